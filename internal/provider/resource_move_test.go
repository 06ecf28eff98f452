package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

const bothProviders = `terraform {
	required_providers {
		zitadel     = { source = "zitadel/zitadel" }
		zitadelrbac = { source = "zitadelrbac/zitadelrbac" }
	}
}
`

func (s exampleStage) wantMoveWithoutChanges(w *acctest.Workspace) {
	s.t.Helper()
	w.Write("moved.tf", s.read("guides/migrating/moved.tf"))
	s.Faults.Reset()
	w.Run("plan", "-refresh=false").WantError("has to be refreshed")
	w.Apply().Want("has moved to", "0 added, 0 changed, 0 destroyed")
	w.WantEmptyPlan()
	s.wantNoWrites()
}

func (s *stage) v1ProjectGrantID(projectID string) string {
	filters := []object{{"resource": acctest.OnProjectGrant(projectID, s.partner)}}
	return s.Console("ListAdministrators", object{"filters": filters}).List("administrators")[0].Text("projectGrant", "id")
}

func TestAccMoveFromSavedOfficialState(t *testing.T) {
	s := newExampleStage(newStage(t))
	w := s.openForSaving("guides/migrating/after.tf")
	w.Apply()
	_, ids := idsIn(t, w.Read("terraform.tfstate"))
	ids["project_grant.partner"] = s.v1ProjectGrantID(ids["project.portal"])
	// The CLI wants a binary for every provider in the state, but takes nothing from this one.
	w.UseProvider("zitadel/zitadel", acctest.ProviderBinary(t))
	w.Write("terraform.tfstate", transplant(t, "testdata/state/official-3.3.0.tfstate", ids))
	s.wantMoveWithoutChanges(w)
}

// To save its state: ... -run TestAccMoveFromTheOfficialProvider -record official-VERSION
func TestAccMoveFromTheOfficialProvider(t *testing.T) {
	if acctest.OfficialProvider() == "" || !acctest.Real() {
		t.Skip("needs the official provider and a real ZITADEL: make testacc OFFICIAL=path")
	}
	s := newExampleStage(newStage(t))
	w := s.openForSaving("guides/migrating/before.tf")
	w.UseProvider("zitadel/zitadel", acctest.OfficialProvider())
	w.Write("main.tf", bothProviders+s.OfficialProviderBlock())
	w.Apply("-parallelism=1")
	saveIfAsked(t, w)
	w.Write("before.tf", s.read("guides/migrating/after.tf"))
	s.wantMoveWithoutChanges(w)
}

func TestAccOfficialImportIDs(t *testing.T) {
	s := newExampleStage(newStage(t))
	w := s.openForSaving("guides/migrating/after.tf")
	w.Apply()
	_, ids := idsIn(t, w.Read("terraform.tfstate"))
	portal, grant, org, user := ids["project.portal"], s.v1ProjectGrantID(ids["project.portal"]), s.acme.ID, s.alice.ID
	var imports strings.Builder
	for address, parts := range map[string]texts{
		"project.portal":             {portal, org},
		"project.billing":            {ids["project.billing"]},
		"project_role.viewer":        {portal, "viewer", org},
		"project_grant.partner":      {grant, portal, org},
		"user_grant.own":             {ids["user_grant.own"], user},
		"user_grant.partner":         {ids["user_grant.partner"], user, s.partner.ID},
		"instance_member.auditor":    {user},
		"org_member.owner":           {user, org},
		"project_member.owner":       {portal, user, org},
		"project_grant_member.owner": {portal, grant, user, org},
	} {
		fmt.Fprintf(&imports, "import {\n to = zitadelrbac_%s\n id = %q\n}\n", address, strings.Join(parts, ":"))
	}
	fresh := s.open("guides/migrating/after.tf")
	fresh.Write("imports.tf", imports.String())
	fresh.Apply().Want("10 imported, 0 added, 0 changed, 0 destroyed")
}

func TestMovesComeFromEitherRegistryAndNothingElse(t *testing.T) {
	for source, accepted := range map[[2]string]bool{
		{"registry.terraform.io/zitadel/zitadel", "zitadel_org_member"}:     true,
		{"registry.opentofu.org/zitadel/zitadel", "zitadel_org_member"}:     true,
		{"registry.terraform.io/zitadel/zitadel", "zitadel_project_member"}: false,
		{"registry.terraform.io/someone/zitadel", "zitadel_org_member"}:     false,
		// OpenTofu names this provider as the source of all but the first instance of a resource.
		{"registry.opentofu.org/zitadelrbac/zitadelrbac", "zitadel_org_member"}:         true,
		{"registry.opentofu.org/zitadelrbac/zitadelrbac", "zitadelrbac_project_member"}: false,
	} {
		moved, err := newServer(t).MoveResourceState(t.Context(), &tfprotov6.MoveResourceStateRequest{
			SourceProviderAddress: source[0], SourceTypeName: source[1], TargetTypeName: "zitadelrbac_org_member",
			SourceState: &tfprotov6.RawState{JSON: []byte(`{"id":"1_2","org_id":"1","user_id":"2","roles":["ORG_OWNER"]}`)},
		})
		if err != nil || (moved.TargetState != nil) != accepted || (len(moved.Diagnostics) == 0) != accepted {
			t.Errorf("%v: %v, %s", source, err, hcl(moved.Diagnostics))
		}
	}
}
