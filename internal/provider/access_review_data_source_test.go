package provider_test

import (
	"net/http"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func TestAccAccessReview(t *testing.T) {
	s := newStage(t).withPortal("admin", "editor", "viewer")
	s.AddRoles(s.portal, "idle", "secret")
	carol, dan := s.user(s.acme, "carol"), s.user(s.partner, "dan")
	s.Grant(s.bob, s.portal, s.partner, "admin", "editor", "viewer")
	s.leaveGhost()
	// Withdrawn in the console, secret comes back when another role is deleted.
	s.AddRoles(s.portal, "trigger")
	tenant := s.Org("tenant")
	s.GrantProject(s.portal, tenant, "secret", "trigger")
	s.Grant(dan, s.portal, tenant, "secret", "trigger")
	s.Delegate(s.portal, tenant, "trigger")
	s.Console("RemoveProjectRole", object{"projectId": s.portal, "roleKey": "trigger"})
	s.Grant(carol, s.portal, s.acme)
	s.Console("DeactivateUser", object{"userId": carol.ID})
	s.MakeAdmin(carol, acctest.OnProject(s.portal), "PROJECT_OWNER")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	s.MakeAdmin(s.bob, acctest.OnOrg(s.acme), "ORG_OWNER")

	const summary = `[for f in data.zitadelrbac_access_review.it.findings : join(" ", compact([f.severity, f.kind, f.user_id, f.role_key]))]`
	w := s.workspace("")
	w.wantValues(data("access_review", "it", "org_id = local.acme; max_org_owners = 1"), map[string]any{summary: texts{
		"high deleted_role_in_token " + s.bob.ID + " admin", "high undelegated_role " + dan.ID + " secret",
		"medium authorization_not_required", "medium inactive_administrator " + carol.ID, "medium inactive_user " + carol.ID, "medium too_many_org_owners",
		"low grant_without_roles " + carol.ID, "low unused_role idle",
	}})

	// An owner of acme sees neither partner's grants nor tenant's, yet knows that their roles are in use.
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if strings.HasPrefix(request.Path, "/management/") {
			return &faults.Fault{Status: http.StatusNotFound, Body: `{"code":5,"message":"Not Found"}`}
		}
		return nil
	})
	w.as(s.TokenOf(s.alice)).wantValues(data("access_review", "it", "project_id = local.portal; stale_after_days = 0"), map[string]any{summary: texts{
		"medium authorization_not_required", "medium deleted_roles_unchecked", "medium inactive_administrator " + carol.ID, "medium inactive_user " + carol.ID, "medium incomplete_visibility",
		"low grant_without_roles " + carol.ID, "low stale_grant " + carol.ID, "low unused_role idle",
	}})
}
