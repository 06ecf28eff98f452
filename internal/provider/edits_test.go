package provider_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// crowd is a project whose roles a and b are held by managed users, and a by one whom Terraform does not manage.
type crowd struct {
	*stage
	w     workspace
	users []*acctest.User
}

const (
	crowdRoles = `resource "zitadelrbac_project_role" "r" {
		for_each   = toset(["a", "b"])
		project_id = local.portal
		role_key   = each.key
	}
	`
	crowdGrants = `resource "zitadelrbac_user_grant" "g" {
		for_each   = toset(%s)
		project_id = local.portal
		user_id    = each.key
		role_keys  = [for role in zitadelrbac_project_role.r : role.role_key]
	}
	`
	crowdSet = `resource "zitadelrbac_user_grants_exclusive" "g" {
		project_id = local.portal
		users      = { for id in %s : id => [for role in zitadelrbac_project_role.r : role.role_key] }
	}
	`
	createFirst = "lifecycle { create_before_destroy = true }\n user_id"
)

func newCrowd(t *testing.T, users int, config string) crowd {
	s := newStage(t)
	s.portal = s.Project(s.acme, "Portal")
	s.locals["portal"] = s.portal
	c := crowd{stage: s, users: s.Users(s.acme, users)}
	c.w = s.workspace(config, idsOf(c.users))
	c.w.Apply()
	s.Grant(s.alice, s.portal, s.acme, "a")
	s.Faults.Reset()
	return c
}

// edit writes a configuration in which each old text is replaced by the next.
func (c crowd) edit(config string, oldAndNew ...string) workspace {
	return c.w.config(strings.NewReplacer(oldAndNew...).Replace(config), idsOf(c.users))
}

func (c crowd) wantEveryoneKeptTheirRoles() {
	c.t.Helper()
	for _, user := range c.users {
		c.WantTokenRoles(user, c.portal, c.acme, "a", "b")
	}
	c.WantTokenRoles(c.alice, c.portal, c.acme, "a")
	c.w.WantEmptyPlan().WantNoWarning()
}

// applyElsewhere applies a saved plan without the data directory, as a CI job on another machine may.
func (w workspace) applyElsewhere(arguments ...string) acctest.Result {
	w.Plan(append(arguments, "-out=tfplan")...)
	if err := os.RemoveAll(filepath.Join(w.Dir, ".terraform")); err != nil {
		w.stage.t.Fatal(err)
	}
	return w.TryApply("tfplan")
}

func TestAccReplacedRolesStayInPlace(t *testing.T) {
	c := newCrowd(t, 2, crowdRoles+crowdGrants)
	const address = `zitadelrbac_project_role.r["a"]`
	c.w.applyElsewhere("-replace=" + address).WantExit(0).Want("1 added, 0 changed, 1 destroyed").WantNoWarning()
	for _, refresh := range []string{"-refresh=true", "-refresh=false"} {
		c.w.Run("taint", address).WantExit(0)
		c.w.Apply(refresh).Want("1 added, 0 changed, 1 destroyed").WantNoWarning()
	}
	// Terraform passes create_before_destroy on to the roles, whose creation then cannot tell whose role it finds.
	c.edit(crowdRoles+crowdGrants, "user_id", createFirst).TryApply("-replace="+address).WantError("already exists", "plan without -replace")
	c.edit(crowdRoles + crowdGrants).Apply()
	c.wantNoWrites()

	const triggered = "group = \"new\"\n lifecycle { replace_triggered_by = [terraform_data.trigger] }\n role_key "
	const trigger = `resource "terraform_data" "trigger" {}`
	c.edit(crowdRoles+crowdGrants+trigger, "role_key  ", triggered).Apply()
	c.edit(crowdRoles+crowdGrants+trigger, "role_key  ", strings.Replace(triggered, "new", "newer", 1)).
		Apply("-replace=terraform_data.trigger").Want("3 added, 0 changed, 3 destroyed")
	c.wantEveryoneKeptTheirRoles()
}

