package export_test

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

var update = flag.Bool("update", false, "rewrite the files in testdata")

// company has one of everything.
type company struct {
	*stage
	beta, vendor        acctest.Org
	portal, legacy, crm string
	alice, bob, carol   *acctest.User
}

func newCompany(s *stage) *company {
	c := &company{stage: s, beta: s.Org("Beta"), vendor: s.Org("Vendor")}
	c.alice, c.bob, c.carol = s.Person(s.acme, "alice"), s.User(s.acme, "bob"), s.User(c.beta, "carol")
	s.MakeAdmin(c.alice, acctest.OnOrg(s.acme), "ORG_OWNER")

	c.portal = s.Project(s.acme, "Customer Portal", "viewer")
	s.Console("AddProjectRole", acctest.Object{"projectId": c.portal, "roleKey": "admin", "displayName": "Administrator", "group": "staff"})
	s.MakeAdmin(c.bob, acctest.OnProject(c.portal), "PROJECT_OWNER_VIEWER")
	s.Grant(c.alice, c.portal, s.acme, "admin", "viewer")
	s.Grant(c.bob, c.portal, s.acme)
	s.GrantProject(c.portal, c.beta, "viewer")
	s.MakeAdmin(c.carol, acctest.OnProjectGrant(c.portal, c.beta), "PROJECT_GRANT_OWNER")
	s.Console("DeactivateAuthorization", acctest.Object{"id": s.Grant(c.carol, c.portal, c.beta, "viewer")})

	c.legacy = s.Console("CreateProject", acctest.Object{
		"organizationId": s.acme.ID, "name": "Legacy", "authorizationRequired": true, "projectAccessRequired": true,
		"privateLabelingSetting": access.LabelingUserOrg,
	}).Text("projectId")
	s.GrantProject(c.legacy, c.beta)
	s.Console("DeactivateProjectGrant", acctest.Object{"projectId": c.legacy, "grantedOrganizationId": c.beta.ID})
	s.Console("DeactivateProject", acctest.Object{"projectId": c.legacy})

	c.crm = s.Project(c.vendor, "CRM", "sales")
	s.GrantProject(c.crm, s.acme, "sales")
	s.Grant(c.alice, c.crm, s.acme, "sales")
	s.Grant(c.bob, c.crm, c.vendor, "sales")
	return c
}

// wantFiles compares a directory with one in testdata, which has words for what differs between runs.
func (c *company) wantFiles(dir, golden string) {
	c.t.Helper()
	suffix := strings.TrimPrefix(c.acme.Name, "Acme")
	general := strings.NewReplacer(suffix, "-xxxxxxxx", "_"+suffix[1:], "_xxxxxxxx",
		c.acme.ID, "ACME", c.beta.ID, "BETA", c.vendor.ID, "VENDOR", c.portal, "PORTAL", c.legacy, "LEGACY", c.crm, "CRM",
		c.alice.ID, "ALICE", c.bob.ID, "BOB", c.carol.ID, "CAROL")
	files := filesIn(c.t, dir)
	var got strings.Builder
	for _, name := range slices.Sorted(maps.Keys(files)) {
		got.WriteString(general.Replace("-- " + name + " --\n" + files[name]))
	}
	golden = filepath.Join("testdata", golden)
	if *update {
		if err := os.WriteFile(golden, []byte(got.String()), 0o600); err != nil {
			c.t.Fatal(err)
		}
	}
	if want, err := os.ReadFile(golden); err != nil || got.String() != string(want) {
		c.t.Fatalf("the files differ from %s (%v); -update rewrites it. Got:\n%s", golden, err, &got)
	}
}

func TestAdoptsAnOrganization(t *testing.T) {
	c := newCompany(newStage(t))
	w := c.Workspace(c.Token)
	c.export(w, "-org", c.acme.ID).WantExit(0).Want("Wrote 7 files with 13 resources", "4 zitadelrbac_user_grant", "delete imports.tf")
	c.wantFiles(w.Dir, "single.txt")

	for _, org := range []string{strings.ToUpper(c.acme.Name), c.acme.Name + ".localhost"} {
		again := c.Workspace(c.Token)
		acctest.Run(t, c.command(again, "-out", ".", "-org", org)).WantExit(0)
		if !maps.Equal(filesIn(t, w.Dir), filesIn(t, again.Dir)) {
			t.Errorf("-org %s gives other bytes", org)
		}
	}
	c.wantAdoption(w, 13)
}

