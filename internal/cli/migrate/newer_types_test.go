package migrate

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

type object = acctest.Object

// The state is written here from the official provider's schemas, since its release 3.3.0 lacks these attributes and types.
func TestNewerOfficialTypesMoveWithoutChanges(t *testing.T) {
	s := acctest.Start(t)
	owner, partner := s.Org("owner"), s.Org("partner")
	user, portal := s.User(owner, "ann"), "portal-"+owner.ID
	s.Console("CreateProject", object{"organizationId": owner.ID, "projectId": portal, "name": "Portal"})
	s.AddRoles(portal, "view")
	s.GrantProject(portal, partner, "view")

	config := "terraform {\n  required_providers {\n    zitadel = { source = \"zitadel/zitadel\" }\n  }\n}\n"
	registry, _, _ := strings.Cut(acctest.ProviderAddress(), "/")
	var resources []object
	declare := func(typeName, name, id string, arguments object) {
		config += fmt.Sprintf("resource %q %q {\n", typeName, name)
		for name, value := range arguments {
			encoded, _ := json.Marshal(value)
			config += fmt.Sprintf("  %s = %s\n", name, encoded)
		}
		config += "}\n"
		attributes := object{"id": id}
		maps.Copy(attributes, arguments)
		resources = append(resources, object{
			"mode": "managed", "type": typeName, "name": name, "provider": fmt.Sprintf("provider[%q]", registry+"/zitadel/zitadel"),
			"instances": []object{{"attributes": attributes}},
		})
	}
	administrator := func(level, role string, scope, place object) {
		s.MakeAdmin(user, scope, role)
		maps.Copy(place, object{"resource_type": level, "user_id": user.ID, "roles": []string{role}})
		declare("zitadel_administrator", level, user.ID+":"+level, place)
	}
	declare("zitadel_project_v2", "portal", portal, object{"org_id": owner.ID, "project_id": portal, "name": "Portal"})
	declare("zitadel_authorization", "ann", s.Grant(user, portal, partner, "view"),
		object{"org_id": partner.ID, "project_id": portal, "user_id": user.ID, "role_keys": []string{"view"}})
	administrator("instance", "IAM_OWNER_VIEWER", acctest.OnInstance(), object{})
	administrator("organization", "ORG_OWNER", acctest.OnOrg(owner), object{"org_id": owner.ID})
	administrator("project", "PROJECT_OWNER", acctest.OnProject(portal), object{"project_id": portal})
	administrator("project_grant", "PROJECT_GRANT_OWNER", acctest.OnProjectGrant(portal, partner), object{"project_id": portal, "org_id": partner.ID})

	w := s.Workspace(s.Token)
	state, _ := json.Marshal(object{"version": 4, "serial": 1, "resources": resources})
	w.Write("terraform.tfstate", string(state))
	w.Write("main.tf", config)
	// The CLI wants a binary for every provider in the state, but takes nothing from this one.
	w.UseProvider("zitadel/zitadel", acctest.ProviderBinary(t))
	_, notes := run(t, 0, w.Dir, "-write")
	wantIn(t, notes, "Moved 6 resource blocks")
	s.Faults.Reset()
	w.Apply().Want("has moved to", "0 added, 0 changed, 0 destroyed")
	w.WantEmptyPlan()
	if writes := s.Writes(); len(writes) > 0 {
		t.Errorf("wrote %q", writes)
	}
}
