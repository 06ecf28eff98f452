package provider_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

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

	// maxRemovals is the limit of each set of user grants, or nil.
	maxRemovals *int
	// vault is the ID of the project with deletion_protection.
	vault string
	// foreign holds the roles that the console gave, for each grant that it wrote and no resource has owned whole since.
	foreign map[holder]access.RoleSet
	// suspends is set once the console has deactivated a user grant.
	suspends bool
	// emptiesShared is set once the console has taken roles away while resources owned only some roles of a grant.
	emptiesShared bool

	// model and layout are those of the last configuration that was applied.
	model
	layout
}

// attempt is an edit, and how it is planned and applied.
type attempt struct {
	model
	layout
	// replaced are given to -replace, and tainted to terraform taint.
	replaced, tainted []string
	target            bool
	// sabotage makes the apply fail half-way: a broken resource, a refused write, or Ctrl-C.
	sabotage string
}

// TestAccApplyAlwaysConverges runs a few seeded sequences. `make fuzz` runs many random ones.
//
// After each step it checks that an apply which succeeds leaves tokens as declared, that the guards have held, and
// that giving up after a failure takes all access away.
func TestAccApplyAlwaysConverges(t *testing.T) {
	acctest.SkipIfShort(t)
	if !acctest.SkipsOnRealServer() {
		t.Parallel()
	}
	outcomes := map[string]int{}
	rapid.Check(t, func(r *rapid.T) {
		m := newWorld(t, r)
		for round := range rapid.IntRange(2, 4).Draw(r, "rounds") {
			next := m.drawAttempt(r, round+1)
			outcome := m.try(r, next)
			outcomes[outcome]++
			if outcome == "stopped at plan" {
				for _, address := range next.tainted {
					m.w.Run("untaint", address).WantExit(0)
				}
				outcome = m.try(r, attempt{model: m.model, layout: m.layout})
			}
			if strings.HasSuffix(outcome, "still gives roles") {
				break
			}
			if outcome != "converged" {
				m.giveUp(r)
				outcomes["given up"]++
				break
			}
		}
	})
	t.Log(outcomes)
	if outcomes["converged"] == 0 {
		t.Error("no edit was applied, so no token was checked")
	}
}

func newWorld(t *testing.T, r *rapid.T) *world {
	s := stageOn(t, acctest.Start(t))
	s.portal = s.Project(s.acme, "Portal")
	s.locals["portal"] = s.portal
	carol := s.User(s.acme, "carol")
	m := &world{
		stage: s, w: s.workspace(""), skips: s.Sandbox != nil || acctest.SkipsOnRealServer(),
		foreign:     map[holder]access.RoleSet{},
		holders:     []holder{{s.alice, s.acme}, {s.bob, s.acme}, {s.alice, s.partner}, {s.bob, s.partner}},
		bystanders:  []holder{{carol, s.acme}, {carol, s.partner}},
		maxRemovals: rapid.SampledFrom([]*int{nil, new(1), nil, new(0)}).Draw(r, "max_removals"),
		layout: layout{
			roleStyle: styles.Draw(r, "roles' style"), grantStyle: grantStyles.Draw(r, "grants' style"), computed: unknowns.Draw(r, "computed"),
			roleName: "r", projectGrantName: "p", grantName: "g", vaultName: "vault", createFirst: rapid.Bool().Draw(r, "create first"),
		},
	}
	m.model = m.drawModel(r)
	if outcome := m.try(r, attempt{model: m.model, layout: m.layout}); outcome != "converged" {
		r.Fatalf("the first apply %s", outcome)
	}
	m.vault = m.w.Instances("zitadelrbac_project")[0].Text("id")
	return m
}

func (m *world) drawAttempt(r *rapid.T, round int) attempt {
	next := attempt{model: m.model, layout: m.layout, target: chance(r, 6, "target")}
	if chance(r, 5, "sabotage") {
		next.sabotage = rapid.SampledFrom([]string{"Ctrl-C", "broken", "refusal"}).Draw(r, "how")
	}
	for range rapid.IntRange(0, 5).Draw(r, "console edits") {
		m.meddle(r)
	}
	if rapid.Bool().Draw(r, "model changes") {
		next.model = m.drawModel(r)
	}
	for range rapid.IntRange(0, 2).Draw(r, "layout edits") {
		next.layout = next.edited(r)
	}
	next.round, next.slow, next.broken = round, chance(r, 4, "slow"), next.sabotage == "broken"
	if chance(r, 2, "replaces") {
		for _, address := range m.w.Addresses("zitadelrbac_") {
			// Replacing a parent that is in use always stops the plan, which would hide the other edits.
			odds := uint64(3)
			if strings.HasPrefix(address, "zitadelrbac_project.") || strings.HasPrefix(address, "zitadelrbac_project_grant.") {
				odds = 10
			}
			switch {
			case !chance(r, odds, "replaces "+address):
			case chance(r, 3, "taints "+address):
				m.w.Run("taint", address).WantExit(0)
				next.tainted = append(next.tainted, address)
			default:
				next.replaced = append(next.replaced, address)
			}
		}
	}
	return next
}

