package provider_test

import (
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"

	"pgregory.net/rapid"
)

// model is what a configuration of the convergence property declares.
type model struct {
	roles, delegated []string
	// declared lacks the holders who should have no grant.
	declared map[holder][]string
}

// layout is how a configuration is written, which must make no difference to tokens.
type layout struct {
	// The styles are for_each, count or exclusive, and for grants also user_role or only_roles. The names are those of blocks.
	roleStyle, grantStyle                 string
	roleName, projectGrantName, grantName string
	createFirst                           bool
	// reversed turns the lists of count around.
	reversed bool
	// computed is what the plan does not know: nothing, the roles, or the users. It becomes unknown with each new round.
	computed string
	round    int
	// slow makes the grants wait for a data source, and broken for a resource that fails.
	slow, broken bool
	// vaultName names the block of a project with deletion_protection. It is empty if that is dropped.
	vaultName string
}

var declarableRoles, firstRoles = []string{"a", "b", "c", "d"}, access.Roles("a", "b")

func someOf(r *rapid.T, keys []string, label string) []string {
	// Most keys stay, since ghosts and lost updates need grants with several roles.
	return slices.DeleteFunc(append(texts{}, keys...), func(key string) bool { return rapid.IntRange(0, 3).Draw(r, label+" drops "+key) == 3 })
}

// chance is true one time in so many. rapid's own ranges favour their ends, which would make rare things common.
func chance(r *rapid.T, oneIn uint64, label string) bool {
	const spread = 0x9e3779b97f4a7c15
	return (rapid.Uint64().Draw(r, label)*spread>>32)%oneIn == 1
}

func (m *world) drawModel(r *rapid.T) model {
	drawn := model{roles: someOf(r, declarableRoles, "project"), declared: map[holder][]string{}}
	drawn.delegated = someOf(r, drawn.roles, "project grant")
	for i, h := range m.holders {
		if rapid.IntRange(0, 4).Draw(r, "no grant") < 4 {
			drawn.declared[h] = someOf(r, m.offered(drawn, h), fmt.Sprint("holder ", i))
		}
	}
	return drawn
}

func (m *world) offered(in model, h holder) []string {
	if h.org == m.partner {
		return in.delegated
	}
	return in.roles
}

var (
	styles      = rapid.SampledFrom([]string{"for_each", "exclusive", "count"})
	grantStyles = rapid.SampledFrom([]string{"for_each", "exclusive", "user_role", "only_roles", "count"})
	unknowns    = rapid.SampledFrom([]string{"", "roles", "", "users"})
)

// grantsInSets reports whether grants that are not listed are removed.
func (l layout) grantsInSets() bool {
	return l.grantStyle == "exclusive" || l.grantStyle == "only_roles"
}

// sharesGrants reports whether resources own only some roles of a grant.
func (l layout) sharesGrants() bool {
	return l.grantStyle == "user_role" || l.grantStyle == "only_roles"
}

// edited returns the layout after one edit of the kind that people make.
func (l layout) edited(r *rapid.T) layout {
	switch rapid.SampledFrom([]string{
		"grants' name", "grants' style", "unknowns", "order", "lifecycle", "roles' style", "roles' name", "project grant's name", "vault",
	}).Draw(r, "edit") {
	case "grants' name":
		l.grantName += "x"
	case "grants' style":
		l.grantStyle = grantStyles.Draw(r, "style")
	case "unknowns":
		l.computed = unknowns.Draw(r, "computed")
	case "order":
		l.reversed = !l.reversed
	case "lifecycle":
		l.createFirst = !l.createFirst
	case "roles' style":
		l.roleStyle = styles.Draw(r, "style")
	case "roles' name":
		l.roleName += "x"
	case "project grant's name":
		l.projectGrantName += "x"
	default:
		l.vaultName = rapid.SampledFrom([]string{"", "renamed"}).Draw(r, "vault's name")
	}
	return l
}

// repeated returns the meta-argument that repeats a block for each item, and the expression for the item.
func (l layout) repeated(style string, items []string) (argument, item string) {
	if style == "for_each" {
		return fmt.Sprintf("for_each = toset(%s)", hcl(items)), "each.key"
	}
	items = slices.Clone(items)
	if l.reversed {
		slices.Reverse(items)
	}
	return fmt.Sprint("count = ", len(items)), hcl(items) + "[count.index]"
}

// late returns an expression that is unknown at plan if the layout computes one of what.
func (l layout) late(expression string, what ...string) string {
	if slices.Contains(what, l.computed) {
		return fmt.Sprintf("[%s][terraform_data.late.output.zero]", expression)
	}
	return expression
}

