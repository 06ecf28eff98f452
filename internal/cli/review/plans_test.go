package review

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// planFiles saves the plans as 0.json and so on.
func planFiles(t *testing.T, plans ...string) (paths []string) {
	dir := t.TempDir()
	for i, plan := range plans {
		paths = append(paths, filepath.Join(dir, fmt.Sprint(i, ".json")))
		if err := os.WriteFile(paths[i], []byte(plan), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

func TestSeveralPlansAreNetted(t *testing.T) {
	t.Parallel()
	s := newStage(t, "ann", "bob")
	portal := s.Project(s.owner, "Portal", "edit", "view")
	// Both stacks have the same addresses, and each a new project whose ID is not known.
	stack := func(w *acctest.Workspace, name, grants string) *acctest.Workspace {
		return w.Config(`
resource "zitadelrbac_project" "own" {
  count  = %[1]q == "None" ? 0 : 1
  name   = %[1]q
  org_id = local.owner
}
resource "zitadelrbac_project_member" "own" {
  count      = length(zitadelrbac_project.own)
  project_id = zitadelrbac_project.own[0].id
  user_id    = local.bob
  roles      = ["PROJECT_OWNER"]
}
resource "zitadelrbac_user_grant" "all" {
  for_each   = { %s }
  project_id = %q
  user_id    = each.key
  role_keys  = each.value
}`, name, grants, portal)
	}
	first, second := s.w, s.Workspace(s.Token)
	second.Write("locals.tf", first.Read("locals.tf"))
	stack(first, "None", `(local.ann) = ["edit", "view"]`).Apply()

	paths := planFiles(t, stack(first, "One", "").PlanJSON(), stack(second, "Two", `(local.ann) = ["view"]`).PlanJSON())
	run(t, "", s.online(), paths...).want(0, s.says("ann", "**loses** `edit`\n"), "The order of the plans matters",
		"#### Project `One` (ID known after apply)", "#### Project `Two` (ID known after apply)",
		"  - `"+paths[0]+": zitadelrbac_user_grant.all[", "  - `"+paths[1]+": zitadelrbac_user_grant.all[")
	before, r := s.facts(), run(t, "", s.online(), append(paths, "-format=json")...).want(0).report()
	first.Apply("tfplan")
	second.Apply("tfplan")
	s.Settle()
	wantSameLines(t, r.forecastFacts(), s.changesSince(before)...)
}

func TestOneSetOfRulesCoversAllPlans(t *testing.T) {
	b := newBilling(t)
	check := func(rules string, first, second string) outcome {
		for _, alone := range []string{first, second} {
			b.check(rules, alone).want(0)
		}
		return run(t, planOf(second), b.online(), rules, planFiles(t, planOf(first))[0], "-")
	}
	check(rulesFlag(t, "never_together \"payments\" {\n project = %q\n roles = [\"approver\", \"requester\"]\n}", b.name),
		b.grant("create", "dan", b.owner, `["requester"]`), b.grant("create", "dan", b.partner, `["approver"]`)).
		want(2, "Rule `payments` **is broken**").wantNot("order of the plans")
	check(rulesFlag(t, "max_losses = 1"), b.grant("delete", "ann", b.owner, `["requester"]`), b.grant("delete", "bob", b.owner, `["approver"]`)).
		want(2, "takes access from 2 users")
}

func TestEachPlanIsCheckedAndNamed(t *testing.T) {
	drifted := driftOf(change("zitadelrbac_project.a", "delete", `"before": {"id": "1", "active": true}`))
	paths := planFiles(t, revocation, drifted, `{"complete": false,`+planOf()[1:], "{}", planOf(change("zitadelrbac_user_grant.a", "create", `"after": {}`)))
	run(t, "", nil, "-fail-on=drift,loss", paths[0], paths[1], paths[2]).
		want(2, "meets -fail-on loss,drift.", "`"+paths[1]+": zitadelrbac_project.a`", "The plan is incomplete")
	run(t, "", nil, paths[0], paths[3]).want(1, "3.json is JSON, but not a plan").wantNot("Access review")
	run(t, "", nil, paths[0], paths[4]).want(1, "4.json: cannot review zitadelrbac_user_grant.a")
	run(t, "", nil, paths[0], strings.Replace(paths[0], "0.json", "./0.json", 1)).want(1, "is given twice")
	run(t, revocation, nil, "-", "-").want(1, "give - once")
}
