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

func TestAccThousandBlocksPlanInTenRequests(t *testing.T) {
	s, userIDs := seededStage(t, sandbox.Options{}, 1000)
	w := s.workspace("%s", strings.Join(mapAll(userIDs, func(id string) string {
		return fmt.Sprintf("resource \"zitadelrbac_user_grant\" \"user_%s\" {\n project_id = local.portal\n user_id = %[1]q\n role_keys = [\"viewer\"]\n}\n", id)
	}), ""))
	// Terraform takes long to save a thousand resources one by one, so the state is written here.
	resources := mapAll(s.UserGrants(s.portal), func(grant object) object {
		userID := grant.Text("user", "id")
		return object{
			"mode": "managed", "type": "zitadelrbac_user_grant", "name": "user_" + userID, "provider": `provider["` + acctest.ProviderAddress() + `"]`,
			"instances": []object{{"schema_version": 0, "attributes": object{
				"id": grant.Text("id"), "user_id": userID, "project_id": s.portal, "org_id": s.acme.ID, "role_keys": texts{"viewer"}, "active": true, "expired": false,
			}}},
		}
	})
	w.Write("terraform.tfstate", hcl(object{"version": 4, "serial": 1, "lineage": "test", "terraform_version": "1.8.0", "resources": resources}))
	s.wantAtMost("a plan", 10, func() { w.WantEmptyPlan() })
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