// configOf returns a configuration, and the addresses of its blocks.
func (m *world) configOf(declared model, l layout) (string, []string) {
	var config strings.Builder
	var addresses []string
	block := func(kind, name, body string) string {
		fmt.Fprintf(&config, "resource \"zitadelrbac_%s\" %q {\n project_id = local.portal\n %s\n}\n", kind, name, body)
		addresses = append(addresses, "zitadelrbac_"+kind+"."+name)
		return "zitadelrbac_" + kind + "." + name
	}
	lifecycle := fmt.Sprintf("lifecycle { create_before_destroy = %t }\n", l.createFirst)
	var waitsFor []string
	if l.computed != "" {
		fmt.Fprintf(&config, "resource \"terraform_data\" \"late\" { input = { zero = 0, round = %d } }\n", l.round)
	}
	if l.slow {
		fmt.Fprintf(&config, "data \"zitadelrbac_org\" \"slow\" { name = %q }\n", m.acme.Name)
		waitsFor = append(waitsFor, "data.zitadelrbac_org.slow")
	}
	if l.broken {
		config.WriteString(broken)
		waitsFor = append(waitsFor, "terraform_data.broken")
	}
	if l.vaultName != "" {
		fmt.Fprintf(&config, "resource \"zitadelrbac_project\" %q {\n org_id = local.acme\n name = \"Vault\"\n deletion_protection = true\n %s}\n", l.vaultName, lifecycle)
	}
	var roles string
	if l.roleStyle == "exclusive" {
		roles = block("project_roles_exclusive", l.roleName, "roles = "+l.late(fmt.Sprintf("{ for key in %s : key => {} }", hcl(declared.roles)), "roles"))
	} else {
		repeat, key := l.repeated(l.roleStyle, declared.roles)
		roles = block("project_role", l.roleName, repeat+"\n role_key = "+key)
	}
	projectGrant := block("project_grant", l.projectGrantName,
		fmt.Sprintf("granted_org_id = local.partner\n role_keys = %s\n depends_on = [%s]", l.late(hcl(declared.delegated), "roles"), roles))
	for _, org := range []struct{ name, id, parent string }{{"acme", m.acme.ID, roles}, {"partner", m.partner.ID, projectGrant}} {
		userIDs, rolesOf := texts{}, map[string][]string{}
		for _, h := range m.holders {
			if keys, granted := declared.declared[h]; granted && h.org.ID == org.id {
				userIDs, rolesOf[h.user.ID] = append(userIDs, h.user.ID), keys
			}
		}
		common := fmt.Sprintf("org_id = %q\n depends_on = [%s]\n %s", org.id, strings.Join(append(waitsFor, org.parent), ", "), lifecycle)
		name, set := l.grantName+"_"+org.name, func(users map[string][]string) string {
			return fmt.Sprintf("%susers = %s\n max_removals = %s", common, l.late(hcl(users), "roles", "users"), hcl(m.maxRemovals))
		}
		switch l.grantStyle {
		case "exclusive":
			block("user_grants_exclusive", name, set(rolesOf))
		case "only_roles":
			// One set owns half of the roles, and another the rest. Each lists a user who never comes.
			first, rest := map[string][]string{"nobody": {}}, map[string][]string{"nobody": {}}
			for id, keys := range rolesOf {
				first[id], rest[id] = access.Roles(keys...).Intersect(firstRoles), access.Roles(keys...).Minus(firstRoles)
			}
			block("user_grants_exclusive", name+"_first", set(first)+"\n missing_users = \"warn\"\n only_roles = "+hcl(firstRoles))
			block("user_grants_exclusive", name+"_rest", set(rest)+"\n missing_users = \"warn\"\n ignore_roles = "+hcl(firstRoles))
		case "user_role":
			pairs := map[string]texts{}
			for id, keys := range rolesOf {
				for _, key := range keys {
					pairs[id+":"+key] = texts{id, key}
				}
			}
			block("user_role", name, fmt.Sprintf("%sfor_each = %s\n user_id = %s\n role_key = %s",
				common, hcl(pairs), l.late("each.value[0]", "users"), l.late("each.value[1]", "roles")))
		default:
			repeat, userID := l.repeated(l.grantStyle, userIDs)
			block("user_grant", name, fmt.Sprintf("%s%s\n user_id = %s\n role_keys = %s",
				common, repeat, l.late(userID, "users"), l.late(hcl(rolesOf)+"["+userID+"]", "roles")))
		}
	}
	return config.String(), addresses
}
