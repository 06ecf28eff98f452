package provider_test

import (
	"testing"
)

func TestAccFunctions(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	s.Grant(s.bob, s.portal, s.acme, "admin", "viewer")
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	s.locals["userinfo"] = hcl(s.UserInfo(s.bob, s.portal))
	w := s.workspace("")
	w.wantValues("", map[string]any{
		`provider::zitadelrbac::expand_roles({ admin = ["editor"], editor = ["viewer"] }, ["admin", "other"])`: texts{"admin", "editor", "other", "viewer"},
		`provider::zitadelrbac::expand_roles({}, [])`:                                                          texts{},
		`provider::zitadelrbac::roles_claim_name("42")`:                                                        "urn:zitadel:iam:org:project:42:roles",
		`provider::zitadelrbac::claim_roles(local.userinfo, local.portal)`:                                     map[string]texts{"admin": {s.acme.ID}, "viewer": {s.acme.ID, s.partner.ID}},
		`provider::zitadelrbac::claim_roles(local.userinfo, "another")`:                                        object{},
	})
	w.config(`
		output "cycle" { value = provider::zitadelrbac::expand_roles({ a = ["b"], b = ["c"], c = ["b"] }, []) }
		output "token" { value = provider::zitadelrbac::claim_roles("eyJhbGciOi", "42") }
		output "empty" { value = provider::zitadelrbac::roles_claim_name("") }
		output "null" { value = provider::zitadelrbac::expand_roles({ a = [null] }, []) }`).
		Run("plan").WantError("b -> c -> b", "not a JSON object", "the project ID is empty", `a role that "a" implies is null`)
}
