package provider_test

import (
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

const (
	loneProject = `resource "zitadelrbac_project" "portal" {
		org_id = local.acme
		name   = "Portal"
		%s
	}
	`
	applicationsGo = "Its applications are deleted with it"
)

func wantWarnings(t *testing.T, result acctest.Result, want int) acctest.Result {
	t.Helper()
	if got := strings.Count(result.Stdout, "Warning: ") - strings.Count(result.Stdout, "Warning: Provider development"); got != want {
		t.Fatalf("%d warnings, want %d\n%s", got, want, result.Stdout)
	}
	return result.WantNot("similar warning")
}

func TestAccAProjectIsNeverDeletedByAChangeOfAddress(t *testing.T) {
	s := newStage(t)
	w := s.workspace(loneProject, "")
	w.Apply()
	const moved = "moved { from = zitadelrbac_project.old"
	w.config(strings.Replace(loneProject, `"portal"`, `"renamed"`, 1), "").Run("plan").WantError(moved)
	w.config(loneProject+strings.Replace(loneProject, `"portal"`, `"again"`, 1), "", "").Run("plan").WantError("Merge them")

	const counted = "resource \"zitadelrbac_project\" \"all\" {\n count = length(%[1]s)\n org_id = local.acme\n name = %[1]s[count.index]\n}"
	w = s.workspace(counted, `["One", "Two"]`)
	w.Apply()
	w.config(counted, `["Two"]`).Run("plan").WantError(moved)

	// A new project may take the name of one that is renamed.
	w = s.workspace(strings.Replace(loneProject, "Portal", "Shop", 1), "deletion_protection = true")
	w.Apply()
	successor := strings.NewReplacer(`"portal"`, `"new"`, "Portal", "Shop").Replace(loneProject)
	w.config(strings.Replace(loneProject, "Portal", "Old shop", 1)+successor, "deletion_protection = true", "depends_on = [zitadelrbac_project.portal]").
		Apply().WantNoWarning()
}

func TestAccDeletingAProjectWarnsOfItsApplications(t *testing.T) {
	s := newStage(t)
	w := s.workspace(loneProject, "")
	w.Apply()
	w.config("").Plan().Want(`Deleting project "Portal" deletes its applications too`)
	w.config(loneProject, "").Apply("-replace=zitadelrbac_project.portal").Want("was deleted in order to replace it", applicationsGo)
	w.config(`resource "terraform_data" "changing" {}
		data "zitadelrbac_org" "acme" {
			name       = %q
			depends_on = [terraform_data.changing]
		}
		`+strings.Replace(loneProject, "local.acme", "data.zitadelrbac_org.acme.id", 1), s.acme.Name, "").
		Plan().Want(applicationsGo, "only because org_id is unknown until apply")

	w.config(wholeModel).Apply()
	wantWarnings(t, w.Plan("-replace=zitadelrbac_project.portal"), 1).Want(applicationsGo, "from 1 user")
}

func TestAccADestroyWarnsOfAProjectAndAtMostOneOfItsParts(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel+"\n"+strings.Replace(manyRoles, "local.portal", "zitadelrbac_project.portal.id", 1), `["a", "b", "c"]`)
	w.Apply()
	wantWarnings(t, w.Plan("-destroy"), 1).Want(applicationsGo).WantNot(s.bob.LoginName)
	s.Grant(s.alice, w.Instances("zitadelrbac_project")[0].Text("id"), s.acme, "a", "b", "c")
	wantWarnings(t, w.Plan("-destroy"), 2).Want(applicationsGo, s.alice.LoginName).WantNot(s.bob.LoginName)
	w.Plan("-destroy", `-target=zitadelrbac_project_role.many["a"]`).Want(`Deleting role "a" of project "Portal" takes it from 1 user`)

	// Roles that are dropped from the configuration each get their own.
	w.config(wholeModel).Plan().Want(`Deleting role "a"`, `Deleting role "b"`, `Deleting role "c"`)
}

func TestAccDeletionProtection(t *testing.T) {
	s := newStage(t)
	const protected, refusal = "deletion_protection = true", "deletion_protection forbids deleting or replacing project"
	w := s.workspace(loneProject, protected)
	w.Apply()
	s.Faults.Reset()
	w.Run("plan", "-destroy").WantError(refusal, `("Portal")`)
	w.Run("plan", "-replace=zitadelrbac_project.portal").WantError(refusal)
	w.Run("taint", "zitadelrbac_project.portal").WantExit(0)
	w.Run("plan").WantError(refusal)
	w.config(strings.Replace(loneProject, "Portal", "Renamed", 1), protected).TryApply().WantError(refusal)
	w.Run("untaint", "zitadelrbac_project.portal").WantExit(0)
	w.config(strings.Replace(loneProject, "acme", "partner", 1), "").Run("plan").WantError(refusal)
	w.config("").Run("plan").WantError(refusal)
	w.config(loneProject, "").Apply().Want("1 changed")
	s.wantNoWrites()
	w.Apply("-destroy")
}

func TestAccAReusedProjectIDStopsAtPlan(t *testing.T) {
	s := newStage(t)
	config := loneProject + strings.Replace(manyRoles, "local.portal", "zitadelrbac_project.portal.project_id", 1)
	w := s.workspace(config, `project_id = "one-${local.acme}"`, `["a"]`)
	w.Apply()
	s.Console("DeleteProject", object{"projectId": "one-" + s.acme.ID})
	w.Run("plan").WantError("cannot be used again", "another project_id").WantNot("import {")
	w.config(strings.Replace(config, "portal.project_id", "portal.id", 1), `project_id = "one-${local.acme}"`, `["a"]`).
		Run("plan").WantError("cannot be used again")
	w.Plan("-destroy", "-refresh=false")
	w.config(config, `project_id = "two-${local.acme}"`, `["a"]`).Apply()
}

func TestAccExclusiveRolesComeBackUnderAReplacedProjectsID(t *testing.T) {
	s := newStage(t)
	w := s.workspace(loneProject+strings.Replace(portalRoles, "local.portal", "zitadelrbac_project.portal.project_id", 1),
		`project_id = "id-${local.acme}"`, "{ a = {} }")
	w.Apply()
	w.Apply("-replace=zitadelrbac_project.portal")
	wantEqual(t, "roles", s.RoleKeys("id-"+s.acme.ID), texts{"a"})
}
