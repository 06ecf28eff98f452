package sandbox_test

import (
	"net/http"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestExtraRolesFitTheScopeOfTheirPrefix(t *testing.T) {
	p := newPortal(t, sandbox.Options{ExtraRoles: []string{"ORG_AUDITOR"}})
	create := func(resource object) int {
		return p.call("CreateAdministrator", object{"userId": p.userID, "resource": resource, "roles": []string{"ORG_AUDITOR"}}).status
	}
	expect(t, "on an organization", create(object{"organizationId": p.orgID}), http.StatusOK)
	expect(t, "on the instance", create(object{"instance": true}), http.StatusBadRequest)
}

func TestAdministratorFilters(t *testing.T) {
	p := newPortal(t, instant)
	created := p.must("CreateAdministrator", object{"userId": p.userID, "resource": object{"projectId": p.projectID}, "roles": []string{"PROJECT_OWNER"}})
	instance, projectOwner := object{"resource": object{"instance": true}}, object{"role": object{"roleKey": "PROJECT_OWNER"}}
	for _, c := range []struct {
		filter object
		want   []string
	}{
		{instance, []string{"owner"}},
		{object{"not": object{"query": instance}}, []string{"robot"}},
		{object{"or": object{"queries": []object{instance, projectOwner}}}, []string{"robot", "owner"}},
		{object{"and": object{"queries": []object{instance, projectOwner}}}, nil},
		{object{"userOrganizationId": object{"id": p.orgID}}, []string{"robot"}},
		{object{"userPreferredLoginName": object{"preferredLoginName": "BO", "method": "TEXT_FILTER_METHOD_CONTAINS_IGNORE_CASE"}}, []string{"robot"}},
		{object{"creationDate": object{"timestamp": created.text("creationDate"), "method": "TIMESTAMP_FILTER_METHOD_BEFORE"}}, []string{"owner"}},
	} {
		got := p.must("ListAdministrators", object{"filters": []object{c.filter}})
		expect(t, string(encode(t, c.filter)), got.column("administrators", "user.preferredLoginName"), c.want)
	}
}
