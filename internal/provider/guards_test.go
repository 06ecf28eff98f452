package provider_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

const (
	limitedSet = `resource "zitadelrbac_user_grants_exclusive" "all" {
		project_id   = local.portal
		max_removals = 1
		users        = { for user in %s : user => ["viewer"] }
	}
	`
	limitedSetAddress = "zitadelrbac_user_grants_exclusive.all"
	broken            = `resource "terraform_data" "broken" {
		provisioner "local-exec" { command = "exit 1" }
	}
	`
)

// holdBack returns a resource that keeps the deletion of a block waiting, and the same once it is to go itself.
func holdBack(address string) (holding, leaving string) {
	const config = `resource "terraform_data" "last" {
		%s
		provisioner "local-exec" {
			when    = destroy
			command = "sleep 3"
		}
	}
	`
	return fmt.Sprintf(config, "count = 1\n depends_on = ["+address+"]"), fmt.Sprintf(config, "count = 0")
}

// guarded is some users who hold viewer through a configuration.
type guarded struct {
	*stage
	w     workspace
	users []*acctest.User
}

func newGuarded(t *testing.T, users int, config string, arguments ...any) guarded {
	s := newStage(t).withPortal()
	g := guarded{stage: s, users: s.Users(s.acme, users)}
	g.w = s.workspace(config, append([]any{idsOf(g.users)}, arguments...)...)
	g.w.Apply()
	s.Faults.Reset()
	return g
}

func (g guarded) wantAllToHold(roles ...string) {
	g.t.Helper()
	for _, user := range g.users {
		g.WantTokenRoles(user, g.portal, g.acme, roles...)
	}
}

func renamedGrants(arguments string) string {
	return strings.Replace(grantsForAll, `"all" {`, "\"renamed\" {\n"+arguments, 1)
}

func TestAccMaxRemovalsCannotBePassed(t *testing.T) {
	g := newGuarded(t, 5, limitedSet)
	const limit = "but max_removals is 1"
	stops := func(w workspace, arguments ...string) {
		t.Helper()
		w.TryApply(arguments...).WantError("Error: This plan removes 5", limit)
		wantEqual(t, "grants deleted", g.Faults.Count("DeleteAuthorization"), 0)
	}
	stops(g.w.config(""))
	stops(g.w, "-target="+limitedSetAddress)
	stops(g.w, "-parallelism=1")
	g.w.Plan("-refresh=false").Want("Warning: This plan removes 5", limit)

	g.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if request.Method == "ListOrganizations" {
			return &faults.Fault{Delay: 2500 * time.Millisecond}
		}
		return nil
	})
	stops(g.w.config("data \"zitadelrbac_org\" \"slow\" { name = %q }\n"+strings.Replace(loneProject, "local.acme", "data.zitadelrbac_org.slow.id", 1), g.partner.Name, ""))
	g.Faults.SetRule(nil)

	g.w.config(limitedSet, idsOf(g.users))
	stops(g.w, "-replace="+limitedSetAddress)
	g.w.Run("taint", limitedSetAddress).WantExit(0)
	stops(g.w)
	stops(g.w, "-refresh=false")

	// The plan cannot tell which set a tainted resource had, so the apply refuses.
	g.locals["shop"] = g.Project(g.acme, "Shop", "viewer")
	elsewhere := strings.Replace(limitedSet, "local.portal", "local.shop", 1)
	stops(g.w.config(elsewhere, "[]"))
	stops(g.w.config(strings.Replace(elsewhere, "users  ", "lifecycle { create_before_destroy = true }\n users", 1), "[]"))
	g.wantAllToHold("viewer")
	g.w.Apply("-destroy", "-refresh=false")
	g.wantAllToHold()
}

func TestAccGrantsBecomeASetWhoseMapIsComputed(t *testing.T) {
	holding, leaving := holdBack("zitadelrbac_user_grant.all")
	g := newGuarded(t, 5, grantsForAll+holding, "viewer")
	g.w.config(leaving+`resource "terraform_data" "users" { input = { for user in %s : user => ["viewer"] } }
		`+acmeRoster, idsOf(g.users), "terraform_data.users.output").Apply().Want("takes over what exists")
	g.wantAllToHold("viewer")
	g.wantNoWrites()
	g.w.WantEmptyPlan()
}

