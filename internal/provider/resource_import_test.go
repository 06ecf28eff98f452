package provider_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// TestImportByIdentity speaks the plugin protocol itself, so that it also runs beside a CLI that has no identity.
func TestImportByIdentity(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	s.AddRoles(s.portal, "reports:read")
	s.Grant(s.alice, s.portal, s.acme, "reports:read")
	s.MakeAdmin(s.alice, acctest.OnInstance(), "IAM_OWNER_VIEWER")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	s.MakeAdmin(s.alice, acctest.OnProject(s.portal), "PROJECT_OWNER")
	s.MakeAdmin(s.alice, acctest.OnProjectGrant(s.portal, s.partner), "PROJECT_GRANT_OWNER")
	values := map[string]string{"id": "instance", "project_id": s.portal, "org_id": s.acme.ID, "granted_org_id": s.partner.ID, "user_id": s.alice.ID, "role_key": "reports:read"}

	server, schema := newServer(t), schemaOf(t)
	configured, err := server.ConfigureProvider(t.Context(), &tfprotov6.ConfigureProviderRequest{
		Config: &tfprotov6.DynamicValue{JSON: []byte(hcl(object{"url": s.URL, "access_token": s.Token}))},
	})
	if err != nil || len(configured.Diagnostics) > 0 {
		t.Fatal(err, hcl(configured))
	}
	identities, err := server.GetResourceIdentitySchemas(t.Context(), &tfprotov6.GetResourceIdentitySchemasRequest{})
	if err != nil {
		t.Fatal(err)
	}
	wantEqual(t, "resources with an identity", slices.Sorted(maps.Keys(identities.IdentitySchemas)), slices.Sorted(maps.Keys(schema.ResourceSchemas)))
	for name, identity := range identities.IdentitySchemas {
		given, want := object{}, map[string]tftypes.Value{}
		for _, attribute := range identity.IdentityAttributes {
			if want[attribute.Name] = tftypes.NewValue(tftypes.String, values[attribute.Name]); attribute.RequiredForImport {
				given[attribute.Name] = values[attribute.Name]
			}
		}
		if name == "zitadelrbac_project_members_exclusive" {
			want["granted_org_id"] = tftypes.NewValue(tftypes.String, nil)
		}
		imported, err := server.ImportResourceState(t.Context(), &tfprotov6.ImportResourceStateRequest{
			TypeName: name, Identity: &tfprotov6.ResourceIdentityData{IdentityData: &tfprotov6.DynamicValue{JSON: []byte(hcl(given))}},
		})
		if err != nil || len(imported.Diagnostics) > 0 {
			t.Fatal(name, err, hcl(imported.Diagnostics))
		}
		got, err := imported.ImportedResources[0].Identity.IdentityData.Unmarshal(identity.ValueType())
		if err != nil || !got.Equal(tftypes.NewValue(identity.ValueType(), want)) {
			t.Errorf("%s: got the identity %v, %v; want %v", name, got, err, want)
		}
	}
}
