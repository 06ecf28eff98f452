package review

import (
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	tfjson "github.com/hashicorp/terraform-json"
	"github.com/zclconf/go-cty/cty"
)

// mostHops bounds the references followed for one ID, since a file can hold cycles that no configuration could.
const mostHops = 200

// references finds the object behind an ID that is unknown until apply, by following the references in the
// plan's configuration. The plan has those of variables, outputs and for_each, but not of local values.
type references struct {
	root  *tfjson.ConfigModule
	names *names
	// instances is by module instance and block, then by index.
	instances map[[2]string]map[string]*resource
	// pending holds those instances whose id is unknown.
	pending map[[2]string][]*resource
	// owners is by the ID of a planned project.
	owners map[string]string
	// created holds the stand-ins for the IDs of new objects. Any other stand-in may be any object.
	created map[string]bool
	hops    int
}

func newReferences(config *tfjson.Config, resources []*resource, n *names) *references {
	refs := &references{
		names: n, instances: map[[2]string]map[string]*resource{}, pending: map[[2]string][]*resource{},
		owners: map[string]string{}, created: map[string]bool{},
	}
	if config != nil {
		refs.root = config.RootModule
	}
	for _, r := range resources {
		if !r.after.exists() {
			continue
		}
		block := [2]string{r.module, r.blockName()}
		if refs.instances[block] == nil {
			refs.instances[block] = map[string]*resource{}
		}
		refs.instances[block][r.index] = r
		if r.after.get("id").isUnknown() {
			refs.pending[block] = append(refs.pending[block], r)
		}
	}
	for _, r := range resources {
		if namedTypes[r.typeName] == aProject && r.after.exists() {
			refs.owners[refs.plannedID(r, "id")] = refs.plannedID(r, "org_id")
		}
	}
	return refs
}

func (r *resource) blockName() string {
	if r.isData {
		return "data." + r.typeName + "." + r.name
	}
	return r.typeName + "." + r.name
}

// chosenID is the ID that the configuration gives a user or an organization, or "".
func (r *resource) chosenID() string {
	return r.after.get(choose(namedTypes[r.typeName] == aUser, "user_id", "org_id")).text()
}

// replacesNamesake reports whether a user or an organization is deleted and created again under the same name.
func (r *resource) replacesNamesake() bool {
	attribute := choose(namedTypes[r.typeName] == aUser, "user_name", "name")
	name := r.after.get(attribute).text()
	return r.deletes && name != "" && name == r.before.get(attribute).text()
}

// unidentified reports whether an ID is a stand-in that may turn out to be any object.
func (refs *references) unidentified(id string) bool {
	return id != "" && !isRealID(id) && !refs.created[id]
}

// plannedID returns the ID that an attribute will hold, or a stand-in that all references to one object share.
func (refs *references) plannedID(r *resource, attribute string) string {
	refs.hops = 0
	return refs.resolve(r, attribute)
}

func (refs *references) resolve(r *resource, attribute string) string {
	what := idAttributes[attribute]
	if attribute == "id" {
		what = namedTypes[r.typeName]
	}
	planned := r.after.get(attribute)
	switch {
	case !planned.isUnknown():
		return refs.names.known(what, planned)
	case r.kind() == "project" && what == aProject && r.after.get("project_id").text() != "":
		return refs.names.known(what, r.after.get("project_id"))
	case what == namedTypes[r.typeName] && r.isUserOrOrg() && r.chosenID() != "":
		return r.chosenID()
	case what == namedTypes[r.typeName] && r.isUserOrOrg() && r.replacesNamesake():
		// It is shown as one user or organization, so that only what it does not get back is listed.
		return r.before.get("id").text()
	case what == namedTypes[r.typeName]:
		refs.created[pendingMark+r.address+".id"] = !r.isData
		return pendingMark + r.address + ".id"
	}
	found := map[string]bool{}
	if at, expressions := refs.siteOf(r); expressions[attribute] != nil {
		refs.follow(at, expressions[attribute], what, false, found)
	} else if attribute == "org_id" && expressions["project_id"] != nil && r.kind() != "project" {
		found[refs.owners[refs.resolve(r, "project_id")]] = true
	}
	if len(found) == 1 && !found[""] {
		return slices.Collect(maps.Keys(found))[0]
	}
	return pendingMark + r.address + "." + attribute
}

// site is where an expression stands: in an instance of a block in an instance of a module.
type site struct {
	module  *moduleInstance
	forEach *tfjson.Expression
	index   string
}

type moduleInstance struct {
	address string
	call    *tfjson.ModuleCall
	// caller has no module for the root.
	caller site
}

