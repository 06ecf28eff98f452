package migrate

import (
	"bytes"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/textfile"
)

const mostFileBytes = 64 << 20

// module is one directory, however often it is called.
type module struct {
	dir   string
	files []*file
	// resources is by address.
	resources map[string]*resource
	calls     map[string]*call
	callers   []*call
	// officialName is the official provider's local name.
	officialName string
	// fixed holds the files that are not rewritten: those in JSON, and overrides.
	fixed []*file
	// obstacle keeps all of its resources on the official provider, and those of the modules that it calls.
	obstacle string
	// added are the paragraphs of its new file.
	added []string
}

// call is a module block. Its child is nil unless the source is a local path.
type call struct {
	parent, child *module
	file          *file
	block         *hclsyntax.Block
}

// blocks yields the top-level blocks of a type, or all for "".
func (mod *module) blocks(blockType string) iter.Seq2[*file, *hclsyntax.Block] {
	return func(yield func(*file, *hclsyntax.Block) bool) {
		for _, f := range mod.files {
			for _, block := range f.body.Blocks {
				if (blockType == "" || block.Type == blockType) && !yield(f, block) {
					return
				}
			}
		}
	}
}

func load(dir string) (*migration, error) {
	m := &migration{}
	root, err := m.loadModule(filepath.Clean(dir), map[string]*module{})
	if err == nil && len(root.files)+len(root.fixed) == 0 {
		err = fmt.Errorf("%s holds no .tf file. Give the directory in which terraform runs", dir)
	}
	return m, err
}

// loadModule takes the modules so far, by their real path.
func (m *migration) loadModule(dir string, loaded map[string]*module) (*module, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("cannot read the directory: %w", err)
	}
	realDir, err := realPath(dir)
	if known := loaded[realDir]; known != nil || err != nil {
		return known, err
	}
	mod := &module{dir: dir, resources: map[string]*resource{}, calls: map[string]*call{}, officialName: "zitadel"}
	loaded[realDir], m.modules = mod, append(m.modules, mod)
	for _, entry := range entries {
		name := entry.Name()
		if !entry.IsDir() && textfile.IsConfiguration(name) {
			if err := mod.readFile(filepath.Join(dir, name)); err != nil {
				return nil, err
			}
		}
	}
	mod.findOfficialName()
	for f, block := range mod.blocks("resource") {
		m.addResource(mod, block.Labels, block.DefRange(), f, block)
	}
	if err := m.readFixed(mod, loaded); err != nil {
		return nil, err
	}
	for f, block := range mod.blocks("module") {
		c := &call{parent: mod, file: f, block: block}
		mod.calls[block.Labels[0]] = c
		source, _ := literalText(expressionOf(block.Body.Attributes["source"]))
		if c.child, err = m.loadCalled(mod, source, block.DefRange(), loaded); err != nil {
			return nil, err
		}
		if c.child != nil {
			c.child.callers = append(c.child.callers, c)
		}
	}
	return mod, nil
}

func realPath(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(absolute)
}

