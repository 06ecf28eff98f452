package provider_test

import (
	"strings"
	"testing"
)

func TestAccMaxRemovals(t *testing.T) {
	t.Parallel()
	for kind, c := range map[string]struct{ arguments, keys, value string }{
		"user_grants":     {"project_id = local.portal\n users", "[local.alice, local.bob_login, local.carol]", `["viewer"]`},
		"project_roles":   {"project_id = local.empty\n roles", `["a", local.bob_login, "c"]`, "{}"},
		"project_grants":  {"project_id = local.portal\n grants", "[local.other, local.third, local.partner]", "[]"},
		"org_members":     {"org_id = local.acme\n members", "[local.alice, local.bob_login, local.carol]", `["ORG_OWNER"]`},
		"project_members": {"project_id = local.portal\n members", "[local.alice, local.bob_login, local.carol]", `["PROJECT_OWNER"]`},
	} {
		t.Run(kind, func(t *testing.T) {
			s := newStage(t).withPortal()
			s.user(s.acme, "carol")
			s.locals["empty"], s.locals["other"], s.locals["third"] = s.Project(s.acme, "Empty"), s.Org("other").ID, s.Org("third").ID
			w := s.workspace("")
			keeping := func(count, limit int) workspace {
				return w.config("resource \"zitadelrbac_%s_exclusive\" \"all\" {\n %s = { for key in slice(%s, 0, %d) : key => %s }\n max_removals = %d\n}",
					kind, c.arguments, c.keys, count, c.value, limit)
			}
			named := s.bob.LoginName
			if kind == "project_grants" {
				named = s.partner.Name
			}
			keeping(3, 1).Apply()
			s.Faults.Reset()
			keeping(1, 1).Run("plan").WantError("This plan removes 2 of the", "max_removals is 1", named)
			if !strings.HasSuffix(kind, "members") {
				w.config(loneProject, "").Run("plan").WantError("This plan removes 3 of the", "apply a higher max_removals first")
			}
			s.wantNoWrites()
			keeping(2, 1).Apply()
			w.Apply("-destroy")
		})
	}
}

func TestAccMaxRemovalsCountsPeopleAndNotSpellingsOrAddresses(t *testing.T) {
	s := newStage(t).withPortal()
	const config = `
		resource "terraform_data" "late" { input = %s }
		resource "zitadelrbac_user_grants_exclusive" %q {
			project_id   = local.portal
			users        = terraform_data.late.output
			max_removals = 0
		}`
	w := s.workspace(config, `{ (local.alice) = ["viewer"] }`, "all")
	w.Apply()
	const respelled = `{ (upper(local.alice_login)) = ["admin"] }`
	w.config(config, respelled, "all").Apply()
	w.config(config, respelled, "renamed").Run("plan").WantError("max_removals is 0", "moved {")
	const moved = "moved {\n from = zitadelrbac_user_grants_exclusive.all\n to = zitadelrbac_user_grants_exclusive.renamed\n}"
	w.config(config+"\n"+moved, respelled, "renamed").Apply()
	// A list that is unknown at plan is checked before it is written.
	w.config(config, "{}", "renamed").TryApply().WantError("max_removals is 0")
	s.WantTokenRoles(s.alice, s.portal, s.acme, "admin")
}
