package migrate

import (
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

func (mod *module) renameReferences() {
	for f, block := range mod.blocks("") {
		if block.Type == "moved" || block.Type == "removed" {
			continue
		}
		eachReference(block, func(reference hcl.Traversal) {
			if r := mod.resources[addressOf(reference)]; r.moves() {
				f.replace(reference[0].SourceRange(), r.newType())
			}
		})
	}
}

func (m *migration) renameAttributeUses() {
	for _, u := range m.flow.attributeUses {
		if u.resources[0].moves() {
			u.file.replaceWord(u.at, u.from, u.to)
		}
	}
}

// rewriteImports follows an import block's address into modules. The official provider's import IDs work here too.
func (m *migration) rewriteImports(mod *module) {
	for f, block := range mod.blocks("import") {
		names, target := namesIn(expressionOf(block.Body.Attributes["to"])), mod
		for len(names) > 2 && names[0].name == "module" && target.calls[names[1].name] != nil &&
			target.calls[names[1].name].child != nil {
			target, names = target.calls[names[1].name].child, names[2:]
		}
		if len(names) != 2 {
			continue
		}
		r := target.resources[names[0].name+"."+names[1].name]
		if !r.moves() {
			continue
		}
		f.replaceWord(names[0].at, r.typeName, r.newType())
		mod.renameProvider(f, block.Body.Attributes["provider"])
		id, isLiteral := literalText(expressionOf(block.Body.Attributes["id"]))
		if r.typeName == administratorType {
			m.notef(block.DefRange(), "If this import is not applied yet, its ID must have the form of %s.", r.newType())
		} else if r.to == "org_member" && isLiteral && !strings.Contains(id, ":") {
			m.notef(block.DefRange(), "If this import is not applied yet, its ID must name the organization: user_id:org_id.")
		}
	}
}

type placedName struct {
	name string
	at   hcl.Range
}

// namesIn returns the names of an address, without its indexes.
func namesIn(address hclsyntax.Expression) (names []placedName) {
	var steps hcl.Traversal
	switch e := address.(type) {
	case *hclsyntax.IndexExpr:
		return namesIn(e.Collection)
	case *hclsyntax.RelativeTraversalExpr:
		names, steps = namesIn(e.Source), e.Traversal
	case *hclsyntax.ScopeTraversalExpr:
		steps = e.Traversal
	}
	for _, step := range steps {
		if _, isIndex := step.(hcl.TraverseIndex); !isIndex {
			names = append(names, placedName{nameOf(step), step.SourceRange()})
		}
	}
	return names
}
