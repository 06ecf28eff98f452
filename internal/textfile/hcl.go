package textfile

import (
	"bytes"
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	hcljson "github.com/hashicorp/hcl/v2/json"
)

// mostNesting is far beyond what people write. HCL's parser recurses without a limit of its own.
const mostNesting = 1000

// ParseHCL parses a file in HCL's native syntax. The body is nil if there are errors.
func ParseHCL(text []byte, path string) (*hclsyntax.Body, hcl.Diagnostics) {
	tokens, _ := hclsyntax.LexConfig(text, path, hcl.InitialPos) // the parser reports the same problems
	if at := tooDeep(tokens); at != nil {
		return nil, hcl.Diagnostics{{
			Severity: hcl.DiagError, Subject: at,
			Summary: "This is nested far deeper than people write", Detail: "Check that it is the right file.",
		}}
	}
	file, problems := hclsyntax.ParseConfig(text, path, hcl.InitialPos)
	if problems.HasErrors() {
		return nil, problems
	}
	return file.Body.(*hclsyntax.Body), nil
}

// tooDeep returns where brackets, with the operators that nest inside them, pass mostNesting.
func tooDeep(tokens hclsyntax.Tokens) *hcl.Range {
	depth, outer := 0, []int{}
	for _, token := range tokens {
		switch token.Type {
		case hclsyntax.TokenOBrace, hclsyntax.TokenOBrack, hclsyntax.TokenOParen, hclsyntax.TokenTemplateInterp,
			hclsyntax.TokenTemplateControl:
			outer, depth = append(outer, depth), depth+1
		case hclsyntax.TokenCBrace, hclsyntax.TokenCBrack, hclsyntax.TokenCParen, hclsyntax.TokenTemplateSeqEnd:
			if last := len(outer) - 1; last >= 0 {
				outer, depth = outer[:last], outer[last]
			}
		case hclsyntax.TokenBang, hclsyntax.TokenMinus, hclsyntax.TokenQuestion:
			depth++
		case hclsyntax.TokenComma, hclsyntax.TokenEqual:
			// A new expression begins.
			depth = 0
			if last := len(outer) - 1; last >= 0 {
				depth = outer[last] + 1
			}
		}
		if depth > mostNesting {
			return &token.Range
		}
	}
	return nil
}

// IsConfiguration reports whether the CLIs read a file of this name.
func IsConfiguration(name string) bool {
	return !strings.HasPrefix(name, ".") &&
		slices.Contains([]string{".tf", ".tofu"}, filepath.Ext(strings.TrimSuffix(name, ".json")))
}

// ParseJSONConfig is ParseHCL for HCL's JSON syntax.
func ParseJSONConfig(text []byte, path string) (hcl.Body, hcl.Diagnostics) {
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	// The standard decoder has a limit on nesting, and HCL's has none.
	if err := json.Unmarshal(text, new(json.RawMessage)); err != nil {
		return nil, hcl.Diagnostics{
			{Severity: hcl.DiagError, Subject: &hcl.Range{Filename: path}, Summary: "Invalid JSON", Detail: err.Error()},
		}
	}
	file, problems := hcljson.Parse(text, path)
	return file.Body, problems
}
