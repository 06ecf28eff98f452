package export

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	hcljson "github.com/hashicorp/hcl/v2/json"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-zitadelrbac/internal/textfile"
)

// directory is what the output directory holds already.
type directory struct {
	hasConfiguration, requiresProvider bool
	// taken holds the addresses of resources and locals, and the names of all entries in lower case.
	taken map[string]bool
	// imports and subjects give the file that has an import block, or a heading of an earlier export.
	imports  map[importTarget]string
	subjects map[string]string
}

type importTarget struct{ resourceType, id string }

var declarations = &hcl.BodySchema{Blocks: []hcl.BlockHeaderSchema{
	{Type: "resource", LabelNames: []string{"type", "name"}},
	{Type: "locals"}, {Type: "terraform"}, {Type: "import"}, {Type: "moved"}, {Type: "removed"},
}}

func scanDirectory(dir string) (*directory, error) {
	d := &directory{taken: map[string]bool{}, imports: map[importTarget]string{}, subjects: map[string]string{}}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot use -out as a directory: %w", err)
	}
	for _, entry := range entries {
		d.taken[strings.ToLower(entry.Name())] = true
		if entry.IsDir() || !textfile.IsConfiguration(entry.Name()) {
			continue
		}
		d.hasConfiguration = true
		if err := d.scanFile(filepath.Join(dir, entry.Name())); err != nil {
			return nil, fmt.Errorf("cannot tell which names are taken in %s: %w", dir, err)
		}
	}
	return d, nil
}

func (d *directory) scanFile(path string) error {
	source, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	name := filepath.Base(path)
	for _, subject := range subjectsIn(source) {
		d.subjects[subject] = name
	}
	if strings.HasSuffix(name, ".json") {
		return d.scanParsed(hcljson.Parse(source, name))
	}
	return d.scanNative(source, name)
}

// scanNative parses in pieces, because the syntax tree of 10,000 resources takes hundreds of megabytes.
// A cut that is not between blocks, as in a heredoc, gives an error, and then the file is parsed whole.
func (d *directory) scanNative(source []byte, name string) error {
	const pieceSize, endOfBlock = 1 << 16, "\n}\n"
	for rest := source; len(rest) > 0; {
		end := len(rest)
		if i := bytes.Index(rest[min(pieceSize, end):], []byte(endOfBlock)); i >= 0 {
			end = pieceSize + i + len(endOfBlock)
		}
		if d.scanParsed(hclsyntax.ParseConfig(rest[:end], name, hcl.InitialPos)) != nil {
			return d.scanParsed(hclsyntax.ParseConfig(source, name, hcl.InitialPos))
		}
		rest = rest[end:]
	}
	return nil
}

func (d *directory) scanParsed(parsed *hcl.File, diags hcl.Diagnostics) error {
	if diags.HasErrors() {
		return diags
	}
	content, _, diags := parsed.Body.PartialContent(declarations)
	if diags.HasErrors() {
		return diags
	}
	for _, block := range content.Blocks {
		d.scanBlock(block)
	}
	return nil
}

// scanBlock ignores what is invalid inside a block: the CLI reports that better.
func (d *directory) scanBlock(block *hcl.Block) {
	switch block.Type {
	case "resource":
		d.taken[block.Labels[0]+"."+block.Labels[1]] = true
	case "locals":
		locals, _ := block.Body.JustAttributes()
		for name := range locals {
			d.taken["local."+name] = true
		}
	case "terraform":
		content, _, _ := block.Body.PartialContent(&hcl.BodySchema{
			Blocks: []hcl.BlockHeaderSchema{{Type: "required_providers"}},
		})
		for _, required := range content.Blocks {
			providers, _ := required.Body.JustAttributes()
			d.requiresProvider = d.requiresProvider || providers[providerName] != nil
		}
	default:
		content, _, _ := block.Body.PartialContent(&hcl.BodySchema{Attributes: []hcl.AttributeSchema{{Name: "from"},
			{Name: "to"}, {Name: "id"}}})
		d.takeAddress(content.Attributes["from"])
		resourceType := d.takeAddress(content.Attributes["to"])
		if id := content.Attributes["id"]; id != nil {
			if value, diags := id.Expr.Value(nil); !diags.HasErrors() && value.Type() == cty.String && !value.IsNull() {
				d.imports[importTarget{resourceType, value.AsString()}] = block.DefRange.Filename
			}
		}
	}
}

// takeAddress reserves the resource that an import, moved or removed block names, and returns its type.
func (d *directory) takeAddress(attribute *hcl.Attribute) (resourceType string) {
	if attribute == nil {
		return ""
	}
	address, diags := hcl.AbsTraversalForExpr(attribute.Expr)
	if diags.HasErrors() || len(address) < 2 {
		return ""
	}
	if name, isName := address[1].(hcl.TraverseAttr); isName {
		d.taken[address.RootName()+"."+name.Name] = true
	}
	return address.RootName()
}