func TestAdoptsExclusively(t *testing.T) {
	c := newCompany(newStage(t))
	w := c.Workspace(c.Token)
	c.export(w, "-org", c.acme.ID, "-exclusive").WantExit(0).Want("it would reactivate the inactive grant of")
	c.wantFiles(w.Dir, "exclusive.txt")
	c.wantAdoption(w, 16)
}

func TestOrgOwnerExportsWhatItSees(t *testing.T) {
	c := newCompany(newStage(t))
	_, token := c.Admin(c.acme, "automation", acctest.OnOrg(c.acme), "ORG_OWNER")
	w := c.Workspace(token)
	result := c.export(w, "-org", c.acme.Name, "-exclusive").WantExit(0)
	wantIn(t, result.Stderr, `Left out 1 user grant of project "Customer Portal": hidden from the caller, who has no role in "`+c.beta.Name)
	wantIn(t, result.Stdout, `- 1 user grant of project "Customer Portal"`, "3 zitadelrbac_user_grants_exclusive")
	c.wantOnlyImports(w, 14).WantNoWarning()
}

func TestGrantedOrganizationExportsItsUserGrants(t *testing.T) {
	c := newCompany(newStage(t))
	_, token := c.Admin(c.beta, "automation", acctest.OnOrg(c.beta), "ORG_OWNER")
	c.Grant(c.bob, c.portal, c.beta, "viewer")
	w := c.Workspace(token)
	result := c.export(w, "-org", c.beta.ID, "-project", "customer portal").WantExit(0)
	wantIn(t, result.Stderr, `Left out project "Customer Portal" itself`)
	wantIn(t, w.Read("project-customer-portal.tf"), `project_id = local.project_ids["Customer Portal"]`, `role_keys = ["viewer"]`)
	c.wantOnlyImports(w, 2).WantNoWarning()
}

func TestProjectOwnerExportsItsProject(t *testing.T) {
	c := newCompany(newStage(t))
	_, token := c.Admin(c.vendor, "automation", acctest.OnProject(c.portal), "PROJECT_OWNER")
	w := c.Workspace(token)
	result := c.export(w, "-org", c.acme.ID, "-exclusive", "-instance").WantExit(0)
	result.Want("any other project of organization", "No exclusive resource for the members of the instance", "No exclusive resource for the members of organization")
	result.WantNot("org_members_exclusive", "instance_members_exclusive", "Legacy")
	c.wantOnlyImports(w, strings.Count(w.Read("imports.tf"), "import {")).Want("zitadelrbac_project.customer_portal will be imported")
}

func TestProjectNarrowsAndLaterExportsAdd(t *testing.T) {
	c := newCompany(newStage(t))
	w := c.Workspace(c.Token)
	c.export(w, "-org", c.acme.ID, "-project", c.legacy, "-project", "CRM", "-project", "Legacy").WantExit(0).Want("with 3 resources").WantNot("_member")
	before := filesIn(t, w.Dir)

	c.export(w, "-org", c.acme.ID).WantExit(0).Want("with 10 resources", `project "Legacy": already declared in project-legacy.tf`)
	// Beta's user grants are in the file of Acme's project by now.
	c.export(w, "-org", c.beta.ID).WantExit(0).Want("nothing to import", "already declared in project-customer-portal.tf")
	c.export(w, "-org", c.vendor.ID).WantExit(0).Want("with 4 resources")
	for name, content := range before {
		if w.Read(name) != content {
			t.Errorf("%s was changed", name)
		}
	}
	c.wantOnlyImports(w, 17).WantNoWarning()
}

func TestAwkwardNames(t *testing.T) {
	s := newStage(t)
	const hostile = "${x} %{if y} $${z} \"q\" \\ */ #\nlocals {"
	keys := []string{"a.b", "a_b", "a:b", "1st", "管理者", "$[x]", "for", "!"}
	id := s.Project(s.acme, hostile, keys...)
	s.AddRoles(id, "${x}", "a,b", " padded ", "null")
	s.Console("AddProjectRole", acctest.Object{"projectId": id, "roleKey": "labelled", "displayName": hostile, "group": "cafe\u0301"})
	for _, name := range []string{"a.b", "a_b", "9"} {
		s.Grant(s.User(s.acme, name), id, s.acme, keys...)
	}
	for _, name := range []string{"override", "x_override", "CON", "../up", "Проект", "cafe\u0301", "café", "2024"} {
		s.Project(s.acme, name)
	}

	single := s.Workspace(s.Token)
	s.export(single, "-org", s.acme.ID).WantExit(0).Want(`Role "a,b" of project`, "never assigned")
	s.wantOnlyImports(single, 25).WantNoWarning().Want("zitadelrbac_project.проект ", "zitadelrbac_project._2024 ", "zitadelrbac_project.cafe_2 ")

	exclusive := s.Workspace(s.Token)
	s.export(exclusive, "-org", s.acme.ID, "-exclusive").WantExit(0)
	s.wantOnlyImports(exclusive, 46).WantNoWarning()
}

