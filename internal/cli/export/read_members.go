package export

import (
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
)

// mostScopesAskedSingly is the number of projects and project grants above which one list of all members is cheaper.
const mostScopesAskedSingly = 10

// readWideMembers reads the members of the instance and of the organization, as far as they are asked for.
func (r *reader) readWideMembers(ctx context.Context, o options) error {
	if o.instance {
		set, err := r.readMembers(ctx, access.InstanceScope(), "the instance")
		if err != nil {
			return err
		}
		r.instanceMembers = &set
	}
	if len(o.projects) == 0 {
		set, err := r.readMembers(ctx, access.OrgScope(r.org.ID), fmt.Sprintf("organization %q", r.org.Name))
		if err != nil {
			return err
		}
		r.orgMembers = &set
	}
	return r.prefetchProjectMembers(ctx)
}

// prefetchProjectMembers saves a request for each project grant. The whole list does not say
// where its hidden rows belong, so it serves only a caller from whom none of these are hidden.
func (r *reader) prefetchProjectMembers(ctx context.Context) error {
	scopes := 0
	for _, p := range r.projects {
		if p.managed {
			scopes += len(p.tenants)
		}
	}
	if scopes <= mostScopesAskedSingly || !r.seesWholeOrg() {
		return nil
	}
	members, _, err := r.zitadel.Members.List(ctx, nil, "")
	if err != nil {
		return fmt.Errorf("reading the members of the projects: %w", err)
	}
	r.allMembers = map[access.Scope][]access.Member{}
	for _, member := range members {
		r.allMembers[member.Scope] = append(r.allMembers[member.Scope], member)
	}
	return nil
}

func (r *reader) readMembers(ctx context.Context, scope access.Scope, of string) (memberSet, error) {
	if r.allMembers != nil {
		return memberSet{scope: scope, members: r.allMembers[scope], complete: true}, nil
	}
	members, unseen, err := r.zitadel.Members.List(ctx, &scope, "")
	set := memberSet{scope: scope, members: members}
	switch {
	case err != nil:
		if err := excuse(err, &set.gaps, "the members of %s", of); err != nil {
			return set, fmt.Errorf("reading the members of %s: %w", of, err)
		}
	case unseen > 0:
		set.gaps = []gap{hidden("%s of %s", access.Count(unseen, "member"), of)}
	case scope.ProjectID == "" && !r.administers(scope):
		set.gaps = []gap{{"any other member of " + of, noRoleThere}}
	default:
		set.complete = true
	}
	return set, nil
}