func TestAccReplacedGrantsAndMembersComeBack(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel)
	w.Apply()
	projectID := w.Instances("zitadelrbac_project")[0].Text("id")
	s.Grant(s.alice, projectID, s.partner, "viewer")
	replace := func(config string) {
		w.config("%s", config).applyElsewhere("-replace=zitadelrbac_user_grant.bob", "-replace=zitadelrbac_project_member.alice",
			"-replace=zitadelrbac_project_grant_member.bob").WantExit(0).Want("3 added, 0 changed, 3 destroyed")
		s.WantTokenRoles(s.bob, projectID, s.partner, "viewer")
		w.WantEmptyPlan()
	}
	replace(wholeModel)
	s.Faults.Reset()
	replace(strings.ReplaceAll(wholeModel, "user_id", createFirst))

	// Nothing would give Alice her grant back.
	const projectGrant, inUse = "zitadelrbac_project_grant.partner", "which is in use"
	w.config(wholeModel).Run("plan", "-replace="+projectGrant).WantError(inUse, "plan without -replace")
	w.Run("taint", projectGrant).WantExit(0)
	w.Run("plan").WantError(inUse, "terraform untaint")
	w.TryApply("-refresh=false").WantError(inUse)
	s.wantNoWrites()
	s.WantTokenRoles(s.alice, projectID, s.partner, "viewer")
}

func TestAccCountListsOfGrantsAndMembers(t *testing.T) {
	s := newStage(t).withPortal()
	users := s.Users(s.acme, 14)
	boss, token := s.Admin(s.acme, "boss", acctest.OnOrg(s.acme), "ORG_OWNER")
	config := `
		locals { users = %s }
		resource "zitadelrbac_user_grant" "g" {
			count      = length(local.users)
			project_id = local.portal
			user_id    = local.users[count.index]
			role_keys  = [count.index == 0 ? "admin" : "viewer"]
		}
		resource "zitadelrbac_org_member" "m" {
			count   = length(local.users)
			user_id = local.users[count.index]
			roles   = ["ORG_OWNER"]
		}`
	w := s.workspace(config+"\nimport {\n to = zitadelrbac_org_member.m[0]\n id = %q\n}", idsOf([]*acctest.User{boss}), s.acme.ID+":"+boss.ID).as(token)
	w.Apply()
	want := func(listed []*acctest.User) {
		t.Helper()
		for _, user := range append(users, boss) {
			roles, adminRoles := map[int]texts{-1: nil, 0: {"admin"}}, texts{}
			i := slices.Index(listed, user)
			if i > 0 {
				roles[i] = texts{"viewer"}
			}
			if i >= 0 {
				adminRoles = texts{"ORG_OWNER"}
			}
			s.WantTokenRoles(user, s.portal, s.acme, roles[i]...)
			wantEqual(t, "administrator roles", s.AdminRoles(user, acctest.OnOrg(s.acme)), adminRoles)
		}
		w.WantEmptyPlan()
	}
	// The caller could not give itself its only role again.
	long := append(slices.Clone(users), boss)
	s.Faults.Reset()
	sameRoles := strings.Replace(config, `count.index == 0 ? "admin" : "viewer"`, `"admin"`, 1)
	w.config(sameRoles, idsOf(long)).TryApply().WantError("the right to create it again", "moved { from = zitadelrbac_org_member.old")
	w = w.as(s.Token)
	config = strings.Replace(config, "roles   =", "org_id = local.acme\n roles =", 1)
	w.config(config, idsOf(long)).TryApply().WantError("would take roles away", "moved { from = zitadelrbac_user_grant.old")
	s.wantNoWrites()

	first := long[len(long)-1:]
	for _, rest := range [][]*acctest.User{users, slices.Concat(users[12:], users[:12]), users[11:]} {
		listed := slices.Concat(first, rest)
		w.config(config, idsOf(listed)).applyElsewhere().WantExit(0)
		want(listed)
	}
}