// try plans and applies an edit, and says what came of it. It fails the test if it stops or fails for no good reason.
func (m *world) try(r *rapid.T, a attempt) (outcome string) {
	config, blocks := m.configOf(a.model, a.layout)
	m.w.config("%s", config)
	common := []string{fmt.Sprint("-parallelism=", rapid.SampledFrom([]int{10, 1}).Draw(r, "parallelism"))}
	plan := slices.Concat([]string{"plan", "-out=tfplan"}, common, mapAll(a.replaced, func(address string) string { return "-replace=" + address }))
	halfDone := false
	if a.target {
		target := rapid.SampledFrom(append(blocks, m.w.Addresses("zitadelrbac_")...)).Draw(r, "target")
		// Whatever comes of a part, the whole must follow or be given up.
		halfDone = m.run(r, append(plan, "-target="+target)...).ExitCode == 0
		if halfDone {
			if applied := m.apply(r, attempt{}, common); applied.ExitCode != 0 {
				return "failed: " + m.wantGoodReason(r, applied, m.reasonsToFail(a))
			}
		}
	}
	r.Logf("%+v of\n%s", a, config)
	if planned := m.run(r, plan...); planned.ExitCode != 0 {
		m.wantGoodReason(r, planned, m.reasonsToStop(a, halfDone))
		if halfDone {
			return "stopped after -target"
		}
		return "stopped at plan"
	}
	if chance(r, 4, "second plan") {
		other, _ := m.configOf(m.model, m.layout)
		m.w.config("%s", other).Run("plan")
		m.w.config("%s", config)
	}
	if err := os.RemoveAll(filepath.Join(m.w.Dir, ".terraform")); err != nil {
		r.Fatal(err)
	}
	kept := map[holder]access.RoleSet{}
	for _, h := range m.bystanders {
		if !a.grantsInSets() && !m.grantsInSets() {
			kept[h] = access.Roles(m.TokenRoles(h.user, m.portal, h.org)...).Intersect(m.offered(a.model, h))
		}
	}
	applied := m.apply(r, a, common)
	switch {
	case applied.ExitCode != 0 && a.sabotage != "":
		return "failed by " + a.sabotage
	case applied.ExitCode != 0:
		return "failed: " + m.wantGoodReason(r, applied, m.reasonsToFail(a))
	}
	m.model, m.layout = a.model, a.layout
	for _, h := range m.holders {
		if _, declared := m.declared[h]; m.grantsInSets() || (declared && !m.sharesGrants()) {
			delete(m.foreign, h)
		}
	}
	m.wantConverged(r, kept)
	return "converged"
}

// run holds back the slow data source.
func (m *world) run(r *rapid.T, arguments ...string) acctest.Result {
	m.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if request.Method == "ListOrganizations" {
			return &faults.Fault{Delay: 150 * time.Millisecond}
		}
		return nil
	})
	defer m.Faults.SetRule(nil)
	result := m.w.Run(arguments...)
	r.Logf("%q\n%s", arguments, result.Stderr)
	return result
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
		if _, managed := m.declared[h]; !managed && !m.grantsInSets() {
			return
		}
		request = object{"userId": h.user.ID, "projectId": m.portal, "organizationId": h.org.ID, "roleKeys": someOf(r, defined, "edit")}
	}
	_, err := m.TryConsole(method, request)
	if err == nil && (method == "CreateAuthorization" || method == "UpdateAuthorization") {
		m.foreign[h] = m.foreign[h].Union(request["roleKeys"].(texts))
	}
	m.suspends = m.suspends || (err == nil && method == "DeactivateAuthorization")
	m.emptiesShared = m.emptiesShared || (err == nil && m.sharesGrants() && (method == "RemoveProjectRole" || method == "UpdateProjectGrant"))
	r.Logf("console: %s %v: %v", method, request, err)
}
