// Command sandbox serves an in-memory ZITADEL on loopback until it is interrupted, and prints the environment that
// points the provider at it.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "sandbox:", err)
		os.Exit(1)
	}
}

func run() error {
	port := flag.Int("port", 0, "port to listen on (default: a free one)")
	lag := flag.Duration("lag", 20*time.Millisecond, "how long a write stays invisible to reads")
	latency := flag.Duration("latency", 0, "delay added to every request")
	faultRate := flag.Int("fault-rate", 0, "answer one request in `n` with 429 or 503, or lose its reply")
	skipRate := flag.Int("skip-rate", 0, "let the read side skip one write in `n` for good")
	seed := flag.Uint64("seed", 1, "seed of the faults")
	pageSize := flag.Int("page-size", 1000, "largest page that a list may ask for")
	flag.Parse()
	switch {
	case flag.NArg() > 0:
		return fmt.Errorf("unexpected argument %q", flag.Arg(0))
	case *pageSize < 1:
		return errors.New("-page-size must be at least 1")
	case *lag < 0 || *latency < 0 || *faultRate < 0 || *skipRate < 0:
		return errors.New("-lag, -latency, -fault-rate and -skip-rate must not be negative")
	case *lag == 0:
		*lag = -1 // in Options, zero asks for the default
	}

	zitadel := sandbox.New(sandbox.Options{ReadLag: *lag, MaxPageSize: *pageSize})
	zitadel.SeedDemo()
	injector := faults.Wrap(zitadel)
	injector.StopRecording()
	injector.SetLatency(*latency)
	injector.SetRule(faults.FirstOf(faults.Random(*seed, *faultRate), faults.RandomSkips(*seed, *skipRate)))

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	listener, err := net.Listen("tcp", net.JoinHostPort("127.0.0.1", strconv.Itoa(*port)))
	if err != nil {
		return err
	}
	fmt.Printf("export ZITADEL_URL=http://localhost:%d\nexport ZITADEL_ACCESS_TOKEN=%s\n",
		listener.Addr().(*net.TCPAddr).Port, zitadel.OwnerToken())
	return serve(ctx, listener, injector)
}

// serve does not drain requests when ctx ends, since whatever they write is about to be lost.
func serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, Protocols: new(http.Protocols)}
	server.Protocols.SetHTTP1(true)
	server.Protocols.SetUnencryptedHTTP2(true)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		return server.Close()
	}
}
