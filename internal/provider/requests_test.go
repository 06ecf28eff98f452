package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// requestsOf counts the requests that a command makes.
func (s *stage) requestsOf(command func()) int {
	s.Faults.Reset()
	command()
	return s.Faults.Count("")
}

func (s *stage) wantAtMost(what string, most int, command func()) {
	s.t.Helper()
	if got := s.requestsOf(command); got > most {
		s.t.Errorf("%s took %d requests, want at most %d: %v", what, got, most, mapAll(s.Faults.Requests(), func(r faults.Request) string { return r.Method }))
	}
}

func seededStage(t *testing.T, options sandbox.Options, grants int) (*stage, []string) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, options)).withPortal()
	return s, s.Sandbox.SeedUserGrants(s.portal, s.acme.ID, grants, []string{"viewer"})
}

const importAll = `import {
	for_each = toset(%s)
	to       = zitadelrbac_user_grant.all[each.key]
	id       = "${local.portal}:${each.key}"
}
`

// blocksFor returns a block of the portal for each user, with more arguments.
func blocksFor(resourceType string, userIDs []string, arguments string) string {
	return strings.Join(mapAll(userIDs, func(id string) string {
		return fmt.Sprintf("resource %q \"user_%s\" {\n project_id = local.portal\n user_id = %[2]q\n %s\n}\n", resourceType, id, arguments)
	}), "")
}

// writeBlocksState writes the state of blocksFor, since Terraform takes long to save a thousand resources one by one.
func (w workspace) writeBlocksState(resourceType string, attributesOf func(grant object) object) {
	resources := mapAll(w.stage.UserGrants(w.stage.portal), func(grant object) object {
		attributes := attributesOf(grant)
		attributes["user_id"], attributes["project_id"], attributes["org_id"] = grant.Text("user", "id"), w.stage.portal, w.stage.acme.ID
		return object{
			"mode": "managed", "type": resourceType, "name": "user_" + grant.Text("user", "id"), "provider": `provider["` + acctest.ProviderAddress() + `"]`,
			"instances": []object{{"schema_version": 0, "attributes": attributes}},
		}
	})
	w.Write("terraform.tfstate", hcl(object{"version": 4, "serial": 1, "lineage": "test", "terraform_version": "1.8.0", "resources": resources}))
}

func TestAccThousandBlocksPlanInTenRequests(t *testing.T) {
	s, userIDs := seededStage(t, sandbox.Options{}, 1000)
	w := s.workspace("%s", blocksFor("zitadelrbac_user_grant", userIDs, `role_keys = ["viewer"]`))
	w.writeBlocksState("zitadelrbac_user_grant", func(grant object) object {
		return object{"id": grant.Text("id"), "role_keys": texts{"viewer"}, "active": true, "expired": false}
	})
	s.wantAtMost("a plan", 10, func() { w.WantEmptyPlan() })
}

func TestAccThousandUserRolesPlanInFiveRequests(t *testing.T) {
	s, userIDs := seededStage(t, sandbox.Options{}, 1000)
	w := s.workspace("%s", blocksFor("zitadelrbac_user_role", userIDs, `role_key = "viewer"`))
	w.writeBlocksState("zitadelrbac_user_role", func(grant object) object {
		return object{"id": strings.Join(texts{s.portal, grant.Text("user", "id"), s.acme.ID, "viewer"}, ":"), "role_key": "viewer", "active": true}
	})
	s.wantAtMost("a plan", 5, func() { w.WantEmptyPlan() })
}

// Half of the users have a grant already. Benchmark1000 applies a thousand blocks: Terraform then saves so slowly that
// how many reads can be shared depends on the machine's load.
func TestAccUserRolesApplyInTwoRequestsEach(t *testing.T) {
	s, count := newStage(t).withPortal(), 100
	users := s.Users(s.acme, count)
	s.GrantAll(users[:count/2], s.portal, s.acme, "viewer")
	w := s.workspace("%s", blocksFor("zitadelrbac_user_role", mapAll(users, func(u *acctest.User) string { return u.ID }), `role_key = "editor"`))
	w.Plan("-out=tfplan")
	s.wantAtMost("the apply", 2*count, func() { w.Apply("tfplan") })
	s.wantAtMost("the next plan", 5, func() { w.WantEmptyPlan() })
	s.WantTokenRoles(users[0], s.portal, s.acme, "editor", "viewer")
	s.WantTokenRoles(users[count-1], s.portal, s.acme, "editor")
}

func TestAccThousandInOneSetPlanInTenRequests(t *testing.T) {
	for name, prefix := range map[string]string{"by ID": "", "by login name": "USER-"} {
		t.Run(name, func(t *testing.T) {
			s, userIDs := seededStage(t, sandbox.Options{}, 1000)
			s.locals["portal"] = s.Project(s.acme, "Empty", "viewer")
			w := s.workspace(acmeRoster, fmt.Sprintf(`{ for id in %s : "%s${id}" => ["viewer"] }`, hcl(userIDs), prefix))
			s.wantAtMost("plan and apply", 1000+40, func() { w.Apply() })
			wantEqual(t, "writes", len(s.Writes()), 1000)
			s.wantAtMost("a plan", 10, func() { w.WantEmptyPlan() })
		})
	}
}

func TestAccThreeGrantsOfAHugeProject(t *testing.T) {
	s, userIDs := seededStage(t, sandbox.Options{}, 100_000)
	few := hcl(userIDs[50_000:50_003])
	w := s.workspace(importAll+grantsForAll, few, few, "viewer")
	s.wantAtMost("importing", 30, func() { w.Apply().Want("3 imported") })
	s.wantAtMost("a plan", 7, func() { w.WantEmptyPlan() })
}

func TestAccSmallPagesAreStillShared(t *testing.T) {
	s, userIDs := seededStage(t, sandbox.Options{MaxPageSize: 50}, 120)
	w := s.workspace(importAll+grantsForAll, hcl(userIDs), hcl(userIDs), "viewer")
	w.Apply().Want("120 imported, 0 added, 0 changed")
	s.wantAtMost("a plan", 60, func() { w.WantEmptyPlan() })
}

func TestAccOtherReadsAreSharedToo(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{})).withPortal()
	const count = 40
	users := s.Users(s.acme, count)
	tenants := make([]string, count)
	for i := range tenants {
		tenants[i] = s.Org(fmt.Sprint("tenant", i)).ID
	}
	w := s.workspace(manyRoles+`
		locals {
			tenants = %s
			logins  = %s
		}
		data "zitadelrbac_user" "all" {
			count      = length(local.logins)
			login_name = local.logins[count.index]
		}
		resource "zitadelrbac_project_grant" "all" {
			count          = length(local.tenants)
			project_id     = local.portal
			granted_org_id = local.tenants[count.index]
		}
		resource "zitadelrbac_user_grant" "all" {
			count      = length(local.tenants)
			project_id = local.portal
			org_id     = zitadelrbac_project_grant.all[count.index].granted_org_id
			user_id    = local.alice
		}
		resource "zitadelrbac_org_member" "all" {
			count   = length(local.tenants)
			org_id  = local.tenants[count.index]
			user_id = data.zitadelrbac_user.all[count.index].id
			roles   = ["ORG_OWNER"]
		}`, hcl(roleKeys(count)), hcl(tenants), hcl(mapAll(users, func(u *acctest.User) string { return u.LoginName })))
	w.Apply()
	s.wantAtMost("a plan of 200 objects", 30, func() { w.WantEmptyPlan() })
}
