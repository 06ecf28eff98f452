package provider_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

// wantValues applies data sources and compares each expression, as JSON, with its wanted value.
func (w workspace) wantValues(blocks string, want map[string]any) acctest.Result {
	w.stage.t.Helper()
	var outputs strings.Builder
	for _, expression := range slices.Sorted(maps.Keys(want)) {
		fmt.Fprintf(&outputs, "%q = %s\n", expression, expression)
	}
	result := w.config("%s\noutput \"all\" {\n value = {\n%s}\n}", blocks, &outputs).Apply()
	var got map[string]any
	w.Output("all", &got)
	for expression, value := range want {
		if hcl(got[expression]) != hcl(value) {
			w.stage.t.Errorf("%s = %s, want %s", expression, hcl(got[expression]), hcl(value))
		}
	}
	return result
}

// data writes a data block whose arguments are separated by semicolons.
func data(kind, name, arguments string) string {
	return fmt.Sprintf("data \"zitadelrbac_%s\" %q {\n%s\n}\n", kind, name, strings.ReplaceAll(arguments, "; ", "\n"))
}

type texts = []string

func TestAccRoleModelDataSources(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	s.Project(s.acme, "Billing")
	s.Console("UpdateProjectRole", object{"projectId": s.portal, "roleKey": "admin", "displayName": "Boss", "group": "Staff"})
	alicesGrant := s.Grant(s.alice, s.portal, s.acme, "admin", "viewer")
	s.Grant(s.bob, s.portal, s.partner, "viewer")
	s.Console("DeactivateAuthorization", object{"id": s.Grant(s.bob, s.portal, s.acme)})
	s.locals["grant"] = alicesGrant
	s.workspace("").wantValues(
		data("project", "by_name", `name = "PORTAL"; org_id = local.acme`)+data("project", "by_id", "id = local.portal")+data("projects", "it", "org_id = local.acme")+
			data("project_roles", "all", "project_id = local.portal")+data("project_roles", "staff", `project_id = local.portal; group = "Staff"`)+
			data("project_grants", "it", "granted_org_id = local.partner")+
			data("user_grants", "all", "project_id = local.portal")+data("user_grants", "viewers", `project_id = local.portal; role_key = "viewer"`)+
			data("user_grants", "off", "user_id = local.bob; active = false")+data("user_grants", "none", `org_id = local.partner; role_key = "admin"`)+
			data("user_grant", "by_id", "id = local.grant")+data("user_grant", "owner", "user_id = local.bob; project_id = local.portal")+
			data("user_grant", "partner", "user_id = local.bob; project_id = local.portal; org_id = local.partner"),
		map[string]any{
			"data.zitadelrbac_project.by_name.id":                                             s.portal,
			"data.zitadelrbac_project.by_id.name":                                             "Portal",
			"data.zitadelrbac_project.by_id.project_role_assertion":                           true,
			"data.zitadelrbac_projects.it.projects[*].name":                                   texts{"Billing", "Portal"},
			"data.zitadelrbac_project_roles.all.role_keys":                                    texts{"admin", "editor", "viewer"},
			"data.zitadelrbac_project_roles.staff.roles[*].display_name":                      texts{"Boss"},
			"data.zitadelrbac_project_grants.it.grants[*].role_keys":                          []texts{{"viewer"}},
			"data.zitadelrbac_user_grants.all.grants[*].org_name":                             texts{s.acme.Name, s.acme.Name, s.partner.Name},
			"data.zitadelrbac_user_grants.viewers.grants[*].login_name":                       texts{s.alice.LoginName, s.bob.LoginName},
			"data.zitadelrbac_user_grants.off.grants[*].org_id":                               texts{s.acme.ID},
			"data.zitadelrbac_user_grants.none.grants":                                        texts{},
			"data.zitadelrbac_user_grant.by_id.import_id":                                     s.portal + ":" + s.alice.ID + ":" + s.acme.ID,
			"timecmp(data.zitadelrbac_user_grant.by_id.created_at, \"2020-01-01T00:00:00Z\")": 1,
			"data.zitadelrbac_user_grant.owner.active":                                        false,
			"data.zitadelrbac_user_grant.partner.role_keys":                                   texts{"viewer"},
		}).WantNoWarning()
}