func (m *moduleInstance) child(call step) *moduleInstance {
	config := m.call.Module.ModuleCalls[call.name]
	if config == nil || config.Module == nil {
		return nil
	}
	return &moduleInstance{
		strings.TrimPrefix(m.address+".module."+call.source, "."), config, site{m, config.ForEachExpression, call.index},
	}
}

func (refs *references) siteOf(r *resource) (site, map[string]*tfjson.Expression) {
	if refs.root == nil {
		return site{}, nil
	}
	module := &moduleInstance{call: &tfjson.ModuleCall{Module: refs.root}}
	for path := stepsOf(r.module); len(path) >= 2; path = path[2:] {
		module = module.child(path[1])
		if module == nil {
			return site{}, nil
		}
	}
	name := r.blockName()
	for _, block := range module.call.Module.Resources {
		if block != nil && block.Address == name {
			return site{module, block.ForEachExpression, r.index}, block.Expressions
		}
	}
	return site{}, nil
}

// follow adds to found the unknown IDs of one noun that an expression refers to, and "" if it cannot tell which.
// sameIndex says that of a block's several instances, the one with the site's own index is meant.
func (refs *references) follow(at site, expression *tfjson.Expression, what noun, sameIndex bool, found map[string]bool) {
	refs.hops++
	if refs.hops > mostHops {
		found[""] = true
		return
	}
	if expression == nil || expression.ExpressionData == nil {
		return
	}
	targets := longestOf(expression.References)
	sameIndex = sameIndex || slices.ContainsFunc(targets, func(target string) bool {
		return target == "each.key" || target == "each.value" || target == "count.index"
	})
	for _, target := range targets {
		switch path := stepsOf(target); {
		case len(path) < 2:
		case path[0].name == "each" && path[1].name == "value":
			refs.follow(site{module: at.module, index: at.index}, at.forEach, what, true, found)
		case path[0].name == "var" && at.module.caller.module != nil:
			refs.follow(at.module.caller, at.module.call.Expressions[path[1].name], what, false, found)
		case path[0].name == "module" && len(path) > 2:
			if child := at.module.child(path[1]); child != nil && child.call.Module.Outputs[path[2].name] != nil {
				refs.follow(site{module: child}, child.call.Module.Outputs[path[2].name].Expression, what, false, found)
			}
		case path[0].name == "data" && len(path) > 2:
			refs.followResource(at, "data.", path[1:], what, sameIndex, found)
		default:
			refs.followResource(at, "", path, what, sameIndex, found)
		}
	}
}

func (refs *references) followResource(at site, mode string, path []step, what noun, sameIndex bool, found map[string]bool) {
	block := [2]string{at.module.address, mode + path[0].name + "." + path[1].name}
	var attribute string
	switch {
	case len(path) > 2 && idAttributes[path[2].name] == what:
		attribute = path[2].name
	case namedTypes[path[0].name] == what:
		attribute = "id"
	case what == aProject && strings.HasPrefix(path[0].name, typePrefix+"project_") &&
		strings.HasSuffix(path[0].name, "_exclusive"):
		attribute = "project_id"
	default:
		return
	}
	target := refs.instances[block][path[1].index]
	if target == nil && sameIndex {
		target = refs.instances[block][at.index]
	}
	if pending := refs.pending[block]; target == nil && len(pending) == 1 {
		target = pending[0]
	} else if target == nil && len(pending) > 1 {
		found[""] = true
	}
	if target != nil && target.after.get(attribute).isUnknown() {
		found[refs.resolve(target, attribute)] = true
	}
}

// longestOf drops the shorter forms that a plan lists after each reference.
func longestOf(references []string) (longest []string) {
	for i, reference := range references {
		if i == 0 || (!strings.HasPrefix(references[i-1], reference+".") &&
			!strings.HasPrefix(references[i-1], reference+"[")) {
			longest = append(longest, reference)
		}
	}
	return longest
}

// step is one name of an address, with its index if it has one. source is both as written.
type step struct{ name, index, source string }

func stepsOf(address string) (steps []step) {
	traversal, problems := hclsyntax.ParseTraversalAbs([]byte(address), "", hcl.InitialPos)
	if problems.HasErrors() {
		return nil
	}
	for _, part := range traversal {
		switch part := part.(type) {
		case hcl.TraverseRoot:
			steps = append(steps, step{name: part.Name, source: part.Name})
		case hcl.TraverseAttr:
			steps = append(steps, step{name: part.Name, source: part.Name})
		case hcl.TraverseIndex:
			last := &steps[len(steps)-1]
			last.source += string(part.SrcRange.SliceBytes([]byte(address)))
			last.index = strings.Trim(last.source[len(last.name):], "[]")
			if part.Key.Type() == cty.String {
				last.index = part.Key.AsString()
			}
		}
	}
	return steps
}
