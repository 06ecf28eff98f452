package migrate

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

func (m *migration) rewriteResource(r *resource) {
	f := r.file
	f.replaceWord(r.block.LabelRanges[0], r.typeName, r.newType())
	f.realign(r.block)
	r.module.renameProvider(f, r.argument("provider"))
	var dropped []*hclsyntax.Attribute
	for _, argument := range inOrder(r.block.Body.Attributes) {
		switch {
		case r.renamed[argument.Name] != "":
			f.replace(argument.NameRange, r.renamed[argument.Name])
		case argument == r.grantID() && r.needsGrantedOrg():
			r.takeOrgFromGrantID()
		case slices.Contains(r.gone, argument.Name):
			f.remove(argument.SrcRange)
			dropped = append(dropped, argument)
		}
	}
	m.keepOrdering(r, dropped)
	r.rewriteIgnoredChanges()
}

// takeOrgFromGrantID keeps the reference, and with it the ordering, however many modules it crosses.
func (r *resource) takeOrgFromGrantID() {
	argument := r.grantID()
	name, before, after := "granted_org_id", `split(":", `, `)[1]`
	if r.to == "user_grant" {
		// Without a project grant, the default is right.
		name, before, after = "org_id", "try("+before, after+", null)"
	}
	r.file.replace(argument.NameRange, name)
	if id := directGrantID(r); id != nil {
		r.file.replaceWord(id.SourceRange(), "id", "granted_org_id")
		return
	}
	r.file.insert(argument.Expr.Range().Start.Byte, before)
	r.file.insert(argument.SrcRange.End.Byte, after)
}

// keepOrdering makes a resource depend on what its dropped arguments referred to.
func (m *migration) keepOrdering(r *resource, dropped []*hclsyntax.Attribute) {
	named := map[string]bool{}
	for _, argument := range r.block.Body.Attributes {
		if !slices.Contains(dropped, argument) {
			for _, reference := range argument.Expr.Variables() {
				named[r.module.dependency(reference)] = true
			}
		}
	}
	var missing []string
	for _, argument := range dropped {
		for _, reference := range argument.Expr.Variables() {
			dependency := r.module.dependency(reference)
			waits := scope{flow: &flow{symbols: m.flow.symbols}, module: r.module}.reference(reference).waitsForAResource()
			if waits && !named[dependency] && reference.RootName() != "self" {
				named[dependency], missing = true, append(missing, dependency)
			}
		}
	}
	if len(missing) == 0 {
		return
	}
	if list, has := expressionOf(r.argument("depends_on")).(*hclsyntax.TupleConsExpr); has {
		r.file.addItems(list.OpenRange, len(list.Exprs) > 0, missing, ",")
	} else {
		r.file.addLine(r.block, "depends_on = ["+strings.Join(missing, ", ")+"]")
	}
}

// dependency returns what depends_on takes for a reference, under its new name.
func (mod *module) dependency(reference hcl.Traversal) string {
	if r := mod.resources[addressOf(reference)]; r.moves() {
		return r.newType() + "." + r.name
	}
	// Of a module it is only the output: the whole may depend on this resource in turn.
	root := reference.RootName()
	if len(reference) > 2 && (root == "data" || root == "module") {
		if third, isName := reference[2].(hcl.TraverseAttr); isName {
			return addressOf(reference) + "." + third.Name
		}
	}
	return addressOf(reference)
}

func (r *resource) rewriteIgnoredChanges() {
	for _, block := range r.block.Body.Blocks {
		list, has := expressionOf(block.Body.Attributes["ignore_changes"]).(*hclsyntax.TupleConsExpr)
		if block.Type != "lifecycle" || !has {
			continue
		}
		for _, item := range list.Exprs {
			name := strings.Trim(r.file.text(item.Range()), `"`)
			if to := r.renamed[name]; to != "" {
				r.file.replace(item.Range(), to)
			} else if slices.Contains(r.gone, name) {
				r.file.removeItem(item.Range())
			}
		}
	}
}

// addMovedBlocks writes one for each block, which covers all its instances, in every instance of the module.
// Earlier moved blocks stay as they are, and form a chain with it: two moves to one address would be an error.
func (mod *module) addMovedBlocks() {
	for _, address := range slices.Sorted(maps.Keys(mod.resources)) {
		if r := mod.resources[address]; r.moves() {
			mod.added = append(mod.added, fmt.Sprintf("moved {\n  from = %s\n  to   = %s.%s\n}", address, r.newType(), r.name))
		}
	}
}
