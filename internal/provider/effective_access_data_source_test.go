package provider_test

import (
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestAccEffectiveAccess(t *testing.T) {
	s := newStage(t).withPortal("admin", "editor", "viewer")
	claimName := "urn:zitadel:iam:org:project:" + s.portal + ":roles"
	w := s.workspace("")
	want := func(canLogIn bool, reasons ...string) {
		t.Helper()
		claim, sent := s.UserInfo(s.bob, s.portal)[claimName]
		if !sent {
			claim = object{}
		}
		w.wantValues(data("effective_access", "it", "user_id = local.bob; project_id = local.portal"), map[string]any{
			"data.zitadelrbac_effective_access.it.claim_name":      claimName,
			"data.zitadelrbac_effective_access.it.claim":           claim,
			"data.zitadelrbac_effective_access.it.can_log_in":      canLogIn,
			"data.zitadelrbac_effective_access.it.reasons[*].kind": append(texts{}, reasons...),
		})
	}
	want(true, "no_grant")
	inAcme := s.Grant(s.bob, s.portal, s.acme, "viewer")
	s.Grant(s.bob, s.portal, s.partner, "admin", "editor", "viewer")
	want(true)
	s.leaveGhost()
	s.Console("DeactivateAuthorization", object{"id": inAcme})
	want(true, "grant_inactive", "deleted_role_in_token")
	s.Console("DeactivateProjectGrant", object{"projectId": s.portal, "grantedOrganizationId": s.partner.ID})
	s.Console("UpdateProject", object{"projectId": s.portal, "projectAccessRequired": true, "projectRoleAssertion": false})
	// No log-in check stops a service account.
	s.Console("DeactivateOrganization", object{"organizationId": s.acme.ID})
	want(true, "grant_inactive", "deleted_role_in_token", "role_assertion_off")
}

func TestAccEffectiveAccessOfAPerson(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	carol := s.Person(s.partner, "carol")
	s.Grant(carol, s.portal, s.partner, "viewer")
	w := s.workspace("")
	want := func(canLogIn bool, reasons ...string) acctest.Result {
		t.Helper()
		blocks := data("effective_access", "it", "user_id = "+hcl(carol.ID)+"; project_id = local.portal")
		return w.wantValues(blocks+`output "why" { value = data.zitadelrbac_effective_access.it.reasons }`, map[string]any{
			"data.zitadelrbac_effective_access.it.can_log_in":      canLogIn,
			"data.zitadelrbac_effective_access.it.reasons[*].kind": append(texts{}, reasons...),
		})
	}
	want(true)
	s.Console("DeactivateProjectGrant", object{"projectId": s.portal, "grantedOrganizationId": s.partner.ID})
	s.Console("UpdateProject", object{"projectId": s.portal, "projectAccessRequired": true, "projectRoleAssertion": false})
	want(false, "org_not_granted", "role_assertion_off").Want("Login V2 refuses and Login V1 accepts", "project:id:"+s.portal+":aud")
	s.Console("UpdateProject", object{"projectId": s.portal, "projectAccessRequired": false, "projectRoleAssertion": true})
	s.Console("DeactivateOrganization", object{"organizationId": s.partner.ID})
	want(false, "org_inactive").Want("Login V1 refuses the user")
	s.Console("DeactivateOrganization", object{"organizationId": s.acme.ID})
	want(false, "org_inactive").Want("disables its applications")
}
