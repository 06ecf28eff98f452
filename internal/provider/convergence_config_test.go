package provider_test

import (
	"fmt"
	"slices"
	"strings"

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
	// The styles are for_each, count or exclusive. The names are those of blocks.
	roleStyle, grantStyle                 string
	roleName, projectGrantName, grantName string
	createFirst                           bool
	// reversed turns the lists of count around.
	reversed bool
}

var declarableRoles = []string{"a", "b", "c", "d"}

func someOf(r *rapid.T, keys []string, label string) []string {
	// Most keys stay, since ghosts and lost updates need grants with several roles.
	return slices.DeleteFunc(append(texts{}, keys...), func(key string) bool { return rapid.IntRange(0, 3).Draw(r, label+" drops "+key) == 3 })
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

var styles = rapid.SampledFrom([]string{"for_each", "count", "exclusive"})

// edited returns the layout after one edit of the kind that people make.
func (l layout) edited(r *rapid.T) layout {
	switch rapid.SampledFrom([]string{"grants' name", "order", "lifecycle", "grants' style", "roles' style", "roles' name", "project grant's name"}).Draw(r, "edit") {
	case "grants' name":
		l.grantName += "x"
	case "order":
		l.reversed = !l.reversed
	case "lifecycle":
		l.createFirst = !l.createFirst
	case "grants' style":
		l.grantStyle = styles.Draw(r, "style")
	case "roles' style":
		l.roleStyle = styles.Draw(r, "style")
	case "roles' name":
		l.roleName += "x"
	default:
		l.projectGrantName += "x"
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

func (m *world) configOf(declared model, l layout) string {
	var config strings.Builder
	block := func(kind, name, body string) string {
		fmt.Fprintf(&config, "resource \"zitadelrbac_%s\" %q {\n project_id = local.portal\n %s\n}\n", kind, name, body)
		return "zitadelrbac_" + kind + "." + name
	}
	var roles string
	if l.roleStyle == "exclusive" {
		roles = block("project_roles_exclusive", l.roleName, fmt.Sprintf("roles = { for key in %s : key => {} }", hcl(declared.roles)))
	} else {
		repeat, key := l.repeated(l.roleStyle, declared.roles)
		roles = block("project_role", l.roleName, repeat+"\n role_key = "+key)
	}
	projectGrant := block("project_grant", l.projectGrantName,
		fmt.Sprintf("granted_org_id = local.partner\n role_keys = %s\n depends_on = [%s]", hcl(declared.delegated), roles))
	for _, org := range []struct{ name, id, parent string }{{"acme", m.acme.ID, roles}, {"partner", m.partner.ID, projectGrant}} {
		userIDs, rolesOf := texts{}, map[string][]string{}
		for _, h := range m.holders {
			if keys, granted := declared.declared[h]; granted && h.org.ID == org.id {
				userIDs, rolesOf[h.user.ID] = append(userIDs, h.user.ID), keys
			}
		}
		common := fmt.Sprintf("org_id = %q\n depends_on = [%s]\n lifecycle { create_before_destroy = %t }\n", org.id, org.parent, l.createFirst)
		if l.grantStyle == "exclusive" {
			block("user_grants_exclusive", l.grantName+"_"+org.name, common+"users = "+hcl(rolesOf))
			continue
		}
		repeat, userID := l.repeated(l.grantStyle, userIDs)
		block("user_grant", l.grantName+"_"+org.name, fmt.Sprintf("%s%s\n user_id = %s\n role_keys = %s[%[3]s]", common, repeat, userID, hcl(rolesOf)))
	}
	return config.String()
}
