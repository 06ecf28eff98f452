package client

import (
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func (r *rig) newProject(t *testing.T) string {
	project := access.Project{OrgID: r.caller.OrgID, Name: "New", PrivateLabeling: access.LabelingUnspecified, Active: true}
	return must(r.Projects.Create(t.Context(), project))(t).ID
}

func TestANewProjectIsNotAskedWhetherItIsEmpty(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1})
	id := r.newProject(t)
	r.faults.Reset()
	roles := map[string]access.Role{"viewer": {ProjectID: id, Key: "viewer", DisplayName: "viewer"}}
	must(r.Roles.ChangeSet(t.Context(), id, RoleSetChange{Wanted: roles, Adopt: true}))(t)
	grants := access.Holdings{r.caller.ID: {Roles: access.Roles("viewer")}}
	must(r.UserGrants.ChangeSet(t.Context(), id, r.caller.OrgID, SetChange{Wanted: grants, Adopt: true}))(t)
	if got := r.faults.Count(""); got != 4 {
		t.Errorf("%d requests, want two writes and a read after each", got)
	}
	if listed := must(r.UserGrants.ListSet(t.Context(), id, r.caller.OrgID, nil))(t); len(listed) != 1 {
		t.Errorf("after the write the set has %d grants", len(listed))
	}
}

// As the official provider does, on a project that this one has made in the same apply.
func TestARoleThatAnotherAddsToANewProjectCanBeGiven(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1})
	id := r.newProject(t)
	must(r.console(t).Roles.Create(t.Context(), access.Role{ProjectID: id, Key: "viewer", DisplayName: "viewer"}))(t)
	grant := access.UserGrant{ProjectID: id, OrgID: r.caller.OrgID, UserID: r.caller.ID, RoleKeys: access.Roles("viewer"), Active: true}
	if created := must(r.UserGrants.Create(t.Context(), grant))(t); created.ID == "" {
		t.Error("there is no grant")
	}
}
