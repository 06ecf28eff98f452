package export

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/lookup"
	"terraform-provider-zitadelrbac/internal/client"
)

const parallelProjects = 4

// reader fills an inventory. What the caller may not see becomes a gap in it, not an error.
type reader struct {
	inventory
	zitadel *client.Client
	caller  access.Caller
	// allMembers is nil unless the members of the whole instance were read at once.
	allMembers map[access.Scope][]access.Member
}

func readInventory(ctx context.Context, zitadel *client.Client, o options, status *progress) (*inventory, error) {
	status.Show("Reading the organization")
	r := &reader{zitadel: zitadel}
	err := zitadel.CheckServer(ctx)
	if err != nil {
		return nil, err
	}
	if r.caller, err = zitadel.Caller(ctx); err != nil {
		return nil, err
	}
	if r.org, err = lookup.Org(ctx, zitadel, o.org); err != nil {
		return nil, err
	}
	if err := r.listProjects(ctx); err != nil {
		return nil, fmt.Errorf("listing the projects: %w", err)
	}
	if len(o.projects) > 0 {
		if r.projects, err = selectProjects(r.projects, o.projects, r.org); err != nil {
			return nil, err
		}
	}
	if err := r.readWideMembers(ctx, o); err != nil {
		return nil, err
	}
	if err := r.readProjects(ctx, status); err != nil {
		return nil, err
	}
	if len(o.projects) == 0 {
		if err := r.readRemainingUserGrants(ctx); err != nil {
			return nil, fmt.Errorf("reading the user grants of organization %q: %w", r.org.Name, err)
		}
		if !r.administers(access.OrgScope(r.org.ID)) {
			r.gaps = append(r.gaps, gap{fmt.Sprintf("any other project of organization %q", r.org.Name), noRoleThere})
		}
	}
	return &r.inventory, nil
}

const noRoleThere = "the caller has no role there"

// administers reports whether the caller has a role on the instance or in one of the scopes. Counting hidden
// rows is not enough, because a server with the feature PERMISSION_CHECK_V2 does not count them.
func (r *reader) administers(scopes ...access.Scope) bool {
	return r.caller.SeesAllOrgs() || slices.ContainsFunc(scopes, func(scope access.Scope) bool {
		return len(r.caller.RolesIn(scope)) > 0
	})
}

// seesWholeOrg reports whether the caller may certainly read the organization's projects and all their members.
func (r *reader) seesWholeOrg() bool {
	return r.caller.InstanceWide ||
		r.caller.RolesIn(access.InstanceScope()).HasAny(access.InstanceOwner, "IAM_OWNER_VIEWER") ||
		r.caller.RolesIn(access.OrgScope(r.org.ID)).HasAny(access.OrgOwner, "ORG_OWNER_VIEWER")
}

// excuse turns a denial into a gap.
func excuse(err error, gaps *[]gap, format string, args ...any) error {
	if client.IsDenied(err) {
		*gaps = append(*gaps, hidden(format, args...))
		return nil
	}
	return err
}

// listProjects finds the organization's own projects with their project grants, and those granted to it.
func (r *reader) listProjects(ctx context.Context) error {
	owned, err := r.zitadel.Projects.List(ctx, client.ProjectFilter{OrgID: r.org.ID})
	if err := excuse(err, &r.gaps, "the projects of organization %q", r.org.Name); err != nil {
		return err
	}
	byID := map[string]*project{}
	for _, p := range owned {
		byID[p.ID] = r.addProject(p)
		byID[p.ID].managed, byID[p.ID].listed = true, true
	}
	gapsBefore := len(r.gaps)
	given, err := r.listProjectGrants(ctx, client.ProjectGrantFilter{OrgID: r.org.ID}, "by")
	if err != nil {
		return err
	}
	for _, p := range byID {
		p.grantsComplete = len(r.gaps) == gapsBefore
	}
	for _, grant := range given {
		if p := byID[grant.ProjectID]; p != nil {
			p.tenants = append(p.tenants, &tenant{orgID: grant.GrantedOrgID, orgName: grant.GrantedOrgName, grant: &grant})
		}
	}
	received, err := r.listProjectGrants(ctx, client.ProjectGrantFilter{GrantedOrgID: r.org.ID}, "to")
	for _, grant := range received {
		p := r.addProject(access.Project{ID: grant.ProjectID, OrgID: grant.OrgID, Name: grant.ProjectName})
		p.listed, p.tenants[0].grant = true, &grant
	}
	return err
}

func (r *reader) addProject(found access.Project) *project {
	p := &project{Project: found, tenants: []*tenant{{orgID: r.org.ID, orgName: r.org.Name}}}
	r.projects = append(r.projects, p)
	return p
}

func (r *reader) listProjectGrants(ctx context.Context, filter client.ProjectGrantFilter,
	direction string) ([]access.ProjectGrant, error) {
	grants, unseen, err := r.zitadel.ProjectGrants.List(ctx, filter)
	if unseen > 0 {
		r.gaps = append(r.gaps,
			hidden("%s made %s organization %q", access.Count(unseen, "project grant"), direction, r.org.Name))
	}
	return grants, excuse(err, &r.gaps, "the project grants made %s organization %q", direction, r.org.Name)
}

func (r *reader) readProjects(ctx context.Context, status *progress) error {
	status.Show("Reading " + access.Count(len(r.projects), "project"))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelProjects)
	for _, p := range r.projects {
		group.Go(func() error {
			if err := r.readDefinition(ctx, p); err != nil {
				return fmt.Errorf("reading project %q: %w", p.Name, err)
			}
			count, err := r.readUserGrants(ctx, p)
			if err != nil {
				return fmt.Errorf("reading the user grants of project %q: %w", p.Name, err)
			}
			status.projectRead(count, len(r.projects))
			return nil
		})
	}
	return group.Wait()
}

// readDefinition reads the parts of a project that are its owner's to manage.
func (r *reader) readDefinition(ctx context.Context, p *project) (err error) {
	if p.managed && !r.seesWholeOrg() {
		// The list also shows projects of which the caller may see only a grant, and those cannot be imported.
		readable, err := r.zitadel.Projects.Get(ctx, p.ID)
		p.managed = readable != nil
		if !p.managed {
			return excuse(err, &p.gaps, "project %q itself, with its roles, project grants and members", p.Name)
		}
	}
	if !p.managed {
		p.gaps = append(p.gaps, gap{
			fmt.Sprintf("project %q itself, with its roles, project grants and members", p.Name),
			fmt.Sprintf("it belongs to organization %s", p.OrgID),
		})
		return nil
	}
	p.roles, err = r.zitadel.Roles.List(ctx, p.ID)
	p.rolesComplete = err == nil
	if err := excuse(err, &p.gaps, "the roles of project %q", p.Name); err != nil {
		return err
	}
	if !p.grantsComplete {
		// What the organization's list hides may belong to other projects.
		_, err := r.zitadel.ProjectGrants.ListSet(ctx, p.ID, nil)
		if err != nil && !client.IsDenied(err) {
			return err
		}
		p.grantsComplete = err == nil
	}
	p.members, err = r.readMembers(ctx, access.ProjectScope(p.ID), fmt.Sprintf("project %q", p.Name))
	if err != nil {
		return err
	}
	for _, t := range p.tenants[1:] {
		t.members, err = r.readMembers(ctx, access.ProjectGrantScope(p.ID, t.orgID), describeProjectGrant(p, t))
		if err != nil {
			return err
		}
	}
	return nil
}

func describeProjectGrant(p *project, t *tenant) string {
	return fmt.Sprintf("the grant of project %q to organization %q", p.Name, t.orgName)
}
