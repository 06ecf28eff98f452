package provider_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// holder is a user in an organization.
type holder struct {
	user *acctest.User
	org  acctest.Org
}

// world is a random role model under Terraform, and a console that meddles with it.
type world struct {
	*stage
	w         workspace
	holders   []holder
	exclusive bool
	// skips lets the read side skip some of the provider's writes.
	skips bool

	roles, delegated []string
	// declared lacks the holders who should have no grant.
	declared map[holder][]string
}

var declarableRoles = []string{"a", "b", "c", "d"}

func someOf(r *rapid.T, keys []string, label string) []string {
	// Most keys stay, since ghosts and lost updates need grants with several roles.
	return slices.DeleteFunc(append(texts{}, keys...), func(key string) bool { return rapid.IntRange(0, 3).Draw(r, label+" drops "+key) == 3 })
}

// TestAccApplyAlwaysConverges runs a few seeded sequences. `make fuzz` runs many random ones.
func TestAccApplyAlwaysConverges(t *testing.T) {
	if !acctest.SkipsOnRealServer() {
		t.Parallel()
	}
	rapid.Check(t, func(r *rapid.T) {
		s := stageOn(t, acctest.Start(t))
		s.portal = s.Project(s.acme, "Portal")
		s.locals["portal"] = s.portal
		world := &world{
			stage: s, w: s.workspace(""), exclusive: rapid.Bool().Draw(r, "exclusive"),
			skips:   s.Sandbox != nil || acctest.SkipsOnRealServer(),
			holders: []holder{{s.alice, s.acme}, {s.bob, s.acme}, {s.alice, s.partner}, {s.bob, s.partner}},
		}
		for round := range rapid.IntRange(3, 5).Draw(r, "rounds") {
			if round > 0 {
				for range rapid.IntRange(1, 6).Draw(r, "console edits") {
					world.meddle(r)
				}
			}
			if round == 0 || rapid.Bool().Draw(r, "model changes") {
				world.redeclare(r)
			}
			world.applyAndCheck(r)
		}
	})
}

func (m *world) redeclare(r *rapid.T) {
	m.roles = someOf(r, declarableRoles, "project")
	m.delegated = someOf(r, m.roles, "project grant")
	m.declared = map[holder][]string{}
	references := func(keys []string) string {
		if m.exclusive {
			return hcl(keys)
		}
		return fmt.Sprintf("[for key in %s : zitadelrbac_project_role.many[key].role_key]", hcl(keys))
	}
	config := fmt.Sprintf(manyRoles, hcl(m.roles))
	project := "local.portal"
	if m.exclusive {
		config, project = fmt.Sprintf(portalRoles, fmt.Sprintf("{ for key in %s : key => {} }", hcl(m.roles))), "zitadelrbac_project_roles_exclusive.all.project_id"
	}
	config += strings.Replace(fmt.Sprintf(partnerGrant, references(m.delegated)), "local.portal", project, 1)
	for _, org := range []acctest.Org{m.acme, m.partner} {
		offered, where := m.roles, "project_id = "+project
		if org == m.partner {
			offered, where = m.delegated, where+"\n org_id = zitadelrbac_project_grant.partner.granted_org_id"
		}
		users := map[string][]string{}
		for i, h := range m.holders {
			if h.org != org || rapid.IntRange(0, 4).Draw(r, "no grant") == 4 {
				continue
			}
			m.declared[h] = someOf(r, offered, fmt.Sprint("holder ", i))
			if users[h.user.LoginName] = m.declared[h]; !m.exclusive {
				config += fmt.Sprintf("resource \"zitadelrbac_user_grant\" \"h%d\" {\n %s\n user_id = %q\n role_keys = %s\n}\n", i, where, h.user.ID, references(m.declared[h]))
			}
		}
		if m.exclusive {
			config += fmt.Sprintf("resource \"zitadelrbac_user_grants_exclusive\" \"o%s\" {\n %s\n users = %s\n}\n", org.ID, where, hcl(users))
		}
	}
	m.w.config("%s", config)
}

// meddle makes one edit in the console. The server refuses some, which is as good as no edit.
func (m *world) meddle(r *rapid.T) {
	h := m.holders[rapid.IntRange(0, len(m.holders)-1).Draw(r, "holder")]
	grant := object{"id": m.GrantID(h.user, m.portal, h.org)}
	delegation := object{"projectId": m.portal, "grantedOrganizationId": m.partner.ID}
	with := func(request object, name string, value any) object {
		request[name] = value
		return request
	}
	method := rapid.SampledFrom([]string{
		"UpdateProjectGrant", "RemoveProjectRole", "UpdateProjectGrant", "RemoveProjectRole", "UpdateAuthorization", "DeactivateAuthorization",
		"DeleteAuthorization", "CreateAuthorization", "AddProjectRole", "DeactivateProjectGrant", "DeleteProjectGrant",
	}).Draw(r, "edit")
	request := delegation
	switch defined := m.RoleKeys(m.portal); method {
	case "UpdateProjectGrant":
		request = with(delegation, "roleKeys", someOf(r, defined, "edit"))
	case "RemoveProjectRole":
		request = object{"projectId": m.portal, "roleKey": rapid.SampledFrom(declarableRoles).Draw(r, "role")}
	case "AddProjectRole":
		request = object{"projectId": m.portal, "roleKey": "stray", "displayName": "stray"}
	case "UpdateAuthorization":
		request = with(grant, "roleKeys", someOf(r, defined, "edit"))
	case "DeactivateAuthorization", "DeleteAuthorization":
		request = grant
	case "CreateAuthorization":
		// A single resource rightly refuses to take over a grant that it never had.
		if _, managed := m.declared[h]; !managed && !m.exclusive {
			return
		}
		request = object{"userId": h.user.ID, "projectId": m.portal, "organizationId": h.org.ID, "roleKeys": someOf(r, defined, "edit")}
	}
	_, err := m.TryConsole(method, request)
	r.Logf("console: %s %v: %v", method, request, err)
}

func (m *world) applyAndCheck(r *rapid.T) {
	var rules []faults.Rule
	if rapid.Bool().Draw(r, "faults") {
		rules = append(rules, faults.Random(rapid.Uint64().Draw(r, "fault seed"), 6))
	}
	if m.skips {
		rules = append(rules, faults.RandomSkips(rapid.Uint64().Draw(r, "skip seed"), 8))
	}
	m.Faults.SetRule(faults.FirstOf(rules...))
	applied := m.w.TryApply()
	m.Faults.SetRule(nil)
	if applied.ExitCode != 0 {
		r.Fatalf("apply failed:\n%s%s", applied.Stdout, applied.Stderr)
	}
	for _, h := range m.holders {
		if got := m.TokenRoles(h.user, m.portal, h.org); !slices.Equal(got, m.declared[h]) {
			r.Fatalf("the token of %s carries %q in %s, but %q is declared\n%s", h.user.LoginName, got, h.org.Name, m.declared[h], applied.Stdout)
		}
	}
	if planned := m.w.Run("plan", "-detailed-exitcode"); planned.ExitCode != 0 {
		r.Fatalf("the next plan is not empty:\n%s%s", planned.Stdout, planned.Stderr)
	}
}