func TestAccPeopleDataSources(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	carol := s.Person(s.acme, "carol")
	s.locals["carol_login"], s.locals["acme_name"] = carol.LoginName, s.acme.Name
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	s.MakeAdmin(carol, acctest.OnOrg(s.acme), "ORG_OWNER_VIEWER")
	s.MakeAdmin(s.alice, acctest.OnProject(s.portal), "PROJECT_OWNER")
	s.MakeAdmin(s.bob, acctest.OnProjectGrant(s.portal, s.partner), "PROJECT_GRANT_OWNER")
	s.workspace("").as(s.TokenOf(s.alice)).wantValues(
		data("user", "by_login", "login_name = upper(local.carol_login)")+data("user", "by_email", "email = upper(local.carol_login)")+data("user", "by_id", "id = local.alice")+
			data("users", "it", "org_id = local.acme")+data("caller", "it", "")+
			data("org", "by_name", "name = upper(local.acme_name)")+data("org", "by_id", "id = local.acme")+data("org", "by_domain", "domain = data.zitadelrbac_org.by_id.domain")+
			data("members", "owners", `org_id = local.acme; role = "ORG_OWNER"`)+data("members", "project", "project_id = local.portal")+
			data("members", "grant", "project_id = local.portal; granted_org_id = local.partner")+data("members", "alice", "user_id = local.alice")+
			data("members", "instance", "instance = true"),
		map[string]any{
			"data.zitadelrbac_user.by_login.id":                     carol.ID,
			"data.zitadelrbac_user.by_email.display_name":           "carol Example",
			"data.zitadelrbac_user.by_id.type":                      "machine",
			"data.zitadelrbac_users.it.users[*].id":                 texts{s.alice.ID, carol.ID},
			"data.zitadelrbac_caller.it.user_id":                    s.alice.ID,
			"data.zitadelrbac_caller.it.org_id":                     s.acme.ID,
			"data.zitadelrbac_org.by_name.id":                       s.acme.ID,
			"data.zitadelrbac_org.by_domain.name":                   s.acme.Name,
			"data.zitadelrbac_members.owners.members[*].user_id":    texts{s.alice.ID},
			"data.zitadelrbac_members.project.members[*].import_id": texts{s.portal + ":" + s.alice.ID},
			"data.zitadelrbac_members.grant.members[*].roles":       []texts{{"PROJECT_GRANT_OWNER"}},
			"data.zitadelrbac_members.alice.members[*].scope":       texts{"org", "project"},
			"data.zitadelrbac_members.instance.members":             texts{},
			"data.zitadelrbac_members.instance.hidden_count > 0":    true,
		}).Want("that the caller cannot see")
}

func TestAccLookupsFailNamingTheQuery(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	s.locals["twin"] = "Twin " + s.acme.ID
	s.Project(s.acme, s.locals["twin"])
	s.Project(s.partner, s.locals["twin"])
	s.Grant(s.bob, s.portal, s.partner)
	s.workspace("%s", data("project", "twin", "name = local.twin")+data("project", "none", `id = "404"`)+
		data("user", "none", `login_name = "nobody@example.com"`)+data("org", "none", `name = "No such organization"`)+
		data("user_grant", "elsewhere", "user_id = local.bob; project_id = local.portal")+
		data("project_roles", "typo", `project_id = "405"`)+data("user_grants", "typo", `org_id = "406"`)+data("users", "typo", `org_id = "407"`)+data("members", "two", "instance = true; org_id = local.acme")).
		Run("plan").WantError(`2 projects match name = "Twin`, `No project matches id = "404"`, `No user matches login_name = "nobody@example.com"`,
		`No organization matches name = "No such organization"`, "Set org_id to where the user has a grant: "+s.partner.ID,
		`Project "405" does not exist`, `Organization "406" does not exist`, `Organization "407" does not exist`, "More than one scope")
}

func TestAccListsAreCompleteAcrossSmallPages(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{MaxPageSize: 7})).withPortal()
	s.AddRoles(s.portal, roleKeys(20)...)
	s.GrantAll(s.Users(s.acme, 23), s.portal, s.acme, "viewer")
	for i := range 12 {
		s.GrantProject(s.portal, s.Org(fmt.Sprint("tenant", i)))
	}
	s.Project(s.acme, "Second")
	s.workspace("").wantValues(
		data("project_roles", "it", "project_id = local.portal")+data("user_grants", "it", "project_id = local.portal")+
			data("project_grants", "it", "project_id = local.portal")+data("projects", "it", "org_id = local.acme")+data("users", "it", "org_id = local.acme"),
		map[string]any{
			"length(data.zitadelrbac_project_roles.it.roles)":   23,
			"length(data.zitadelrbac_user_grants.it.grants)":    23,
			"length(data.zitadelrbac_project_grants.it.grants)": 12,
			"length(data.zitadelrbac_projects.it.projects)":     2,
			"length(data.zitadelrbac_users.it.users)":           24,
		})
}

func TestAccMembersOfAllScopesHaveNames(t *testing.T) {
	s := newStage(t).withPortal("viewer")
	s.MakeAdmin(s.alice, acctest.OnOrg(s.acme), "ORG_OWNER")
	s.MakeAdmin(s.bob, acctest.OnProjectGrant(s.portal, s.partner), "PROJECT_GRANT_OWNER")
	s.workspace("").wantValues(data("members", "all", ""), map[string]any{
		"[for m in data.zitadelrbac_members.all.members : compact([m.scope, m.org_name, m.project_name, m.granted_org_name]) if m.org_id == local.acme]": []texts{
			{"org", s.acme.Name}, {"project_grant", s.acme.Name, "Portal", s.partner.Name},
		},
	})
}
