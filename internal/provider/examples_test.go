package provider_test

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

const examplesDir = "../../examples"

// exampleStage has what the examples assume: the variables of variables.tf, an organization Acme, and two users.
type exampleStage struct {
	*stage
	names *strings.Replacer
}

func newExampleStage(s *stage) exampleStage {
	// Names have a suffix on the server, so that tests can share one.
	return exampleStage{s, strings.NewReplacer("alice@example.com", s.alice.LoginName, "bob@example.com", s.bob.LoginName, `"Acme"`, hcl(s.acme.Name))}
}

func (s exampleStage) read(name string) string {
	content, err := os.ReadFile(filepath.Join(examplesDir, name))
	if err != nil {
		s.t.Fatal(err)
	}
	return s.names.Replace(string(content))
}

func (s exampleStage) open(names ...string) *acctest.Workspace {
	w := s.Workspace(s.Token).Config("")
	for _, name := range append(names, "variables.tf") {
		w.Write(strings.Replace(filepath.Base(name), "main.tf", "example.tf", 1), s.read(name))
	}
	w.Env = append(w.Env, "TF_VAR_org_id="+s.acme.ID, "TF_VAR_partner_org_id="+s.partner.ID, "TF_VAR_project_id="+s.portal, "TF_VAR_user_id="+s.alice.ID)
	return w
}

func TestAccResourceExamples(t *testing.T) {
	t.Parallel()
	for name := range schemaOf(t).ResourceSchemas {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var server *acctest.Server
			if name == "zitadelrbac_instance_members_exclusive" {
				// The example lists every member, which it can only on an instance of its own.
				server = acctest.StartSandbox(t, sandbox.Options{})
			} else {
				server = acctest.Start(t)
			}
			s, dir := newExampleStage(stageOn(t, server).withPortal()), "resources/"+name+"/"
			if name == "zitadelrbac_project_grant_member" {
				s.GrantProject(s.portal, s.partner)
			}
			if name == "zitadelrbac_instance_members_exclusive" {
				s.Console("CreateUser", object{"organizationId": s.acme.ID, "username": "login-client", "machine": object{"name": "Login"}})
			}
			w := s.open(dir + "resource.tf")
			if applied := w.Apply().Want("1 added"); name == "zitadelrbac_instance_members_exclusive" {
				// An instance always has members.
				wantWarnings(t, applied, 1).Want("takes over what exists")
			} else {
				applied.WantNoWarning()
			}
			if name == "zitadelrbac_project" {
				s.portal = w.Instances(name)[0].Text("id")
			}
			imports := []string{"import-by-string-id.tf"}
			if acctest.HasIdentity(t) {
				imports = append(imports, "import-by-identity.tf")
			}
			for _, file := range imports {
				s.open(dir+"resource.tf", dir+file).Apply().Want("1 imported, 0 added, 0 changed, 0 destroyed")
			}
		})
	}
}

func TestAccDataSourceAndFunctionExamples(t *testing.T) {
	s := newExampleStage(newStage(t).withPortal("viewer"))
	s.Grant(s.alice, s.portal, s.acme, "admin")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	s.Person(s.acme, "person")
	printed := map[string]string{
		"project": s.portal, "projects": `"Portal"`, "project_roles": `"editor"`, "project_grants": s.partner.Name, "user_grant": `"admin"`,
		"user_grants": s.alice.LoginName, "members": s.alice.LoginName, "user": s.alice.ID, "users": "person-", "org": s.acme.ID, "caller": "running_as = ",
		"effective_access": `No active grant of the user has role \"editor\"`, "access_review": `Project "Portal" requires no authorization`,
		"roster": s.bob.LoginName, "expand_roles": `"admin", "editor", "viewer"`, "roles_claim_name": "project:42:roles", "claim_roles": "has_any_role = true has_role = true has_role_in_organization = true",
	}
	examples, schema := map[string]string{}, schemaOf(t)
	for name := range schema.DataSourceSchemas {
		examples[strings.TrimPrefix(name, "zitadelrbac_")] = "data-sources/" + name + "/data-source.tf"
	}
	for name := range schema.Functions {
		examples[name] = "functions/" + name + "/function.tf"
	}
	wantEqual(t, "examples with an expected output", slices.Sorted(maps.Keys(printed)), slices.Sorted(maps.Keys(examples)))
	for name, file := range examples {
		s.open(file, "data-sources/zitadelrbac_roster/roster.csv").Apply().Want(printed[name])
	}
}

func TestAccProviderExample(t *testing.T) {
	s := newExampleStage(newStage(t))
	w := acctest.NewWorkspace(t)
	w.Env = []string{"HOME=" + w.Dir}
	w.Write(".zitadel/terraform.json", s.keyOf(s.alice))
	w.Write("main.tf", strings.Replace(s.read("provider/provider.tf"), "https://example.zitadel.cloud", s.URL, 1)+whoAmI)
	w.Apply().Want(s.alice.LoginName)
}

func TestAccGuideExamples(t *testing.T) {
	t.Parallel()
	for name, roles := range map[string]texts{
		"flat": {"accountant"}, "resource-action": {"invoices:read", "reports:read"}, "hierarchy": {"admin", "editor", "viewer"},
		"multi-tenant": {"editor", "viewer"}, "time-limited": {"editor"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newExampleStage(newStage(t).withPortal())
			files, err := fs.Glob(os.DirFS(examplesDir), "guides/"+name+"/*")
			if err != nil {
				t.Fatal(err)
			}
			w, org := s.open(files...), s.acme
			if name == "multi-tenant" {
				org = s.partner
			}
			w.Apply().WantNoWarning()
			s.WantTokenRoles(s.alice, s.portal, org, roles...)
			if name == "time-limited" {
				w.Write("example.tf", strings.Replace(w.Read("example.tf"), "2099", "2001", 1))
				_, scheduled, _ := strings.Cut(s.read("guides/pipelines/scheduled-apply.yml"), "run: terraform apply")
				w.Run(strings.Fields("apply" + scheduled)...).WantExit(0)
				s.WantTokenRoles(s.alice, s.portal, org)
			}
		})
	}
}

func TestAccSharingExample(t *testing.T) {
	s := newExampleStage(newStage(t).withPortal())
	s.Grant(s.alice, s.portal, s.acme, "viewer")
	w := s.open("guides/sharing/main.tf")
	w.Apply().Want("No user matches 1 key yet", "carol@example.com")
	s.WantTokenRoles(s.alice, s.portal, s.acme, "admin", "editor", "viewer")
	w.Apply("-destroy")
	s.WantTokenRoles(s.alice, s.portal, s.acme, "viewer")
}

func TestAccReadmeExample(t *testing.T) {
	s := newExampleStage(newStage(t))
	_, config, _ := strings.Cut(s.read("../README.md"), "```terraform\n")
	config, _, _ = strings.Cut(config, "```")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	w := s.Workspace(s.TokenOf(s.alice))
	w.Write("main.tf", config)
	w.Apply().WantNoWarning()
	s.WantTokenRoles(s.alice, w.Instances("zitadelrbac_project")[0].Text("id"), s.acme, "editor", "viewer")
}
