package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"golang.org/x/mod/semver"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func (s exampleStage) openQuery(query string) *acctest.Workspace {
	if acctest.IsOpenTofu() || semver.Compare(acctest.CLIVersion(s.t), "v1.14") < 0 {
		s.t.Skip("terraform query needs Terraform 1.14")
	}
	w := s.open()
	w.Write("main.tfquery.hcl", query)
	return w
}

func TestAccQueryGivesAPlanOfImportsOnly(t *testing.T) {
	s := newExampleStage(newStage(t).withPortal("viewer"))
	s.Grant(s.alice, s.portal, s.acme, "admin")
	s.Console("DeactivateAuthorization", object{"id": s.Grant(s.bob, s.portal, s.partner)})
	s.MakeAdmin(s.alice, acctest.OnInstance(), "IAM_OWNER_VIEWER")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	s.MakeAdmin(s.alice, acctest.OnProject(s.portal), "PROJECT_OWNER")
	s.MakeAdmin(s.bob, acctest.OnProjectGrant(s.portal, s.partner), "PROJECT_GRANT_OWNER")
	var query string
	for name := range schemaOf(t).ListResourceSchemas {
		// A grant is imported either whole or role by role.
		if name != "zitadelrbac_user_role" {
			query += s.read("list-resources/" + name + "/list-resource.tfquery.hcl")
		}
	}
	w := s.openQuery(query)
	w.Run("query", "-generate-config-out=generated.tf").WantExit(0).Want(s.alice.LoginName + " on Portal in " + s.acme.Name)
	s.Faults.Reset()
	w.Apply().Want("11 imported, 0 added, 0 changed, 0 destroyed")
	s.wantNoWrites()

	w = s.openQuery(s.read("list-resources/zitadelrbac_user_role/list-resource.tfquery.hcl"))
	w.Run("query", "-generate-config-out=generated.tf").WantExit(0)
	w.Apply().Want("1 imported, 0 added, 0 changed, 0 destroyed")
}

func TestAccQuerySaysWhatItLeavesOut(t *testing.T) {
	s := newExampleStage(newStage(t).withPortal("viewer"))
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	const list = "list \"zitadelrbac_%s\" \"all\" {\n provider = zitadelrbac\n limit = 2\n config { project_id = %q }\n}\n"
	s.openQuery(fmt.Sprintf(list, "project_role", s.portal)).Run("query").WantExit(0).Want("Only 2 of 3 are listed")
	s.openQuery(fmt.Sprintf(list, "user_grant", "404")).Run("query").WantError(`Project "404" does not exist`)
	w := s.openQuery(fmt.Sprintf(list, "user_grant", s.portal))
	_, token := s.Admin(s.acme, "owner", acctest.OnOrg(s.acme), "ORG_OWNER")
	w.Env = append(w.Env, s.Env(token)...)
	w.Run("query").WantExit(0).Want("lacks 1 user grant that the caller cannot see")
}

// This needs no CLI that knows lists.
func TestEverySingleResourceCanBeListed(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	s.Grant(s.alice, s.portal, s.acme, "admin")
	s.Grant(s.bob, s.portal, s.acme, "viewer")
	s.MakeAdmin(s.alice, acctest.OnInstance(), "IAM_OWNER_VIEWER")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	s.MakeAdmin(s.bob, acctest.OnProject(s.portal), "PROJECT_OWNER")
	s.MakeAdmin(s.bob, acctest.OnProjectGrant(s.portal, s.partner), "PROJECT_GRANT_OWNER")
	server := newServer(t).(tfprotov6.ProviderServerWithListResource) //nolint:staticcheck // Nothing has taken its place yet.
	asJSON := func(value object) *tfprotov6.DynamicValue { return &tfprotov6.DynamicValue{JSON: []byte(hcl(value))} }
	if _, err := server.ConfigureProvider(t.Context(), &tfprotov6.ConfigureProviderRequest{Config: asJSON(object{"url": s.URL, "access_token": s.Token})}); err != nil {
		t.Fatal(err)
	}
	cases := map[string]struct {
		filter object
		want   texts
	}{
		"project":              {object{"org_id": s.acme.ID}, texts{"Portal"}},
		"project_role":         {object{"project_id": s.portal, "group": ""}, texts{"admin", "editor", "viewer"}},
		"project_grant":        {object{"granted_org_id": s.partner.ID}, texts{"Portal"}},
		"user_grant":           {object{"project_id": s.portal, "role_key": "viewer"}, texts{s.bob.LoginName}},
		"user_role":            {object{"project_id": s.portal, "user_id": s.alice.ID}, texts{s.alice.LoginName}},
		"instance_member":      {object{"user_id": s.alice.ID}, texts{s.alice.LoginName}},
		"org_member":           {object{"org_id": s.acme.ID, "role": "ORG_OWNER_VIEWER"}, nil},
		"project_member":       {object{"org_id": s.acme.ID}, texts{s.bob.LoginName}},
		"project_grant_member": {object{"project_id": s.portal}, texts{s.bob.LoginName}},
	}
	for name := range schemaOf(t).ResourceSchemas {
		if strings.HasSuffix(name, "_exclusive") {
			continue
		}
		c := cases[strings.TrimPrefix(name, "zitadelrbac_")]
		stream, err := server.ListResource(t.Context(), &tfprotov6.ListResourceRequest{TypeName: name, Config: asJSON(c.filter), IncludeResource: true, Limit: 100})
		if err != nil {
			t.Fatal(err)
		}
		var got texts
		for result := range stream.Results {
			if len(result.Diagnostics) > 0 || result.Identity == nil || result.Resource == nil {
				t.Fatal(name, hcl(result))
			}
			got = append(got, strings.Fields(result.DisplayName)[0])
		}
		wantEqual(t, name, got, c.want)
	}
}
