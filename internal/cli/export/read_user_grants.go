package export

import (
	"context"
	"fmt"
	"strconv"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// readUserGrants reads an own project's user grants in all organizations at once, and of
// a granted project those in the exported organization. It returns how many it found.
func (r *reader) readUserGrants(ctx context.Context, p *project) (int, error) {
	filter := client.UserGrantFilter{ProjectID: p.ID}
	if p.OrgID != r.org.ID {
		filter.OrgID = r.org.ID
	}
	list, err := r.zitadel.UserGrants.List(ctx, filter)
	if err != nil {
		return 0, excuse(err, &p.gaps, "the user grants of project %q", p.Name)
	}
	p.addUserGrants(list.Grants)
	var foreign []string
	for _, t := range p.tenants {
		scopes := []access.Scope{access.OrgScope(t.orgID), access.ProjectGrantScope(p.ID, t.orgID)}
		if t.orgID == p.OrgID {
			scopes[1] = access.ProjectScope(p.ID)
		}
		t.complete = r.administers(scopes...)
		if !t.complete {
			foreign = append(foreign, strconv.Quote(t.orgName))
		} else if list.Hidden > 0 {
			total, err := r.zitadel.UserGrants.Count(ctx, client.UserGrantFilter{ProjectID: p.ID, OrgID: t.orgID})
			if err != nil {
				return 0, err
			}
			t.complete = total == len(t.userGrants)
		}
	}
	switch orgs := access.Abridge(foreign, mostNamesListed); {
	case list.Hidden > 0:
		unseen := hidden("%s of project %q", access.Count(list.Hidden, "user grant"), p.Name)
		if len(foreign) > 0 {
			unseen.why += ", who has no role in " + orgs
		}
		p.gaps = append(p.gaps, unseen)
	case len(foreign) > 0:
		p.gaps = append(p.gaps, gap{fmt.Sprintf("any user grant of project %q in %s", p.Name, orgs), noRoleThere})
	}
	if list.Unchecked > 0 {
		p.gaps = append(p.gaps, gap{
			fmt.Sprintf("any deleted role that is still in %s of project %q",
				access.Count(list.Unchecked, "user grant"), p.Name),
			"only ZITADEL's v1 search shows those, and it could not be used",
		})
	}
	return len(list.Grants), nil
}

// readRemainingUserGrants finds the organization's user grants on projects that were not listed:
// hidden ones, and those that a server let it use without a project grant.
func (r *reader) readRemainingUserGrants(ctx context.Context) error {
	filter, found, listed := client.UserGrantFilter{OrgID: r.org.ID}, 0, map[string]bool{}
	for _, p := range r.projects {
		found, listed[p.ID] = found+len(p.tenants[0].userGrants), true
	}
	total, err := r.zitadel.UserGrants.Count(ctx, filter)
	if err != nil || total <= found {
		return excuse(err, &r.gaps, "the user grants of organization %q", r.org.Name)
	}
	list, err := r.zitadel.UserGrants.List(ctx, filter)
	if list.Hidden > 0 {
		r.gaps = append(r.gaps,
			hidden("%s across the projects of organization %q", access.Count(list.Hidden, "user grant"), r.org.Name))
	}
	unlisted := map[string]*project{}
	for _, grant := range list.Grants {
		if listed[grant.ProjectID] {
			continue
		}
		p := unlisted[grant.ProjectID]
		if p == nil {
			p = r.addProject(access.Project{ID: grant.ProjectID, OrgID: grant.ProjectOrgID, Name: grant.ProjectName})
			p.gaps = []gap{{
				fmt.Sprintf("project %q itself", p.Name), "it is hidden from the caller, or not granted to the organization",
			}}
			unlisted[p.ID] = p
		}
		p.tenants[0].userGrants = append(p.tenants[0].userGrants, grant)
	}
	return err
}
