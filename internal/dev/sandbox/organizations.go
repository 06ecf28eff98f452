package sandbox

import (
	"cmp"
	"regexp"
	"strings"

	orgpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/org/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

func (s *Server) addOrganization(c *caller, r *orgpb.AddOrganizationRequest) (*orgpb.AddOrganizationResponse, error) {
	if err := c.require("org.create", target{}); err != nil {
		return nil, err
	}
	org := s.newOrganization(cmp.Or(r.GetOrganizationId(), s.newID()), r.GetName())
	if s.stored.orgs[org.id] != nil {
		return nil, alreadyExists("ORG-laho2n", "Errors.Org.AlreadyExisting")
	}
	for _, other := range s.stored.orgs {
		if strings.EqualFold(other.name, org.name) {
			return nil, duplicate("Organisation's name or id already taken")
		}
	}
	s.logNewOrg(c, org)
	s.commit(func(st *state) { st.orgs[org.id] = org })
	return &orgpb.AddOrganizationResponse{Details: org.changeDetails(org.id), OrganizationId: org.id}, nil
}

var notInDomains = regexp.MustCompile(`[^\pL\d-]`)

func (s *Server) newOrganization(id, name string) *organization {
	label := notInDomains.ReplaceAllString(strings.ReplaceAll(strings.ToLower(name), " ", "-"), "")
	return &organization{history: createdAt(s.now()), id: id, name: name, domain: label + "." + instanceDomain}
}

func (s *Server) deleteOrganization(c *caller, r *orgpb.DeleteOrganizationRequest) (*orgpb.DeleteOrganizationResponse, error) {
	id := r.GetOrganizationId()
	if err := c.require("org.delete", inOrg(id)); err != nil {
		return nil, err
	}
	if id == s.firstOrgID {
		return nil, failedPrecondition("COMMA-wG9p1", "Default Organisation must not be deleted")
	}
	at := s.now()
	if s.stored.orgs[id] != nil {
		s.log(c, orgAggregate(id), "org.removed", nil)
		s.commit(func(st *state) { st.removeOrganization(id) })
	}
	return &orgpb.DeleteOrganizationResponse{DeletionDate: timestamppb.New(at)}, nil
}

func (s *Server) deactivateOrganization(c *caller,
	r *orgpb.DeactivateOrganizationRequest) (*orgpb.DeactivateOrganizationResponse, error) {
	id, at := r.GetOrganizationId(), s.now()
	if err := c.require("org.delete", inOrg(id)); err != nil {
		return nil, err
	}
	s.commit(func(st *state) { edit(st.orgs, id, at, func(o *organization) { o.inactive = true }) })
	return &orgpb.DeactivateOrganizationResponse{ChangeDate: timestamppb.New(at)}, nil
}

func (o *organization) state() orgpb.OrganizationState {
	if o.inactive {
		return orgpb.OrganizationState_ORGANIZATION_STATE_INACTIVE
	}
	return orgpb.OrganizationState_ORGANIZATION_STATE_ACTIVE
}

var organizationOrders = map[orgpb.OrganizationFieldName]order[*organization]{
	orgpb.OrganizationFieldName_ORGANIZATION_FIELD_NAME_NAME: byText(func(o *organization) string { return o.name }),
}

func (s *Server) listOrganizations(c *caller, r *orgpb.ListOrganizationsRequest) (*orgpb.ListOrganizationsResponse, error) {
	rows := only(rowsOf(s.visible.orgs), allOf(r.GetQueries(), s.organizationFilter))
	page, err := cutPage(rows, organizationOrders[r.GetSortingColumn()], r.GetQuery(), unlimited)
	if err != nil {
		return nil, err
	}
	response := &orgpb.ListOrganizationsResponse{Details: page.details()}
	for _, o := range page.rows {
		if !c.may("org.read", inOrg(o.id)) {
			continue
		}
		response.Result = append(response.Result, &orgpb.Organization{
			Id:            o.id,
			Details:       o.details(o.id),
			State:         o.state(),
			Name:          o.name,
			PrimaryDomain: o.domain,
		})
	}
	return response, nil
}

func (s *Server) organizationFilter(q *orgpb.SearchQuery) filter[*organization] {
	switch q := q.GetQuery().(type) {
	case *orgpb.SearchQuery_NameQuery:
		return textIs(q.NameQuery.GetName(), q.NameQuery.GetMethod(), func(o *organization) string { return o.name })
	case *orgpb.SearchQuery_DomainQuery:
		return textIs(q.DomainQuery.GetDomain(), q.DomainQuery.GetMethod(), func(o *organization) string { return o.domain })
	case *orgpb.SearchQuery_IdQuery:
		return func(o *organization) bool { return o.id == q.IdQuery.GetId() }
	case *orgpb.SearchQuery_DefaultQuery:
		return func(o *organization) bool { return o.id == s.firstOrgID }
	case *orgpb.SearchQuery_StateQuery:
		return func(o *organization) bool { return o.state() == q.StateQuery.GetState() }
	}
	return nothing
}
