// Package provider is the Terraform side: schemas, state and diagnostics. What ZITADEL needs is in package client.
package provider

import (
	"cmp"
	"context"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// Address is the provider's source address with its registry.
const Address = "registry.terraform.io/zitadelrbac/zitadelrbac"

const typeName = "zitadelrbac"

type rbacProvider struct {
	version string
	// run is nil until the provider is configured.
	run atomic.Pointer[run]
}

// run is what the resources of one provider block share during one plan or one apply.
type run struct {
	// client is nil while some of the provider's arguments are unknown.
	client    *client.Client
	planned   plannedModel
	ownership ownership
	handovers handovers
	// refreshed holds what Read found, under the names by which a plan to create it again would know it.
	refreshed sync.Map
	// vanished holds the users and organizations of resources that Read found gone.
	vanished      sync.Map
	warnedUnknown atomic.Bool
}

// New returns a factory for the provider.
func New(version string) func() provider.Provider {
	return func() provider.Provider { return &rbacProvider{version: version} }
}

func (p *rbacProvider) current() *run { return cmp.Or(p.run.Load(), &run{}) }

func (p *rbacProvider) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName, resp.Version = typeName, p.version
}

func (p *rbacProvider) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		newResource(p, projectResource{}),
		newResource(p, projectRoleResource{}),
		newResource(p, projectGrantResource{}),
		newResource(p, userGrantResource{}),
		newResource(p, memberResource{access.LevelInstance}),
		newResource(p, memberResource{access.LevelOrg}),
		newResource(p, memberResource{access.LevelProject}),
		newResource(p, memberResource{access.LevelProjectGrant}),
		newResource(p, projectRolesExclusiveResource{}),
		newResource(p, userGrantsExclusiveResource{}),
		newResource(p, membersExclusiveResource{access.LevelOrg}),
		newResource(p, membersExclusiveResource{access.LevelInstance}),
	}
}

func (p *rbacProvider) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{
		newDataSource(p, "project", projectDataSchema, readProjectData),
		newDataSource(p, "projects", projectsDataSchema, readProjectsData),
		newDataSource(p, "project_roles", projectRolesDataSchema, readProjectRolesData),
		newDataSource(p, "project_grants", projectGrantsDataSchema, readProjectGrantsData),
		newDataSource(p, "user_grant", userGrantDataSchema, readUserGrantData),
		newDataSource(p, "user_grants", userGrantsDataSchema, readUserGrantsData),
		newDataSource(p, "members", membersDataSchema, readMembersData),
		newDataSource(p, "user", userDataSchema, readUserData),
		newDataSource(p, "users", usersDataSchema, readUsersData),
		newDataSource(p, "org", orgDataSchema, readOrgData),
		newDataSource(p, "caller", callerDataSchema, readCallerData),
		newDataSource(p, "effective_access", effectiveAccessDataSchema, readEffectiveAccessData),
		newDataSource(p, "access_review", accessReviewDataSchema, readAccessReviewData),
	}
}

func (p *rbacProvider) Functions(context.Context) []func() function.Function {
	return []func() function.Function{
		func() function.Function { return expandRolesFunction{} },
		func() function.Function { return rolesClaimNameFunction{} },
		func() function.Function { return claimRolesFunction{} },
	}
}
