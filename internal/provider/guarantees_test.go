package provider_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

const manyRoles = `resource "zitadelrbac_project_role" "many" {
	for_each   = toset(%s)
	project_id = local.portal
	role_key   = each.key
}
`

func roleKeys(count int) []string {
	keys := make([]string, count)
	for i := range keys {
		keys[i] = fmt.Sprintf("role-%02d", i)
	}
	return keys
}

func TestAccSixtyRolesInOneApply(t *testing.T) {
	s := newStage(t).withPortal()
	var underWay, overlaps atomic.Int64
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if acctest.IsWrite(request) {
			if underWay.Add(1) > 1 {
				overlaps.Add(1)
			}
			time.Sleep(3 * time.Millisecond)
			underWay.Add(-1)
		}
		return nil
	})
	// Someone else keeps writing to the same project.
	ctx, stop := context.WithCancel(t.Context())
	var other sync.WaitGroup
	other.Go(func() {
		for i := 0; ctx.Err() == nil; i++ {
			_, _ = s.TryConsole("UpdateProject", object{"projectId": s.portal, "name": fmt.Sprint("Portal ", i)})
			time.Sleep(5 * time.Millisecond)
		}
	})
	defer other.Wait()
	defer stop()
	if s.Sandbox != nil {
		s.Sandbox.InjectCollisions(5)
	}

	w := s.workspace(manyRoles, hcl(roleKeys(60)))
	w.Apply("-parallelism=30")
	wantEqual(t, "roles", len(s.RoleKeys(s.portal)), 63)
	w.Apply("-destroy", "-parallelism=30")
	wantEqual(t, "roles", len(s.RoleKeys(s.portal)), 3)
	wantEqual(t, "writes that overlapped", overlaps.Load(), 0)
}

func TestAccOtherProjectsAndUserGrantsStayParallel(t *testing.T) {
	s := newStage(t).withPortal()
	s.locals["second"] = s.Project(s.acme, "Second")
	// Each of the four writes waits here for the others, which only works if none waits in the provider.
	var arrived atomic.Int64
	allHere := make(chan struct{})
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if !acctest.IsWrite(request) {
			return nil
		}
		if arrived.Add(1) == 4 {
			close(allHere)
		}
		select {
		case <-allHere:
			return nil
		case <-time.After(25 * time.Second):
			return &faults.Fault{Status: http.StatusBadRequest, Body: `{"code":"invalid_argument","message":"the writes were not parallel"}`}
		}
	})
	s.workspace(`
		resource "zitadelrbac_project_role" "new" {
			for_each   = toset([local.portal, local.second])
			project_id = each.key
			role_key   = "new"
		}
		resource "zitadelrbac_user_grant" "all" {
			for_each   = toset([local.alice, local.bob])
			project_id = local.portal
			user_id    = each.key
		}`).Apply().Want("4 added")
}

func TestAccDeletingRolesLeavesNoGhosts(t *testing.T) {
	s := newStage(t).withPortal()
	keys := roleKeys(9)
	const config = manyRoles + `resource "zitadelrbac_user_grant" "alice" {
		project_id = local.portal
		user_id    = local.alice
		role_keys  = %s
	}`
	w := s.workspace(config, hcl(keys), "[for role in zitadelrbac_project_role.many : role.role_key]")
	w.Apply()
	// Bob's grants are not managed, so only the deletions can take the roles from him.
	s.GrantProject(s.portal, s.partner, keys...)
	s.Grant(s.bob, s.portal, s.acme, keys...)
	s.Grant(s.bob, s.portal, s.partner, keys...)
	// Without its recorded dependency on the roles, Alice's grant changes while they are being deleted.
	w.Write("terraform.tfstate", strings.ReplaceAll(w.Read("terraform.tfstate"), `"zitadelrbac_project_role.many"`, ""))

	w.config(config, hcl(keys[8:]), hcl(keys[8:])).Apply().Want("1 changed, 8 destroyed")
	s.WantTokenRoles(s.alice, s.portal, s.acme, keys[8])
	s.WantTokenRoles(s.bob, s.portal, s.acme, keys[8])
	s.WantTokenRoles(s.bob, s.portal, s.partner, keys[8])
	w.WantEmptyPlan()
}

// leaveGhost makes the console put the deleted role admin into the token of whoever holds all three roles at partner.
func (s *stage) leaveGhost() {
	s.Delegate(s.portal, s.partner, "editor", "viewer")
	s.Console("RemoveProjectRole", object{"projectId": s.portal, "roleKey": "admin"})
	s.Console("RemoveProjectRole", object{"projectId": s.portal, "roleKey": "editor"})
}

