package export

import (
	"bytes"
	"strings"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-zitadelrbac/internal/cli/console"
)

// Expressions and the lines of a block are source text here. Each block is formatted on its
// own, because hclwrite's syntax tree of a whole large file would take many times its size.

// widestInlineList is the length above which a list gets a line for each item.
const widestInlineList = 80

// quote returns text as a string literal.
func quote(text string) string {
	return string(hclwrite.TokensForValue(cty.StringVal(text)).Bytes())
}

func quoteAll(texts []string) []string {
	literals := make([]string, len(texts))
	for i, text := range texts {
		literals[i] = quote(text)
	}
	return literals
}

func list(items []string) string {
	if inline := strings.Join(items, ", "); len(items) < 2 || len(inline) <= widestInlineList {
		return "[" + inline + "]"
	}
	return "[\n" + strings.Join(items, ",\n") + ",\n]"
}

// body is the lines between a pair of braces.
type body []string

func (b *body) set(name, expression string) { *b = append(*b, name+" = "+expression) }

// setIf leaves out an argument that has its default.
func (b *body) setIf(needed bool, name, expression string) {
	if needed {
		b.set(name, expression)
	}
}

func (b *body) comment(text string) { *b = append(*b, comment(text)) }

func (b *body) blankLine() { *b = append(*b, "") }

func (b body) braced() string {
	if len(b) == 0 {
		return "{}"
	}
	return "{\n" + strings.Join(b, "\n") + "\n}"
}

// comment keeps text on its one line.
func comment(text string) string { return "# " + console.Printable(text) }

// file is paragraphs with a blank line between them.
type file struct {
	name    string
	content bytes.Buffer
}

func (f *file) paragraph(source string) {
	if f.content.Len() > 0 {
		f.content.WriteByte('\n')
	}
	f.content.Write(hclwrite.Format([]byte(source + "\n")))
}

func (f *file) comment(text string) { f.paragraph(comment(text)) }

func (f *file) block(header string, b body) { f.paragraph(header + " " + b.braced()) }
