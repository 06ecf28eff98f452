package provider_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
)

func TestAccProjectGrantLifecycle(t *testing.T) {
	s := newStage(t).withPortal()
	const address = "zitadelrbac_project_grant.it"
	grant := func(arguments string) string {
		return s.config("resource \"zitadelrbac_project_grant\" \"it\" {\n project_id = local.portal\n granted_org_id = local.partner\n %s\n}", arguments)
	}
	listed := func() []string {
		grants := s.Console("ListProjectGrants", object{"filters": []object{{"inProjectIdsFilter": object{"ids": []string{s.portal}}}}}).List("projectGrants")
		return mapAll(grants, func(g object) string {
			keys, _ := g["grantedRoleKeys"].([]any)
			return fmt.Sprint(g.Text("state"), slices.Sorted(slices.Values(mapAll(keys, func(key any) string { return key.(string) }))))
		})
	}
	onServer := func(want string) resource.TestCheckFunc {
		return then(address, func(map[string]string) { wantEqual(t, "grant", listed(), []string{"PROJECT_GRANT_STATE_" + want}) })
	}
	where := object{"projectId": s.portal, "grantedOrganizationId": s.partner.ID}
	id, update := func() string { return s.portal + ":" + s.partner.ID }, expect(address, plancheck.ResourceActionUpdate)
	two := grant(`role_keys = ["viewer", "editor"]`)
	s.run(
		resource.TestStep{Config: grant(""), Check: onServer("ACTIVE[]")},
		importing(address, id),
		resource.TestStep{Config: grant("role_keys = []"), ConfigPlanChecks: expect(address, plancheck.ResourceActionNoop)},
		resource.TestStep{Config: two, ConfigPlanChecks: update, Check: onServer("ACTIVE[editor viewer]")},
		importing(address, id),
		resource.TestStep{
			PreConfig: func() {
				s.Delegate(s.portal, s.partner, "admin")
				s.Console("DeactivateProjectGrant", where)
			},
			Config: two, ConfigPlanChecks: update, Check: onServer("ACTIVE[editor viewer]"),
		},
		resource.TestStep{
			PreConfig: func() { s.Console("DeleteProjectGrant", where) },
			Config:    grant("role_keys = [\"viewer\"]\n active = false"), ConfigPlanChecks: expect(address, plancheck.ResourceActionCreate), Check: onServer("INACTIVE[viewer]"),
		},
	)
	wantEqual(t, "grants after destroy", listed(), []string{})
}