const bobAtPartner = `resource "zitadelrbac_user_grant" "bob" {
	project_id = local.portal
	org_id     = local.partner
	user_id    = local.bob
	role_keys  = %s
}
`

func TestAccGhostRolesAreDrift(t *testing.T) {
	for name, config := range map[string]string{
		"single": bobAtPartner,
		"exclusive": `resource "zitadelrbac_user_grants_exclusive" "all" {
			project_id = local.portal
			org_id     = local.partner
			users      = { (local.bob) = %s }
		}`,
	} {
		t.Run(name, func(t *testing.T) {
			s := newStage(t).withPortal("admin", "editor", "viewer")
			w := s.workspace(config, `["admin", "editor", "viewer"]`)
			w.Apply()
			s.leaveGhost()
			s.WantTokenRoles(s.bob, s.portal, s.partner, "admin", "viewer")
			w.config(config, `["viewer"]`).Apply().Want(`- "admin"`)
			s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
			w.WantEmptyPlan()
		})
	}
}

const partnerGrant = `resource "zitadelrbac_project_grant" "partner" {
	project_id     = local.portal
	granted_org_id = local.partner
	role_keys      = %s
}
`

func TestAccWithdrawnRoleNeverComesBack(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(partnerGrant, `["admin", "editor", "viewer"]`)
	w.Apply()
	s.Grant(s.bob, s.portal, s.partner, "admin", "editor", "viewer")
	w.config(partnerGrant, `["editor", "viewer"]`).Apply().WantNot("can come back")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "editor", "viewer")
	s.Console("RemoveProjectRole", object{"projectId": s.portal, "roleKey": "editor"})
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
}

func TestAccDeletingARoleDoesNotReviveOneWithdrawnInTheConsole(t *testing.T) {
	s := newStage(t).withPortal()
	w := s.workspace(manyRoles, `["extra"]`)
	w.Apply()
	s.GrantProject(s.portal, s.partner, "admin", "extra", "viewer")
	s.Grant(s.bob, s.portal, s.partner, "admin", "extra", "viewer")
	s.Delegate(s.portal, s.partner, "extra", "viewer")
	w.Apply("-destroy")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
}

func TestAccWithdrawingWarnsOfGrantsItMayNotRewrite(t *testing.T) {
	s := newStage(t).withPortal()
	_, token := s.Admin(s.acme, "boss", acctest.OnOrg(s.acme), "ORG_OWNER")
	w := s.workspace(partnerGrant, `["admin", "viewer"]`).as(token)
	w.Apply()
	s.Grant(s.bob, s.portal, s.partner, "admin", "viewer")
	s.Grant(s.alice, s.portal, s.partner, "admin")
	w.config(partnerGrant, `["viewer"]`).Apply().Want("0 users and 2 more that the caller cannot see", "Withdrawn roles can come back", `"admin" in 2 user grants`)
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
}

func TestAccIgnoredUpdateIsMadeToStick(t *testing.T) {
	s := newStage(t).withPortal("admin", "viewer")
	w := s.workspace(bobAtPartner, `["admin", "viewer"]`)
	w.Apply()
	s.Delegate(s.portal, s.partner, "viewer")
	s.Delegate(s.portal, s.partner, "admin", "viewer")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
	w.Apply().Want("1 changed")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "admin", "viewer")
}

func TestAccWritesAreVisibleWhenReportedDone(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{ReadLag: 400 * time.Millisecond}))
	w := s.workspace(wholeModel + `
		data "zitadelrbac_user_grants" "after" {
			project_id = zitadelrbac_user_grant.bob.project_id
		}
		output "holders" { value = data.zitadelrbac_user_grants.after.grants[*].login_name }`)
	w.Apply()
	var holders []string
	w.Output("holders", &holders)
	wantEqual(t, "holders seen in the same apply", holders, []string{s.bob.LoginName})
	projectID := w.Instances("zitadelrbac_project")[0].Text("id")
	s.WantTokenRoles(s.bob, projectID, s.partner, "viewer")
	w.Apply("-destroy", "-target=zitadelrbac_user_grant.bob")
	s.WantTokenRoles(s.bob, projectID, s.partner)
}