func TestAccARenameNeedsNothingButItsPlan(t *testing.T) {
	holding, leaving := holdBack("zitadelrbac_user_grant.all")
	g := newGuarded(t, 25, grantsForAll+holding, "viewer")
	g.w.config(renamedGrants("")+leaving, idsOf(g.users), "viewer").Plan().Want("may be interrupted", "moved { from = zitadelrbac_user_grant.old")
	g.w.applyElsewhere().WantExit(0).Want("25 added, 0 changed, 26 destroyed")
	g.wantAllToHold("viewer")
	g.w.config(grantsForAll, idsOf(g.users), "viewer").Apply("-parallelism=1")
	g.wantAllToHold("viewer")
	g.w.WantEmptyPlan()
	if _, err := os.Stat(filepath.Join(g.w.Dir, ".terraform")); !os.IsNotExist(err) {
		t.Errorf("the provider left files behind: %v", err)
	}
}

func TestAccAccessDoesNotOutliveAnEditThatIsGivenUp(t *testing.T) {
	const afterBroken = "depends_on = [terraform_data.broken]"
	for name, arguments := range map[string][]string{"renamed": nil, "replaced": {"-replace=" + limitedSetAddress}} {
		t.Run(name, func(t *testing.T) {
			before, after := grantsForAll, renamedGrants(afterBroken)
			if arguments != nil {
				before = fmt.Sprintf(acmeRoster, "{ for user in %s : user => [%q] }")
				after = strings.Replace(before, "users ", afterBroken+"\n users ", 1)
			}
			g := newGuarded(t, 5, before, "viewer")
			g.w.config(after+broken, idsOf(g.users), "viewer").TryApply(arguments...).WantError("local-exec provisioner error")
			g.w.config("").Apply()
			g.wantAllToHold()
		})
	}
}

func TestAccAccessDoesNotOutliveAWriteWithoutAnAnswer(t *testing.T) {
	for name, config := range map[string]string{
		"grant":         fmt.Sprintf(bobAtPartner, `["viewer"]`),
		"set":           fmt.Sprintf(acmeRoster, `{ (local.bob) = ["viewer"] }`),
		"member":        fmt.Sprintf(aliceInAcme, "ORG_OWNER"),
		"project grant": strings.Replace(fmt.Sprintf(partnerGrant, "[]"), "local.partner", "local.other", 1),
	} {
		t.Run(name, func(t *testing.T) {
			s := newStage(t).withPortal("viewer")
			s.locals["other"] = s.Org("other").ID
			written := make(chan struct{})
			var once sync.Once
			s.Faults.SetRule(func(request faults.Request) *faults.Fault {
				if !acctest.IsWrite(request) {
					return nil
				}
				once.Do(func() { close(written) })
				return &faults.Fault{LoseReply: true, Status: http.StatusGatewayTimeout}
			})
			w := s.workspace("%s", config)
			w.Interrupt(written, "apply", "-auto-approve").WantExit(1)
			s.Faults.SetRule(nil)
			given := func() int {
				return len(s.UserGrants(s.portal)) + len(s.AdminRoles(s.alice, acctest.OnOrg(s.acme))) + len(s.ProjectGrants(s.portal)) - 1
			}
			s.Settle()
			wantEqual(t, "objects after the interrupted apply", given(), 1)
			w.config("").Apply()
			wantEqual(t, "objects after the configuration was emptied", given(), 0)
		})
	}
}

func TestAccAMoveToAnotherProviderBlockWarns(t *testing.T) {
	set := fmt.Sprintf(acmeRoster, `{ for user in %s : user => ["viewer"] }`)
	const aliased = "provider \"zitadelrbac\" {}\n provider \"zitadelrbac\" { alias = \"other\" }\n"
	holding, leaving := holdBack(limitedSetAddress)
	g := newGuarded(t, 5, set+holding)
	g.w.config(aliased+leaving+strings.Replace(set, `"all" {`, "\"renamed\" {\n provider = zitadelrbac.other", 1), idsOf(g.users)).
		Apply().Want("Warning: A new resource takes over what exists", "add a moved block")
}

