package provider_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

// On a real server these lock the read side's tables, and so run alone.
func TestAccASlowServerGetsEachWriteOnce(t *testing.T) {
	owner, viewer := fmt.Sprintf(aliceInAcme, "ORG_OWNER"), fmt.Sprintf(aliceInAcme, "ORG_OWNER_VIEWER")
	grant, suspended := fmt.Sprintf(aliceAlone, `["admin"]`), fmt.Sprintf(aliceAlone, "[\"admin\"]\n active = false")
	role, tenant := fmt.Sprintf(manyRoles, `["new"]`), fmt.Sprintf(partnerGrant, "[]")
	project := fmt.Sprintf(secondProject, "")
	if !acctest.SkipsOnRealServer() {
		t.Parallel()
	}
	for name, c := range map[string]struct{ table, before, after, writes string }{
		"owner removed":          {"org_members", owner, "", "DeleteAdministrator"},
		"owner demoted":          {"org_members", owner, viewer, "UpdateAdministrator"},
		"grant created":          {"user_grants", "", grant, "CreateAuthorization"},
		"grant suspended":        {"user_grants", grant, suspended, "DeactivateAuthorization UpdateAuthorization"},
		"inactive grant deleted": {"user_grants", suspended, "", "DeleteAuthorization"},
		"role deleted":           {"project_roles", role, "", "RemoveProjectRole"},
		"project grant created":  {"project_grants", "", tenant, "CreateProjectGrant"},
		"project deleted":        {"projects", project, "", "DeleteProject"},
	} {
		t.Run(name, func(t *testing.T) {
			var server *acctest.Server
			if acctest.SkipsOnRealServer() {
				server = acctest.Start(t)
			} else {
				t.Parallel()
				server = acctest.StartSandbox(t, sandbox.Options{ReadLag: 2500 * time.Millisecond})
			}
			s := stageOn(t, server).withPortal()
			s.MakeAdmin(s.bob, acctest.OnOrg(s.acme), "ORG_OWNER")
			w := s.workspace("%s", c.before)
			w.Apply()
			w.config("%s", c.after).Plan("-out=tfplan")
			s.Faults.Reset()
			if s.Sandbox == nil {
				s.HoldUp(c.table, 8*time.Second)
				// A run of the read side that began before the write, and ends after it, proves nothing.
				s.MakeAdmin(s.bob, acctest.OnOrg(s.partner), "ORG_OWNER")
				s.MakeAdmin(s.bob, acctest.OnProject(s.portal), "PROJECT_OWNER")
				s.Grant(s.bob, s.portal, s.acme)
			}
			w.Apply("tfplan").WantNoWarning()
			wantEqual(t, "writes", strings.Join(s.Writes(), " "), c.writes)
			w.WantEmptyPlan()
		})
	}
}

func TestAccAUserWhomListsHideIsAnError(t *testing.T) {
	s := newSkippingStage(t).withPortal()
	if s.Sandbox != nil {
		s.Sandbox.SkipLoginName(s.alice.ID)
	} else {
		s.SecretOf(s.alice)
		acctest.Run(t, acctest.SQL(fmt.Sprintf("DELETE FROM projections.login_names3_users WHERE id = '%s'", s.alice.ID))).WantExit(0)
	}
	s.workspace(aliceAlone, `["admin"]`).TryApply().WantError("is missing from ZITADEL's lists", s.alice.ID)
	wantEqual(t, "writes", s.Writes(), []string{"CreateAuthorization", "DeleteAuthorization"})
}