// loadCalled returns nil for a module that is not local.
func (m *migration) loadCalled(parent *module, source string, at hcl.Range, loaded map[string]*module) (*module, error) {
	source = strings.ReplaceAll(source, `\`, "/")
	if !strings.HasPrefix(source, "./") && !strings.HasPrefix(source, "../") {
		m.notef(at, "This module is not local, so whatever it has stays on the official provider. "+
			"If it manages roles, run migrate on its source, and give it this provider.")
		return nil, nil
	}
	child, err := m.loadModule(filepath.Join(parent.dir, filepath.FromSlash(source)), loaded)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", place(at), err)
	}
	return child, nil
}

// labelCounts are those of the blocks whose labels are read.
var labelCounts = map[string]int{"resource": 2, "module": 1, "provider": 1, "variable": 1, "output": 1}

func (mod *module) readFile(path string) error {
	source, err := textfile.ReadBytes(path, mostFileBytes)
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", path, err)
	}
	f := &file{path: path, source: source}
	name := strings.TrimSuffix(filepath.Base(path), ".json")
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	var problems hcl.Diagnostics
	if !strings.HasSuffix(path, ".json") {
		f.body, problems = textfile.ParseHCL(source, path)
	}
	if problems.HasErrors() {
		return fmt.Errorf("%w\nCorrect that, so that terraform validate passes. Nothing was changed", problems)
	}
	if f.body == nil || stem == "override" || strings.HasSuffix(stem, "_override") {
		mod.fixed = append(mod.fixed, f)
		return nil
	}
	for _, block := range f.body.Blocks {
		if count, read := labelCounts[block.Type]; read && len(block.Labels) != count {
			return fmt.Errorf("%s: a %s block takes %s. Nothing was changed", place(block.DefRange()), block.Type,
				access.Count(count, "label"))
		}
	}
	mod.files = append(mod.files, f)
	return nil
}

func (m *migration) addResource(mod *module, labels []string, at hcl.Range, f *file, block *hclsyntax.Block) *resource {
	k, known := kinds[labels[0]]
	if !known {
		if aboutAccess.MatchString(labels[0]) {
			m.notef(at, "%s.%s stays on the official provider: migrate does not know its type. "+
				"To move it, use a removed block and an import block.", labels[0], labels[1])
		}
		return nil
	}
	r := &resource{kind: k, module: mod, at: at, file: f, block: block, typeName: labels[0], name: labels[1]}
	if r.typeName == administratorType && block != nil {
		r.chooseLevel()
	}
	if first := mod.resources[r.address()]; first != nil {
		first.leave("%s declares it too. Merge the two.", place(at))
		return first
	}
	mod.resources[r.address()], m.resources = r, append(m.resources, r)
	return r
}

var fixedSchema = &hcl.BodySchema{Blocks: []hcl.BlockHeaderSchema{
	{Type: "resource", LabelNames: []string{"type", "name"}}, {Type: "module", LabelNames: []string{"name"}},
	{Type: "provider", LabelNames: []string{"name"}}, {Type: "terraform"},
}}

// readFixed finds what the files that are not rewritten keep from moving.
func (m *migration) readFixed(mod *module, loaded map[string]*module) error {
	for _, f := range mod.fixed {
		remedy := "migrate does not rewrite overrides. Merge it into the other files."
		var body hcl.Body = f.body
		if f.body == nil {
			parsed, problems := textfile.ParseJSONConfig(f.source, f.path)
			if problems.HasErrors() {
				return fmt.Errorf("%w. Nothing was changed", problems)
			}
			body, remedy = parsed, "migrate does not rewrite JSON. Write it as a .tf file, or change what generates it."
		}
		content, _, _ := body.PartialContent(fixedSchema) // the CLI reports what is invalid
		for _, block := range content.Blocks {
			if err := m.readFixedBlock(mod, f, block, remedy, loaded); err != nil {
				return err
			}
		}
		for _, r := range mod.resources {
			if at := bytes.Index(f.source, []byte(r.address())); at >= 0 {
				r.leave("%s:%d refers to it, and %s", f.path, 1+bytes.Count(f.source[:at], []byte("\n")), remedy)
			}
		}
	}
	return nil
}

func (m *migration) readFixedBlock(mod *module, f *file, block *hcl.Block, remedy string, loaded map[string]*module) error {
	at := place(block.DefRange)
	switch block.Type {
	case "resource":
		if r := m.addResource(mod, block.Labels, block.DefRange, nil, nil); r != nil {
			r.leave("%s", remedy)
		}
	case "provider":
		if block.Labels[0] == mod.officialName {
			mod.obstacle = fmt.Sprintf("its provider is configured at %s, and %s", at, remedy)
		}
	case "terraform":
		// An override may add to required_providers, but a module has only one such block otherwise.
		if bytes.Contains(f.source, []byte(`"required_providers"`)) {
			mod.obstacle = fmt.Sprintf("required_providers is at %s, and %s", at, remedy)
		}
	case "module":
		content, _, _ := block.Body.PartialContent(&hcl.BodySchema{Attributes: []hcl.AttributeSchema{{Name: "source"}}})
		if content.Attributes["source"] == nil {
			return nil
		}
		source, _ := literalText(content.Attributes["source"].Expr)
		child, err := m.loadCalled(mod, source, block.DefRange, loaded)
		if child != nil {
			child.obstacle = fmt.Sprintf("its module is called at %s, and %s", at, remedy)
		}
		return err
	}
	return nil
}

// requirements returns the module's required_providers block, or nil.
func (mod *module) requirements() (*file, *hclsyntax.Block) {
	for f, settings := range mod.blocks("terraform") {
		for _, block := range settings.Body.Blocks {
			if block.Type == "required_providers" {
				return f, block
			}
		}
	}
	return nil, nil
}

func (mod *module) findOfficialName() {
	_, block := mod.requirements()
	if block == nil {
		return
	}
	var fork string
	for _, entry := range inOrder(block.Body.Attributes) {
		source, _ := literalText(itemOf(entry.Expr, "source"))
		if strings.HasSuffix("/"+strings.ToLower(source), "/zitadel/zitadel") {
			mod.officialName = entry.Name
			return
		}
		if entry.Name == mod.officialName {
			fork = source
		}
	}
	if fork != "" {
		mod.obstacle = fmt.Sprintf("its provider is %s, and state can be moved only from zitadel/zitadel. "+
			"Run terraform state replace-provider first.", fork)
	}
}
