package migrate

import (
	"cmp"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// metaArguments and metaBlocks are Terraform's own.
var (
	metaArguments = []string{"count", "for_each", "depends_on", "provider"}
	metaBlocks    = []string{"lifecycle", "provisioner", "connection"}
)

// decide gives an obstacle to each resource that cannot move without changing a value. One that stays can keep others
// from moving, so it goes on until nothing changes.
func (m *migration) decide() {
	m.flow.trace(m.modules)
	for _, mod := range m.modules {
		mod.leaveAll(mod.obstacle, map[*module]bool{})
	}
	taken := map[symbol]bool{}
	for _, mod := range m.modules {
		for _, block := range mod.blocks("resource") {
			taken[symbol{mod, block.Labels[0], block.Labels[1]}] = true
		}
	}
	for _, r := range m.resources {
		newAddress := symbol{r.module, r.newType(), r.name}
		if taken[newAddress] && r.moves() {
			r.leave("the address %s.%s is taken. Rename one of the two, with a moved block.", r.newType(), r.name)
		}
		taken[newAddress] = taken[newAddress] || r.moves()
		if r.moves() {
			r.checkArguments()
		}
	}
	for moving := -1; moving != m.countMoving(); {
		moving = m.countMoving()
		m.leaveWhatIsUsed()
	}
}

func (m *migration) countMoving() (count int) {
	for _, r := range m.resources {
		if r.moves() {
			count++
		}
	}
	return count
}

func (mod *module) leaveAll(obstacle string, seen map[*module]bool) {
	if obstacle == "" || seen[mod] {
		return
	}
	seen[mod] = true
	for _, r := range mod.resources {
		r.leave("%s", obstacle)
	}
	for _, c := range mod.calls {
		if c.child != nil {
			c.child.leaveAll(obstacle, seen)
		}
	}
}

func (r *resource) checkArguments() {
	const remedy = "Remove it, or move the resource by hand."
	for _, argument := range inOrder(r.block.Body.Attributes) {
		known := slices.Concat(metaArguments, r.kept, r.gone)
		if !slices.Contains(known, argument.Name) && r.renamed[argument.Name] == "" {
			r.leave("migrate does not know its argument %s. %s", argument.Name, remedy)
		}
	}
	for _, block := range r.block.Body.Blocks {
		if !slices.Contains(metaBlocks, block.Type) {
			r.leave("migrate does not know its block %s. %s", block.Type, remedy)
		}
	}
	if r.to == "user_grant" && r.argument("project_id") == nil {
		r.leave("it has no project_id, which is required here. Add that.")
	}
}

func (m *migration) leaveWhatIsUsed() {
	slices.SortStableFunc(m.flow.uses, func(a, b use) int { return cmp.Compare(a.at.Filename, b.at.Filename) })
	for _, u := range m.flow.uses {
		if !u.by.moves() {
			u.resource.leave("%s uses %s. Use other attributes there, and run migrate again.", place(u.at), u.what)
		}
	}
	for _, u := range m.flow.attributeUses {
		if i := slices.IndexFunc(u.resources, func(r *resource) bool { return !r.moves() }); i >= 0 {
			for _, r := range u.resources {
				r.leave("%s reads %s of it and of a resource that stays. Move that one first.", place(u.at), u.from)
			}
		}
	}
	for _, r := range m.resources {
		if r.moves() && r.needsGrantedOrg() && directGrantID(r) == nil && !m.isOnlyMovingGrants(r.grantID()) {
			r.leave("its %s does not come from project grants that move, so its organization cannot be told. %s",
				r.grantID().Name, map[string]string{
					"user_grant":           "Set org_id to the granted organization, and run migrate again.",
					"project_grant_member": "Move those first, or move it by hand, with granted_org_id.",
				}[r.to])
		}
	}
}

// grantID returns the argument that names a project grant, or nil.
func (r *resource) grantID() *hclsyntax.Attribute { return r.argument(grantIDArguments[r.to]) }

// needsGrantedOrg reports whether only the project grant's ID tells in which organization the resource is.
func (r *resource) needsGrantedOrg() bool {
	if r.grantID() == nil {
		return false
	}
	text, isLiteral := literalText(r.grantID().Expr)
	return r.to == "project_grant_member" || (r.argument("org_id") == nil && (text != "" || !isLiteral))
}

// directGrantID returns the last step of an argument that is just the id of a project grant's block, or nil.
func directGrantID(r *resource) hcl.Traverser {
	var steps hcl.Traversal
	source := unwrapped(r.grantID().Expr)
	if relative, is := source.(*hclsyntax.RelativeTraversalExpr); is {
		steps, source = relative.Traversal, relative.Source
	}
	if indexed, is := source.(*hclsyntax.IndexExpr); is {
		source = indexed.Collection
	}
	reference, is := source.(*hclsyntax.ScopeTraversalExpr)
	if !is || reference.Traversal.RootName() != "zitadel_project_grant" {
		return nil
	}
	if steps = slices.Concat(reference.Traversal, steps); len(steps) > 2 && nameOf(steps[len(steps)-1]) == "id" {
		return steps[len(steps)-1]
	}
	return nil
}

// isOnlyMovingGrants reports whether an argument will hold nothing but IDs of the form project_id:granted_org_id.
func (m *migration) isOnlyMovingGrants(argument *hclsyntax.Attribute) bool {
	for f := range m.flow.arguments[argument] {
		if f.origin != changingID || f.resource.to != "project_grant" || !f.resource.moves() {
			return false
		}
	}
	return true
}
