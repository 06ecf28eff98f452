package migrate

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
)

// file is a file as it was read, and the edits to make to it.
type file struct {
	path   string
	source []byte
	// body is nil for JSON, and for a new file.
	body  *hclsyntax.Body
	edits []edit
	// realigned are the blocks whose equals signs may have to move.
	realigned []hcl.Range
	// holdsSecret keeps the lines around a change out of the diff.
	holdsSecret bool
}

// edit replaces bytes of the source. Its text ends lines with \n.
type edit struct {
	start, end int
	text       string
}

func (f *file) text(at hcl.Range) string { return string(at.SliceBytes(f.source)) }

func (f *file) replace(at hcl.Range, text string) {
	f.edits = append(f.edits, edit{at.Start.Byte, at.End.Byte, text})
}

// replaceWord keeps the quotes, dots and brackets around a word.
func (f *file) replaceWord(within hcl.Range, word, with string) {
	start := within.Start.Byte + strings.Index(f.text(within), word)
	f.edits = append(f.edits, edit{start, start + len(word), with})
}

func (f *file) insert(at int, text string) { f.edits = append(f.edits, edit{at, at, text}) }

// realign formats a block again, if it was formatted before.
func (f *file) realign(block *hclsyntax.Block) { f.realigned = append(f.realigned, block.Range()) }

func (f *file) lineStart(at int) int { return bytes.LastIndexByte(f.source[:at], '\n') + 1 }

// indentAt returns the white space that begins a line, and whether nothing else comes before at.
func (f *file) indentAt(at int) (indent string, isFirst bool) {
	before := string(f.source[f.lineStart(at):at])
	rest := strings.TrimLeft(before, " \t")
	return before[:len(before)-len(rest)], rest == ""
}

var (
	restOfLine = regexp.MustCompile(`^[ \t]*(\r?\n)?`)
	comma      = regexp.MustCompile(`^[ \t]*,`)
)

// remove takes the line along, unless a comment or anything else is on it.
func (f *file) remove(at hcl.Range) {
	start, rest := at.Start.Byte, restOfLine.Find(f.source[at.End.Byte:])
	end := at.End.Byte + len(rest)
	if _, isFirst := f.indentAt(start); bytes.HasSuffix(rest, []byte("\n")) && isFirst {
		start = f.lineStart(start)
	} else if bytes.HasSuffix(rest, []byte("\n")) {
		end = at.End.Byte
	}
	f.edits = append(f.edits, edit{start, end, ""})
}

// removeItem is remove for an item of a list, with its comma.
func (f *file) removeItem(at hcl.Range) {
	at.End.Byte += len(comma.Find(f.source[at.End.Byte:]))
	f.remove(at)
}

// addLine adds text, which may span lines, at the end of a block.
func (f *file) addLine(block *hclsyntax.Block, text string) {
	closing := block.CloseBraceRange.Start.Byte
	outer, isFirst := f.indentAt(closing)
	inner := outer + "  "
	if first := inOrder(block.Body.Attributes); isFirst && len(first) > 0 {
		inner, _ = f.indentAt(first[0].SrcRange.Start.Byte)
	}
	text = inner + strings.ReplaceAll(text, "\n", "\n"+inner) + "\n"
	if isFirst {
		f.insert(f.lineStart(closing), text)
		return
	}
	// A block on one line can hold only one argument.
	f.insert(block.OpenBraceRange.End.Byte, "\n"+inner[1:])
	f.insert(closing, "\n"+text+outer)
}

// addItems puts items first in a list or object, each on a line with lineEnd after it if the others are.
func (f *file) addItems(opening hcl.Range, hasOthers bool, items []string, lineEnd string) {
	rest := restOfLine.Find(f.source[opening.End.Byte:])
	at := opening.End.Byte + len(rest)
	if !bytes.HasSuffix(rest, []byte("\n")) {
		text := strings.Join(items, ", ")
		if hasOthers {
			text += ", "
		}
		f.insert(at, text)
		return
	}
	indent, _ := f.indentAt(opening.Start.Byte)
	for _, item := range items {
		f.insert(at, indent+"  "+item+lineEnd+"\n")
	}
}

func (f *file) withOwnLineEnds(text string) string {
	if crlf := bytes.Count(f.source, []byte("\r\n")); crlf*2 > bytes.Count(f.source, []byte("\n")) {
		return strings.ReplaceAll(text, "\n", "\r\n")
	}
	return text
}

// edited returns the new content. An edit within what another removes is dropped, and so is a repeated one.
func (f *file) edited() []byte {
	slices.SortStableFunc(f.edits, func(a, b edit) int {
		// What is inserted comes before what is replaced there.
		return cmp.Or(a.start-b.start, min(a.end-a.start, 1)-min(b.end-b.start, 1), b.end-a.end)
	})
	slices.SortFunc(f.realigned, func(a, b hcl.Range) int { return a.Start.Byte - b.Start.Byte })
	edits, newline := f.edits, f.withOwnLineEnds("\n")
	between := func(start, end int) (text []byte) {
		for ; len(edits) > 0 && edits[0].start < end; edits = edits[1:] {
			if e := edits[0]; e.start >= start {
				text = append(append(text, f.source[start:e.start]...), strings.ReplaceAll(e.text, "\n", newline)...)
				start = e.end
			}
		}
		return append(text, f.source[start:end]...)
	}
	var content []byte
	done := 0
	for _, block := range f.realigned {
		content = append(content, between(done, block.Start.Byte)...)
		before, after := block.SliceBytes(f.source), between(block.Start.Byte, block.End.Byte)
		if bytes.Equal(hclwrite.Format(before), before) {
			after = hclwrite.Format(after)
		}
		content, done = append(content, after...), block.End.Byte
	}
	return append(content, between(done, len(f.source))...)
}