func TestSkipsWhatCannotBeDeclared(t *testing.T) {
	s := newStage(t)
	const decomposed = "cafe\u0301"
	id := s.Project(s.acme, "Portal", "viewer", decomposed)
	s.Grant(s.User(s.acme, "alice"), id, s.acme, "viewer")
	s.Grant(s.User(s.acme, "bob"), id, s.acme, "viewer", decomposed)
	beta := s.Org("Beta")
	s.GrantProject(id, beta, "viewer", decomposed)
	s.Grant(s.User(beta, "carol"), id, beta, "viewer")

	w := s.Workspace(s.Token)
	result := s.export(w, "-org", s.acme.ID, "-project", id, "-exclusive").WantExit(0)
	for _, text := range []string{result.Stderr, w.Read("project-portal.tf")} {
		wantIn(t, text, "Left out role", `the key "cafe\u0301" is not in Unicode NFC`, `Left out the grant of project "Portal"`,
			"No exclusive resource for the roles", `it cannot list the roles of "bob-`)
	}
	s.wantOnlyImports(w, 6).WantNoWarning()
}

func TestInstanceMembers(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{ExtraRoles: []string{"IAM_AUDITOR"}}))
	s.MakeAdmin(s.User(s.acme, "auditor"), acctest.OnInstance(), "IAM_AUDITOR")

	single := s.Workspace(s.Token)
	s.export(single, "-org", s.acme.ID, "-instance").WantExit(0).Want("2 zitadelrbac_instance_member", "not built into ZITADEL")
	s.wantOnlyImports(single, 2)

	exclusive := s.Workspace(s.Token)
	s.export(exclusive, "-org", s.acme.ID, "-instance", "-exclusive").WantExit(0).Want("1 zitadelrbac_instance_members_exclusive")
	s.wantOnlyImports(exclusive, 2)

	// Only the instance accepts a member without roles.
	s.MakeAdmin(s.User(s.acme, "idle"), acctest.OnInstance())
	partial := s.Workspace(s.Token)
	s.export(partial, "-org", s.acme.ID, "-instance", "-exclusive").WantExit(0).Want(`Left out member "idle-`, "2 zitadelrbac_instance_member ")
	s.wantOnlyImports(partial, 3)
}

func TestKeepsDeletedRoles(t *testing.T) {
	s := newStage(t)
	id := s.Project(s.acme, "Portal", "viewer", "viewer,gone")
	// ZITADEL splits the key, which leaves the grants with a role that is not defined.
	s.Grant(s.User(s.acme, "alice"), id, s.acme, "viewer,gone")
	s.GrantProject(id, s.Org("Beta"), "viewer,gone")

	for flag, count := range map[string]int{"-exclusive=false": 5, "-exclusive": 8} {
		w := s.Workspace(s.Token)
		s.export(w, "-org", s.acme.ID, flag).WantExit(0).Want("Deleted roles (gone) are still in tokens", "Deleted roles are still in the grant of project")
		wantIn(t, w.Read("project-portal.tf"), "# Deleted from the project, but still in this grant until removed here: gone", `["gone", `)
		s.wantOnlyImports(w, count)
	}
}

func TestUserGrantWithoutProjectGrant(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{}))
	s.Console("SetInstanceFeatures", acctest.Object{"improvedPerformance": []string{"IMPROVED_PERFORMANCE_USER_GRANT"}})
	owner, token := s.Admin(s.acme, "automation", acctest.OnOrg(s.acme), "ORG_OWNER")
	s.Grant(owner, s.Project(s.Org("Vendor"), "CRM", "sales"), s.acme, "sales")

	w := s.Workspace(token)
	s.export(w, "-org", s.acme.ID, "-exclusive").WantExit(0).Want("1 zitadelrbac_user_grant ", "sees no project grant")
	s.wantOnlyImports(w, 2).WantNoWarning()
}
