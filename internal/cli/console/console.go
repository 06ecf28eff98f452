// Package console is what the commands share: streams, environment, flags and the way they fail.
package console

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"
	"unicode"

	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Program is the binary's name.
const Program = "terraform-provider-zitadelrbac"

// Console is a command's surroundings.
type Console struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer
	// Interactive is set if Stderr is a terminal.
	Interactive bool
	Getenv      func(string) string
	Version     string
}

// Notef writes a line to Stderr.
func (c Console) Notef(format string, args ...any) {
	lines := strings.Split(fmt.Sprintf(format, args...), "\n")
	for i, line := range lines {
		lines[i] = Printable(line)
	}
	_, _ = fmt.Fprintln(c.Stderr, strings.Join(lines, "\n")) // There is nowhere left to report a failure.
}

// Fail reports an error and returns the exit code for it.
func (c Console) Fail(err error) int {
	c.Notef("Error: %v", err)
	return 1
}

// Connect returns a client for the ZITADEL_* variables.
func (c Console) Connect() (*client.Client, error) { return c.ConnectWatching(func() {}) }

// ConnectWatching is Connect with a function that is called after each request.
func (c Console) ConnectWatching(answered func()) (*client.Client, error) {
	config := transport.Config{UserAgent: Program + "/" + c.Version}.WithEnvironment(c.Getenv)
	config.Log = func(context.Context, string, map[string]any) { answered() }
	zitadel, err := client.New(config)
	if err != nil {
		return nil, err
	}
	for _, warning := range zitadel.Warnings() {
		c.Notef("Warning: %v", warning)
	}
	return zitadel, nil
}

// ParseFlags takes flags before and after the operands, which it returns. If done, the command
// ends with exitCode: after a mistake, or after printing usage and the flags for -help.
func (c Console) ParseFlags(flags *flag.FlagSet, usage string, arguments []string) (operands []string,
	exitCode int, done bool) {
	flags.SetOutput(io.Discard)
	for {
		switch err := flags.Parse(arguments); {
		case errors.Is(err, flag.ErrHelp):
			if _, err := fmt.Fprintf(c.Stdout, "%s\nFlags:\n", usage); err != nil {
				return nil, c.Fail(err), true
			}
			flags.SetOutput(c.Stdout)
			flags.PrintDefaults()
			return nil, 0, true
		case err != nil:
			return nil, c.Fail(fmt.Errorf("%w. Run \"%s help %s\" for the flags", err, Program, flags.Name())), true
		case flags.NArg() == 0:
			return operands, 0, false
		}
		operands, arguments = append(operands, flags.Arg(0)), flags.Args()[1:]
	}
}

// Printable spells out the characters with which a name could steer a terminal or reorder the text around it.
func Printable(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text
	}
	var printable strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			fmt.Fprintf(&printable, `\u%04X`, r)
		} else {
			printable.WriteRune(r)
		}
	}
	return printable.String()
}