func TestAccWaitForVisibilityIsBounded(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{ReadLag: time.Hour})).withPortal("viewer")
	w := s.workspace(`provider "zitadelrbac" { retry_timeout = "300ms" }`+"\n"+bobAtPartner, `["viewer"]`)
	w.TryApply().WantError("accepted the write, but it is not visible yet", "retry_timeout")
	wantEqual(t, "writes", s.Writes(), []string{"CreateAuthorization"})

	// A refresh that does not find the grant must not forget it.
	w.Apply("-refresh-only")
	w.Run("untaint", "zitadelrbac_user_grant.bob").WantExit(0)
	w.Plan().Want("must be replaced")
	s.Settle()
	wantEqual(t, "the ID in state", w.Instances("zitadelrbac_user_grant")[0].Text("id"), s.GrantID(s.bob, s.portal, s.partner))
	w.WantEmptyPlan()
}

func TestAccOnlyProofOfDeletionRemovesFromState(t *testing.T) {
	s := newStage(t)
	const config = wholeModel + `
		provider "zitadelrbac" { retry_timeout = "200ms" }
		resource "zitadelrbac_org_member" "alice" {
			org_id  = local.acme
			user_id = local.alice
			roles   = ["ORG_OWNER_VIEWER"]
		}`
	w := s.workspace(config)
	w.Apply()
	// Literal IDs let every resource be read even though its parent cannot be.
	projectID := w.Instances("zitadelrbac_project")[0].Text("id")
	w.config("%s", strings.NewReplacer(
		"zitadelrbac_project.portal.id", hcl(projectID), "zitadelrbac_project_role.viewer.role_key", `"viewer"`, "zitadelrbac_project_grant.partner.granted_org_id", "local.partner",
	).Replace(config)).Apply()
	stranger := s.Org("stranger")
	_, strangerToken := s.Admin(stranger, "stranger", acctest.OnOrg(stranger), "ORG_OWNER")
	answer := func(status int, body string) faults.Rule {
		return func(faults.Request) *faults.Fault { return &faults.Fault{Status: status, Body: body} }
	}
	for _, cause := range []struct {
		env  []string
		rule faults.Rule
		want string
	}{
		{env: s.Env(s.TokenOf(s.User(s.acme, "nobody"))), want: "The caller lacks the permission"},
		{env: s.Env(strangerToken), want: "The caller lacks the permission"},
		{env: s.Env("revoked-token"), want: "ZITADEL does not accept the credentials"},
		{env: append(s.Env(s.Token), "ZITADEL_INSTANCE_HOST=wrong.example"), want: "ZITADEL knows no instance at this host"},
		{env: s.Env(s.Token), rule: answer(http.StatusNotFound, "<h1>404 Not Found</h1>"), want: "The answer did not come from ZITADEL's API"},
		{env: s.Env(s.Token), rule: answer(http.StatusOK, "<h1>Please log in</h1>"), want: "The answer did not come from ZITADEL's API"},
		{env: s.Env(s.Token), rule: answer(http.StatusNotFound, `{"code":"not_found","message":"no route"}`), want: "did not find"},
		{env: s.Env(s.Token), rule: answer(http.StatusBadGateway, ""), want: "ZITADEL is unavailable"},
	} {
		w.Env = cause.env
		s.Faults.SetRule(cause.rule)
		if got := strings.Count(w.TryApply("-refresh-only").WantExit(1).Text(), cause.want); got != 7 {
			t.Errorf("%d of 7 resources said %q", got, cause.want)
		}
	}
	s.Faults.SetRule(nil)
	w.as(s.Token).WantEmptyPlan("-refresh=false")
}

// Not parallel: it changes a feature of the whole instance.
func TestAccUndelegatedRoleIsNeverAssigned(t *testing.T) {
	s := stageOn(t, acctest.Start(t)).withPortal("viewer")
	s.SetFeatures(object{"improvedPerformance": []string{"IMPROVED_PERFORMANCE_USER_GRANT"}})
	s.Grant(s.alice, s.portal, s.partner, "admin")
	s.WantTokenRoles(s.alice, s.portal, s.partner, "admin")

	w := s.workspace(impatient+bobAtPartner, `["admin"]`)
	w.TryApply().WantError(`Error: Role "admin" is not delegated to organization`, "Delegated roles: viewer")
	s.locals["stranger"] = s.Org("stranger").ID
	w.config(impatient+strings.Replace(bobAtPartner, "local.partner", "local.stranger", 1), "[]").TryApply().WantError(`Error: Project "Portal" is not granted to organization`)
	w.config(impatient + `resource "zitadelrbac_user_grants_exclusive" "all" {
		project_id = local.portal
		org_id     = local.partner
		users      = { (local.alice) = ["admin"], (local.bob) = ["admin"] }
	}`).TryApply().WantError("is not delegated")
	s.wantNoWrites()

	w.config(bobAtPartner, `["viewer"]`).Apply()
	w.config(impatient+bobAtPartner, `["admin", "viewer"]`).TryApply().WantError("is not delegated")
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
}
