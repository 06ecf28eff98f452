package provider_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// holder is a user in an organization.
type holder struct {
	user *acctest.User
	org  acctest.Org
}

// world is a random role model under Terraform, people who edit how it is written, and a console that meddles with it.
type world struct {
	*stage
	w       workspace
	holders []holder
	// bystanders get their grants in the console.
	bystanders []holder
	// skips lets the read side skip some of the provider's writes.
	skips bool

	// model and layout are those of the last configuration that could be planned.
	model
	layout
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
		carol := s.User(s.acme, "carol")
		world := &world{
			stage: s, w: s.workspace(""), skips: s.Sandbox != nil || acctest.SkipsOnRealServer(),
			holders:    []holder{{s.alice, s.acme}, {s.bob, s.acme}, {s.alice, s.partner}, {s.bob, s.partner}},
			bystanders: []holder{{carol, s.acme}, {carol, s.partner}},
			layout: layout{
				roleStyle: styles.Draw(r, "roles' style"), grantStyle: styles.Draw(r, "grants' style"),
				roleName: "r", projectGrantName: "p", grantName: "g", createFirst: rapid.Bool().Draw(r, "create first"),
			},
		}
		world.model = world.drawModel(r)
		world.plan(r, world.model, world.layout, nil)
		world.applyAndCheck(r)
		for range rapid.IntRange(2, 4).Draw(r, "rounds") {
			for range rapid.IntRange(0, 5).Draw(r, "console edits") {
				world.meddle(r)
			}
			world.edit(r)
			world.applyAndCheck(r)
		}
	})
}

// edit plans a random edit. If that stops at plan, as it may, it plans the configuration from before.
func (m *world) edit(r *rapid.T) {
	newModel, newLayout := m.model, m.layout
	if rapid.Bool().Draw(r, "model changes") {
		newModel = m.drawModel(r)
	}
	for range rapid.IntRange(0, 2).Draw(r, "layout edits") {
		newLayout = newLayout.edited(r)
	}
	var replace []string
	if rapid.Bool().Draw(r, "replaces") {
		for _, address := range strings.Fields(m.w.Run("state", "list").Stdout) {
			if rapid.IntRange(0, 2).Draw(r, "replaces "+address) == 2 {
				replace = append(replace, "-replace="+address)
			}
		}
	}
	if m.plan(r, newModel, newLayout, replace) {
		m.model, m.layout = newModel, newLayout
	} else if !m.plan(r, m.model, m.layout, nil) {
		r.Fatalf("a configuration that was applied cannot be planned again")
	}
}

// plan saves a plan, and reports whether it could. It fails the test if the plan stops for no good reason.
func (m *world) plan(r *rapid.T, declared model, l layout, arguments []string) bool {
	config := m.configOf(declared, l)
	planned := m.w.config("%s", config).Run(append([]string{"plan", "-out=tfplan"}, arguments...)...)
	r.Logf("plan %v of\n%s\n%s", arguments, config, planned.Stderr)
	if planned.ExitCode == 0 {
		return true
	}
	rolesMove := l.roleName != m.roleName || l.roleStyle != m.roleStyle || l.roleStyle == "count"
	switches := (l.roleStyle == "exclusive") != (m.roleStyle == "exclusive") || (l.grantStyle == "exclusive") != (m.grantStyle == "exclusive")
	for advice, mayStop := range map[string]bool{
		"moved { from = zitadelrbac_project_role":  rolesMove,
		"moved { from = zitadelrbac_project_grant": l.projectGrantName != m.projectGrantName,
		"removed { from":               switches,
		"Creating this resource would": l.roleStyle == "exclusive" || l.grantStyle == "exclusive",
		// Terraform itself cannot order every change beside create_before_destroy.
		"Error: Cycle:": l.createFirst || m.createFirst,
	} {
		if mayStop && strings.Contains(planned.Text(), advice) {
			return false
		}
	}
	r.Fatalf("the plan failed:\n%s%s", planned.Stdout, planned.Stderr)
	return false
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
		if _, managed := m.declared[h]; !managed && m.grantStyle != "exclusive" {
			return
		}
		request = object{"userId": h.user.ID, "projectId": m.portal, "organizationId": h.org.ID, "roleKeys": someOf(r, defined, "edit")}
	}
	_, err := m.TryConsole(method, request)
	r.Logf("console: %s %v: %v", method, request, err)
}

func (m *world) applyAndCheck(r *rapid.T) {
	kept := map[holder]access.RoleSet{}
	for _, h := range m.bystanders {
		if m.grantStyle != "exclusive" {
			kept[h] = access.Roles(m.TokenRoles(h.user, m.portal, h.org)...).Intersect(m.offered(m.model, h))
		}
	}
	var rules []faults.Rule
	if rapid.Bool().Draw(r, "faults") {
		rules = append(rules, faults.Random(rapid.Uint64().Draw(r, "fault seed"), 6))
	}
	if m.skips {
		rules = append(rules, faults.RandomSkips(rapid.Uint64().Draw(r, "skip seed"), 8))
	}
	m.Faults.SetRule(faults.FirstOf(rules...))
	applied := m.w.TryApply("tfplan")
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
	for _, h := range m.bystanders {
		if lost := kept[h].Minus(m.TokenRoles(h.user, m.portal, h.org)); len(lost) > 0 {
			r.Fatalf("a holder whom Terraform does not manage lost %s in %s\n%s", lost, h.org.Name, applied.Stdout)
		}
		// The server refuses this if the bystander has a grant already.
		if m.grantStyle != "exclusive" && rapid.Bool().Draw(r, "bystander joins") {
			_, _ = m.TryConsole("CreateAuthorization",
				object{"userId": h.user.ID, "projectId": m.portal, "organizationId": h.org.ID, "roleKeys": m.offered(m.model, h)})
		}
	}
}