func TestAccEditsThatWouldTakeAccessStopAtPlan(t *testing.T) {
	c := newCrowd(t, 3, crowdRoles+crowdGrants)
	const moved, removed = "moved { from = zitadelrbac_project_role.old", "removed { from = zitadelrbac_"
	stops := func(w workspace, phrases ...string) {
		t.Helper()
		w.TryApply().WantError(phrases...)
		c.wantNoWrites()
	}
	both := crowdRoles + crowdGrants
	stops(c.edit(both, `"r"`, `"s"`, "role.r ", "role.s "), moved, `of project `+c.portal+` ("Portal")`)
	stops(c.edit(both, `for_each   = toset(["a", "b"])`, "count = 2", "role_key   = each.key", `role_key = ["a", "b"][count.index]`), moved)
	stops(c.w.config(portalRoles, "{ a = {}, b = {} }"), removed+"project_role.old")
	stops(c.w.config(crowdRoles+crowdSet, idsOf(append(c.users, c.alice))), removed+"user_grant.old")
	stops(c.edit(both, `toset(["a", "b"])`, `toset(["a"])`, "[for role in zitadelrbac_project_role.r : role.role_key]", `["a", "b"]`),
		"takes away roles that are still declared: b")
	c.w.Plan("-destroy", "-refresh=false")

	twice := fmt.Sprintf("resource \"zitadelrbac_user_grant\" \"again\" {\n project_id = local.portal\n user_id = %q\n}\n", c.users[0].ID)
	stops(c.edit(both+twice), "Merge them", fmt.Sprintf("(%q)", c.users[0].LoginName), fmt.Sprintf("(%q)", c.acme.Name))
	stops(c.edit(both+twice+fmt.Sprintf("import {\n to = zitadelrbac_user_grant.again\n id = %q\n}", c.portal+":"+c.users[0].ID)), "Merge them")

	// The advice works.
	c.edit(both+"moved {\n from = zitadelrbac_project_role.r\n to = zitadelrbac_project_role.s\n}", `"r"`, `"s"`, "role.r :", "role.s :").Apply()
	c.wantNoWrites()
	c.wantEveryoneKeptTheirRoles()
	c.w.Apply("-destroy")
}

func TestAccChangingBetweenSingleAndExclusiveResources(t *testing.T) {
	c := newCrowd(t, 2, crowdRoles+crowdSet)
	c.w.config(crowdRoles+crowdGrants, idsOf(c.users)).TryApply().WantError("removed { from = zitadelrbac_user_grants_exclusive.old", "import block")
	c.wantNoWrites()

	w := c.workspace(acmeMembers, `{ (local.alice) = ["ORG_OWNER"] }`, false)
	w.Apply()
	w.config(aliceInAcme, "ORG_OWNER").Run("plan").WantError("removed { from = zitadelrbac_org_members_exclusive.old")
	w.config(strings.Replace(acmeMembers, `"all"`, `"renamed"`, 1), `{ (local.alice) = ["ORG_OWNER"] }`, false).Apply()
}

func TestAccOnlySetsOfRolesThatNothingDependsOnMayChangeAddress(t *testing.T) {
	s := newStage(t).withPortal()
	const roles = "{ admin = {}, editor = {}, viewer = {} }"
	w := s.workspace(portalRoles, roles)
	w.Apply()
	renamed := strings.Replace(portalRoles, `"all"`, `"other"`, 1)
	w.config(renamed, roles).applyElsewhere("-parallelism=1").WantExit(0)
	w.WantEmptyPlan()
	s.Grant(s.bob, s.portal, s.acme, "viewer")
	w.config(portalRoles, roles).Run("plan").WantError("moved { from = zitadelrbac_project_roles_exclusive.old")

	// A single resource could not create what still exists.
	w = s.workspace(partnerGrant, "[]")
	w.Apply()
	w.config(strings.Replace(partnerGrant, `"partner"`, `"other"`, 1), "[]").Run("plan").
		WantError("moved { from = zitadelrbac_project_grant.old", s.partner.Name)
}

func TestAccALateRoleOrProjectGrantIsWaitedFor(t *testing.T) {
	s := newStage(t).withPortal()
	s.workspace(`
		resource "terraform_data" "slow" {
			provisioner "local-exec" { command = "sleep 19" }
		}
		resource "zitadelrbac_project_role" "late" {
			project_id = local.portal
			role_key   = "late"
			depends_on = [terraform_data.slow]
		}
		resource "zitadelrbac_project_grant_member" "bob" {
			project_id     = local.portal
			granted_org_id = local.partner
			user_id        = local.bob
			roles          = ["PROJECT_GRANT_OWNER"]
		}
		`+partnerGrant+bobAtPartner, `["late"]`, `["late"]`).Apply()
	s.WantTokenRoles(s.bob, s.portal, s.partner, "late")
}

func TestAccANewSetMustListGrantsWithoutRolesToo(t *testing.T) {
	s := newStage(t).withPortal()
	s.Grant(s.bob, s.portal, s.acme)
	s.workspace(acmeRoster, "{}").Run("plan").WantError(s.bob.LoginName+": none", "import {")
}