func TestAccCreatingTakesOverIfNobodyLoses(t *testing.T) {
	s := newStage(t).withPortal("editor", "viewer")
	id := s.Grant(s.bob, s.portal, s.partner, "viewer")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	w := s.workspace(bobAtPartner+aliceInAcme, `["editor", "viewer"]`, "ORG_OWNER")
	s.failWrites(id)
	w.TryApply().WantError("refused for the test")
	wantEqual(t, "grants in state after a refused take-over", len(w.Instances("zitadelrbac_user_grant")), 0)
	s.failWrites()
	w.Apply().Want("takes over what exists", "moved block", "import block", s.bob.LoginName)
	wantEqual(t, "the grant's ID", w.Instances("zitadelrbac_user_grant")[0].Text("id"), id)
	s.WantTokenRoles(s.bob, s.portal, s.partner, "editor", "viewer")
	w.WantEmptyPlan()
}

func TestAccComputedValuesCannotTakeADeclaredRoleUnnoticed(t *testing.T) {
	const late = "resource \"terraform_data\" \"late\" { input = { round = %d, value = %s } }\n"
	grant := func(roles, after string) string {
		return strings.Replace(fmt.Sprintf(bobAtPartner, roles), "org_id     = local.partner", "depends_on = ["+after+"]", 1)
	}
	set := strings.Replace(fmt.Sprintf(acmeRoster, `{ (local.bob) = ["a"] }`), "local.portal", "zitadelrbac_project_roles_exclusive.all.project_id", 1)
	roles := fmt.Sprintf(portalRoles, "terraform_data.late.output.value")
	const role = "resource \"zitadelrbac_project_role\" \"a\" {\n project_id = local.portal\n role_key = terraform_data.late.output.value\n}\n"
	for name, c := range map[string]struct{ config, before, after, want string }{
		"dropped from under a grant": {roles + grant(`["a"]`, "zitadelrbac_project_roles_exclusive.all"), "{ a = {} }", "{}", "still declared: a"},
		"dropped from under a set":   {roles + set, "{ a = {} }", "{}", "still declared: a"},
		"replaced by itself":         {role + grant("[zitadelrbac_project_role.a.role_key]", ""), `"a"`, `"a"`, "Apply again"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStage(t)
			s.portal = s.Project(s.acme, "Portal")
			s.locals["portal"] = s.portal
			w := s.workspace(late+c.config, 1, c.before)
			w.Apply()
			w.config(late+c.config, 2, c.after).TryApply().WantError(c.want)
			w.config(late+c.config, 2, c.before).Apply()
			s.WantTokenRoles(s.bob, s.portal, s.acme, "a")
		})
	}
}

func TestAccRolesInUseDoNotMoveIntoAComputedSet(t *testing.T) {
	t.Parallel()
	computed := "resource \"terraform_data\" \"late\" { input = { a = {} } }\n" +
		strings.Replace(fmt.Sprintf(portalRoles, "terraform_data.late.output"), `"all"`, `"computed"`, 1)
	for want, before := range map[string]string{
		"moved { from = zitadelrbac_project_roles_exclusive": fmt.Sprintf(portalRoles, "{ a = {} }"),
		"removed { from = zitadelrbac_project_role.old":      "resource \"zitadelrbac_project_role\" \"a\" {\n project_id = local.portal\n role_key = \"a\"\n}\n",
	} {
		t.Run(want, func(t *testing.T) {
			s := newStage(t)
			s.portal = s.Project(s.acme, "Portal")
			s.locals["portal"] = s.portal
			w := s.workspace("%s", before)
			w.Apply()
			w.config("%s", computed).Plan()
			s.Grant(s.bob, s.portal, s.acme, "a")
			w.Run("plan").WantError(want)
		})
	}
}

func TestAccATaintedRoleWithAnotherKeyIsNotDeletedUnseen(t *testing.T) {
	c := newCrowd(t, 1, crowdRoles+crowdGrants)
	c.w.Run("taint", `zitadelrbac_project_role.r["a"]`).WantExit(0)
	c.edit(crowdRoles+crowdGrants, "role_key   = each.key", `role_key = replace(each.key, "a", "c")`).TryApply().WantError("which is in use", "untaint")
	c.WantTokenRoles(c.alice, c.portal, c.acme, "a")
}
