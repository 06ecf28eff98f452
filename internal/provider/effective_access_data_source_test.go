package provider_test

import (
	"testing"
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
	want(false, "org_not_granted", "grant_inactive", "deleted_role_in_token", "role_assertion_off")
}
