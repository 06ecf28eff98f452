package provider_test

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"sync/atomic"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// reasonsToStop maps the errors of a plan to whether the edit may cause them.
func (m *world) reasonsToStop(a attempt, halfDone bool) map[string]bool {
	replaces := func(prefix string) bool {
		return slices.ContainsFunc(slices.Concat(a.replaced, a.tainted), func(address string) bool { return strings.HasPrefix(address, prefix) })
	}
	wasSet, isSet := m.grantsInSets(), a.grantsInSets()
	rolesMove := a.roleName != m.roleName || a.roleStyle != m.roleStyle || a.roleStyle == "count"
	grantsMove := a.grantName != m.grantName || a.grantStyle != m.grantStyle || a.grantStyle == "count"
	return map[string]bool{
		"moved { from = zitadelrbac_project_role":  rolesMove,
		"moved { from = zitadelrbac_project_grant": a.projectGrantName != m.projectGrantName,
		"since that would take roles away":         grantsMove,
		"Objects move between":                     (a.roleStyle == "exclusive") != (m.roleStyle == "exclusive") || isSet != wasSet,
		"Creating this resource would":             a.roleStyle == "exclusive" || isSet,
		"Managing these roles would take them":     a.grantStyle == "only_roles",
		"which is in use":                          replaces("zitadelrbac_project_grant."),
		"but max_removals is":                      m.maxRemovals != nil && (wasSet || isSet),
		"deletion_protection forbids":              a.vaultName != m.vaultName || replaces("zitadelrbac_project."),
		"moved { from = zitadelrbac_project.":      a.vaultName != m.vaultName,
		"another resource keeps":                   halfDone,
		// Terraform itself cannot order every change beside create_before_destroy.
		"Error: Cycle:": a.createFirst || m.createFirst,
	}
}

// reasonsToFail is reasonsToStop for an apply. All have to do with what the provider is not told at plan.
func (m *world) reasonsToFail(a attempt) map[string]bool {
	createFirst := (a.createFirst || m.createFirst) && len(a.replaced)+len(a.tainted) > 0
	// The old object of a tainted resource is unknown if a count has shifted.
	unseen := len(a.tainted) > 0 && (a.roleStyle == "count" || a.grantStyle == "count")
	// With -target, the plan may have only the new half of a rename.
	half := a.target && (a.roleName != m.roleName || a.projectGrantName != m.projectGrantName || a.grantName != m.grantName ||
		a.roleStyle != m.roleStyle || a.grantStyle != m.grantStyle || a.roleStyle == "count" || a.grantStyle == "count")
	return map[string]bool{
		"Taking it over would take roles away":     a.computed != "" || createFirst || unseen || half || m.sharesGrants(),
		"Creating this resource would":             a.computed != "",
		"but max_removals is":                      a.computed != "" && m.maxRemovals != nil,
		"the object is its own":                    createFirst || unseen || half,
		"which is in use":                          unseen,
		"This apply has deleted":                   unseen,
		"takes away roles that are still declared": unseen,
		"only to create it at another address":     (a.computed != "" || unseen) && (a.createFirst || m.createFirst),
		// No write is left to repair a grant whose deactivation, emptying and deletion were all skipped.
		"A deleted grant still gives roles": m.skips,
		// A targeted apply can meet the resource that is meant to fail.
		"local-exec provisioner error": a.broken,
		// The plan only warns of an unlisted entry that is inactive.
		"are among the user grants":            a.grantsInSets(),
		"Error: Cycle:":                        a.createFirst || m.createFirst,
		"is suspended":                         m.suspends && a.sharesGrants(),
		"Managing these roles would take them": a.grantStyle == "only_roles",
	}
}

func (m *world) wantGoodReason(r *rapid.T, result acctest.Result, reasons map[string]bool) string {
	errors := strings.Join(strings.Fields(result.Stderr), " ")
	for _, reason := range slices.Sorted(maps.Keys(reasons)) {
		if reasons[reason] && strings.Contains(errors, reason) {
			return reason
		}
	}
	r.Fatalf("it failed for no good reason:\n%s%s", result.Stdout, result.Stderr)
	return ""
}

