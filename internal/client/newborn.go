package client

import (
	"context"
	"slices"
	"sync"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// newborn is what a run knows of the projects and project grants that it has itself just created. That spares a first
// apply its look before each write. Nothing else may rely on it, because another provider can add to them in the same apply.
type newborn struct {
	// empty holds the sets in which the run has created nothing yet.
	empty sync.Map
	// projectGrants is by grantPlace.
	projectGrants sync.Map
	// strays holds a project's user grants, or nil if they are many. Some can be there without a project grant: dead
	// rows, and those that a server with IMPROVED_PERFORMANCE_USER_GRANT has let in.
	strays share.Memo[string, *share.Listing[access.UserGrant]]
}

// The sets of a project or project grant. That of user grants is its grantPlace.
type (
	rolesOf   string
	membersOf access.Scope
)

func (n *newborn) addProject(ctx context.Context, project access.Project) {
	n.strays.Set(ctx, project.ID, &share.Listing[access.UserGrant]{})
	n.empty.Store(rolesOf(project.ID), true)
	n.empty.Store(grantPlace{project.ID, project.OrgID}, true)
}

func (n *newborn) addProjectGrant(grant access.ProjectGrant) {
	place := grantPlace{grant.ProjectID, grant.GrantedOrgID}
	n.projectGrants.Store(place, grant)
	n.empty.Store(place, true)
	n.empty.Store(membersOf(access.ProjectGrantScope(place.projectID, place.orgID)), true)
}

func (n *newborn) isEmpty(set any) bool {
	_, empty := n.empty.Load(set)
	return empty
}

// fill comes before a creation in a set, and reports whether that was empty.
func (n *newborn) fill(set any) bool {
	_, wasEmpty := n.empty.LoadAndDelete(set)
	return wasEmpty
}

// forget comes before a change that may alter or delete a project grant.
func (n *newborn) forget() {
	n.empty.Clear()
	n.projectGrants.Clear()
	n.strays.Forget()
}

// hasNone reports whether a place is new and without user grants. One list of the project serves all its places.
func (c *UserGrantClient) hasNone(ctx context.Context, place grantPlace) bool {
	if !c.client.newborn.isEmpty(place) {
		return false
	}
	strays, _ := c.client.newborn.strays.Get(ctx, place.projectID, func(ctx context.Context) (*share.Listing[access.UserGrant], error) {
		listed, _, err := c.query(UserGrantFilter{ProjectID: place.projectID}).IfAtMost(ctx, c.client.pager.Size())
		return listed, err
	})
	isHere := func(grant access.UserGrant) bool { return grant.OrgID == place.orgID }
	return strays != nil && strays.Hidden == 0 && !slices.ContainsFunc(strays.Rows, isHere)
}
