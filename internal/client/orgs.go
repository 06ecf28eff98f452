package client

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	orgpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/org/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
)

// OrgClient reads organizations.
type OrgClient struct {
	client    *Client
	directory share.Directory[access.Org]
}

func newOrgClient(client *Client) *OrgClient {
	c := &OrgClient{client: client}
	c.directory.KeysOf = func(org access.Org) []string { return []string{org.ID} }
	return c
}

// lagAllowance is how long an organization that may just have been created gets to show up.
const lagAllowance = time.Second

// OrgFilter selects organizations; empty fields select all. Name and Domain ignore letter case.
type OrgFilter struct{ ID, Name, Domain string }

// List returns the matching organizations that the caller may see, by name.
func (c *OrgClient) List(ctx context.Context, filter OrgFilter) ([]access.Org, error) {
	listed, err := c.query(filter).All(ctx)
	orgs := where(listed.Rows, func(org access.Org) bool { return filter.Name == "" || strings.EqualFold(org.Name, filter.Name) })
	slices.SortFunc(orgs, func(a, b access.Org) int { return strings.Compare(a.Name, b.Name) })
	return orgs, err
}

// Visible returns nil for an organization that is missing or hidden: the two look alike.
func (c *OrgClient) Visible(ctx context.Context, id string) (*access.Org, error) {
	orgs, err := c.directory.Find(ctx, id,
		c.query(OrgFilter{}).AsList("all", id, share.LookupsPerPage),
		share.List[access.Org]{Name: "only " + id, Rows: c.query(OrgFilter{ID: id}).RowsAndHidden})
	if err == nil && len(orgs) == 0 {
		orgs, err = c.List(ctx, OrgFilter{ID: id})
	}
	return first(orgs), err
}

// Gone reports whether the organization is proven not to exist.
func (c *OrgClient) Gone(ctx context.Context, id string) (bool, error) {
	org, err := c.Visible(ctx, id)
	if org != nil || err != nil {
		return false, err
	}
	caller, err := c.client.Caller(ctx)
	return err == nil && caller.SeesAllOrgs(), err
}

// Check returns a problem on argument if the organization is proven not to exist.
func (c *OrgClient) Check(ctx context.Context, argument, id string) error {
	exists, err := share.Poll(ctx, lagAllowance, func() (bool, error) {
		gone, err := c.Gone(ctx, id)
		return !gone, err
	})
	if err == nil && !exists {
		return missingOrg(argument, id)
	}
	return err
}

// Missing returns those of ids that are proven to be no organization's.
func (c *OrgClient) Missing(ctx context.Context, ids []string) (missing []string, err error) {
	missing = slices.Clone(ids)
	_, err = share.Poll(ctx, lagAllowance, func() (bool, error) {
		found, err := c.among(ctx, missing)
		missing = slices.DeleteFunc(missing, func(id string) bool { return found[id] })
		if len(missing) == 0 || err != nil {
			return true, err
		}
		caller, err := c.client.Caller(ctx)
		if !caller.SeesAllOrgs() {
			missing = nil
		}
		return missing == nil, err
	})
	return missing, err
}

// NamesFor returns the names of the organizations that members are about, by ID, as far as the caller can tell them.
func (c *OrgClient) NamesFor(ctx context.Context, members []access.Member) (map[string]string, error) {
	names := map[string]string{}
	unnamed := func() (ids []string) {
		for _, member := range members {
			for _, id := range []string{member.OwnerOrgID, member.Scope.OrgID} {
				if names[id] = c.client.nameOf(ctx, "organization", id, false); names[id] == "" && id != "" {
					ids = append(ids, id)
				}
			}
		}
		return access.Roles(ids...)
	}
	_, err := c.among(ctx, unnamed())
	if (err == nil || IsDenied(err)) && len(unnamed()) > 0 {
		// A project grant names its organization even to a caller who may not read that.
		_, _, err = c.client.ProjectGrants.List(ctx, ProjectGrantFilter{})
		unnamed()
	}
	if IsDenied(err) {
		err = nil
	}
	return names, err
}

// among finds organizations by ID: one by one if they are few, and else in the list of all.
func (c *OrgClient) among(ctx context.Context, ids []string) (map[string]bool, error) {
	filters := []OrgFilter{{}}
	if len(ids) < share.LookupsPerPage {
		filters = nil
		for _, id := range ids {
			filters = append(filters, OrgFilter{ID: id})
		}
	}
	found := map[string]bool{}
	for _, filter := range filters {
		orgs, err := c.List(ctx, filter)
		if err != nil {
			return nil, err
		}
		for _, org := range orgs {
			found[org.ID] = true
		}
	}
	return found, nil
}

// CheckForProject is Check for a new project, where the server checks nothing, so that doubt is refused too.
func (c *OrgClient) CheckForProject(ctx context.Context, id string) error {
	if err := c.Check(ctx, "org_id", id); err != nil {
		return err
	}
	if org, err := c.Visible(ctx, id); org != nil || err != nil {
		return err
	}
	caller, err := c.client.Caller(ctx)
	if err != nil || caller.User.OrgID == id || len(caller.RolesIn(access.OrgScope(id))) > 0 {
		return err
	}
	return access.Problemf("org_id", fmt.Sprintf("Organization %q does not exist, or the caller may not see it", id),
		"Check the ID. To create a project, %s needs ORG_OWNER in that organization.", caller.User.LoginName)
}

func missingOrg(argument, id string) error {
	return access.Problemf(argument, fmt.Sprintf("Organization %q does not exist", id),
		"%s takes an organization's ID; the zitadelrbac_org data source finds it by name or domain. "+
			"If this configuration creates the organization, refer to that resource's id.", argument)
}

func (c *OrgClient) query(filter OrgFilter) share.Query[access.Org] {
	type wire = orgpb.SearchQuery
	wanted := filters[wire]{}.
		with(filter.ID != "", &wire{Query: &orgpb.SearchQuery_IdQuery{
			IdQuery: &orgpb.OrganizationIDQuery{Id: filter.ID}}}).
		with(filter.Name != "", &wire{Query: &orgpb.SearchQuery_NameQuery{
			NameQuery: &orgpb.OrganizationNameQuery{Name: filter.Name, Method: ignoreCase}}}).
		with(filter.Domain != "", &wire{Query: &orgpb.SearchQuery_DomainQuery{
			DomainQuery: &orgpb.OrganizationDomainQuery{Domain: filter.Domain, Method: ignoreCase}}})
	return share.Query[access.Org]{
		Pager:    c.client.pager,
		Identify: func(org access.Org) string { return org.ID },
		Fetch: func(ctx context.Context, w share.Window) (share.Page[access.Org], error) {
			reply, err := read[orgpb.ListOrganizationsResponse](ctx, c.client, &orgpb.ListOrganizationsRequest{
				Query: listQuery(w), Queries: wanted,
				SortingColumn: orgpb.OrganizationFieldName_ORGANIZATION_FIELD_NAME_NAME,
			})
			return pageOf(reply.GetResult(), reply.GetDetails().GetTotalResult(), c.fromWire), err
		},
	}
}

func (c *OrgClient) fromWire(org *orgpb.Organization) access.Org {
	c.client.names.learn("organization", org.GetId(), org.GetName())
	return access.Org{
		ID: org.GetId(), Name: org.GetName(), PrimaryDomain: org.GetPrimaryDomain(),
		Active: org.GetState() == orgpb.OrganizationState_ORGANIZATION_STATE_ACTIVE,
	}
}