// apply applies the saved plan among faults, and checks that the guards have held.
func (m *world) apply(r *rapid.T, a attempt, arguments []string) acctest.Result {
	var rules []faults.Rule
	interrupt := make(chan struct{})
	if a.sabotage == "refusal" || a.sabotage == "Ctrl-C" {
		var writes atomic.Int64
		last := rapid.Int64Range(1, 5).Draw(r, "writes until then")
		rules = append(rules, func(request faults.Request) *faults.Fault {
			switch {
			case !acctest.IsWrite(request) || writes.Add(1) != last:
				return nil
			case a.sabotage == "refusal":
				return &refusal
			}
			close(interrupt)
			return &faults.Fault{LoseReply: true}
		})
	}
	if chance(r, 3, "faults") {
		rules = append(rules, faults.Random(rapid.Uint64().Draw(r, "fault seed"), 6))
	}
	// A repair that is cut short is the subject of the client's own property.
	if m.skips && a.sabotage == "" {
		rules = append(rules, faults.RandomSkips(rapid.Uint64().Draw(r, "skip seed"), 8))
	}
	limited, before := m.w.Instances("zitadelrbac_user_grants_exclusive"), m.UserGrants(m.portal)
	m.Faults.Reset()
	m.Faults.SetRule(faults.FirstOf(rules...))
	applied := m.w.Interrupt(interrupt, slices.Concat([]string{"apply"}, arguments, []string{"tfplan"})...)
	m.Faults.SetRule(nil)
	r.Logf("apply %q\n%s%s", arguments, applied.Stdout, applied.Stderr)
	for _, set := range limited {
		deleted := slices.DeleteFunc(slices.Clone(before), func(grant object) bool {
			return grant.Text("organization", "id") != set.Text("org_id") ||
				!slices.ContainsFunc(m.Faults.Requests(), func(request faults.Request) bool {
					return request.Method == "DeleteAuthorization" && bytes.Contains(request.Body, []byte(grant.Text("id")))
				})
		})
		// A set that shares its grants also deletes that of a listed user whose last role it takes.
		if set["max_removals"] != nil && set["missing_users"] == nil && len(deleted) > *m.maxRemovals {
			r.Fatalf("%d grants were deleted past max_removals", len(deleted))
		}
	}
	if m.vault != "" && m.Faults.Count("DeleteProject") > 0 {
		r.Fatalf("a project was deleted past deletion_protection")
	}
	return applied
}

// wantConverged checks the tokens and the next plan. kept is what the bystanders must still hold.
func (m *world) wantConverged(r *rapid.T, kept map[holder]access.RoleSet) {
	for _, h := range m.holders {
		got := access.Roles(m.TokenRoles(h.user, m.portal, h.org)...)
		if !got.Minus(m.foreign[h].Minus(m.declared[h])).Equal(m.declared[h]) {
			r.Fatalf("the token of %s carries %q in %s, but %q is declared", h.user.LoginName, got, h.org.Name, m.declared[h])
		}
	}
	if planned := m.w.Run("plan", "-detailed-exitcode"); planned.ExitCode != 0 {
		r.Fatalf("the next plan is not empty:\n%s%s", planned.Stdout, planned.Stderr)
	}
	for _, h := range m.bystanders {
		if lost := kept[h].Minus(m.TokenRoles(h.user, m.portal, h.org)); len(lost) > 0 {
			r.Fatalf("a holder whom Terraform does not manage lost %s in %s", lost, h.org.Name)
		}
		// The server refuses this if the bystander has a grant already.
		if !m.grantsInSets() && rapid.Bool().Draw(r, "bystander joins") {
			_, _ = m.TryConsole("CreateAuthorization",
				object{"userId": h.user.ID, "projectId": m.portal, "organizationId": h.org.ID, "roleKeys": m.offered(m.model, h)})
		}
	}
}

// giveUp empties the configuration, and checks that no access is left but what the console gave.
func (m *world) giveUp(r *rapid.T) {
	for _, address := range m.w.Addresses("zitadelrbac_project.") {
		m.w.Run("state", "rm", address).WantExit(0)
	}
	m.w.config("")
	emptied := m.run(r, "apply", "-auto-approve")
	if m.maxRemovals != nil && strings.Contains(emptied.Text(), "but max_removals is") && emptied.ExitCode != 0 {
		emptied = m.run(r, "destroy", "-auto-approve", "-refresh=false")
	}
	if emptied.ExitCode != 0 {
		r.Fatalf("the empty configuration cannot be applied:\n%s%s", emptied.Stdout, emptied.Stderr)
	}
	for _, grant := range m.UserGrants(m.portal) {
		for _, h := range m.holders {
			own := grant.Text("user", "id") == h.user.ID && grant.Text("organization", "id") == h.org.ID
			if _, meddled := m.foreign[h]; own && !meddled && grant.Text("state") == "STATE_ACTIVE" && !m.excusesEmpty(grant) {
				r.Fatalf("the grant of %s in %s outlives the state\n%s", h.user.LoginName, h.org.Name, emptied.Stdout)
			}
		}
	}
	for _, grant := range m.ProjectGrants(m.portal) {
		if grant.Text("state") == "PROJECT_GRANT_STATE_ACTIVE" {
			r.Fatalf("the project grant outlives the state\n%s", emptied.Stdout)
		}
	}
}

// excusesEmpty reports whether a grant without roles is beyond the provider's reach: the leftover of a deletion, or a
// shared grant that the console emptied, which no resource stands for since.
func (m *world) excusesEmpty(grant object) bool {
	if len(grant.List("roles")) > 0 {
		return false
	}
	_, err := m.TryConsole("DeactivateAuthorization", object{"id": grant.Text("id")})
	return m.emptiesShared || (err != nil && strings.Contains(err.Error(), "not_found"))
}
