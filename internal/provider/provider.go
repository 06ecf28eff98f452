// Package provider is the Terraform side: schemas, state and diagnostics. What ZITADEL needs is in package client.
package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// Address is the provider's source address with its registry.
const Address = "registry.terraform.io/zitadelrbac/zitadelrbac"

type rbacProvider struct {
	version string
	shared  base.Provider
}

// New returns a factory for the provider.
func New(version string) func() provider.Provider {
	return func() provider.Provider {
		return &rbacProvider{version: version, shared: base.Provider{Needed: needed}}
	}
}

func (p *rbacProvider) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName, resp.Version = base.TypeName, p.version
}

func (p *rbacProvider) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		base.NewResource(&p.shared, projectResource{}),
		base.NewResource(&p.shared, projectRoleResource{}),
		base.NewResource(&p.shared, projectGrantResource{}),
		base.NewResource(&p.shared, userGrantResource{}),
		base.NewResource(&p.shared, userRoleResource{}),
		base.NewResource(&p.shared, memberResource{access.LevelInstance}),
		base.NewResource(&p.shared, memberResource{access.LevelOrg}),
		base.NewResource(&p.shared, memberResource{access.LevelProject}),
		base.NewResource(&p.shared, memberResource{access.LevelProjectGrant}),
		base.NewResource(&p.shared, projectRolesExclusiveResource{}),
		base.NewResource(&p.shared, projectGrantsExclusiveResource{}),
		base.NewResource(&p.shared, userGrantsExclusiveResource{}),
		base.NewResource(&p.shared, membersExclusiveResource{access.LevelProject}),
		base.NewResource(&p.shared, membersExclusiveResource{access.LevelOrg}),
		base.NewResource(&p.shared, membersExclusiveResource{access.LevelInstance}),
	}
}

func (p *rbacProvider) DataSources(context.Context) []func() datasource.DataSource {
	const local, remote = true, false
	return []func() datasource.DataSource{
		base.NewDataSource(&p.shared, "project", remote, projectDataSchema, readProjectData),
		base.NewDataSource(&p.shared, "projects", remote, projectsDataSchema, readProjectsData),
		base.NewDataSource(&p.shared, "project_roles", remote, projectRolesDataSchema, readProjectRolesData),
		base.NewDataSource(&p.shared, "project_grants", remote, projectGrantsDataSchema, readProjectGrantsData),
		base.NewDataSource(&p.shared, "user_grant", remote, userGrantDataSchema, readUserGrantData),
		base.NewDataSource(&p.shared, "user_grants", remote, userGrantsDataSchema, readUserGrantsData),
		base.NewDataSource(&p.shared, "members", remote, membersDataSchema, readMembersData),
		base.NewDataSource(&p.shared, "user", remote, userDataSchema, readUserData),
		base.NewDataSource(&p.shared, "users", remote, usersDataSchema, readUsersData),
		base.NewDataSource(&p.shared, "org", remote, orgDataSchema, readOrgData),
		base.NewDataSource(&p.shared, "caller", remote, callerDataSchema, readCallerData),
		base.NewDataSource(&p.shared, "effective_access", remote, effectiveAccessDataSchema, readEffectiveAccessData),
		base.NewDataSource(&p.shared, "access_review", remote, accessReviewDataSchema, readAccessReviewData),
		base.NewDataSource(&p.shared, "roster", local, rosterDataSchema, readRosterData),
	}
}

func (p *rbacProvider) Functions(context.Context) []func() function.Function {
	return []func() function.Function{
		func() function.Function { return expandRolesFunction{} },
		func() function.Function { return rolesClaimNameFunction{} },
		func() function.Function { return claimRolesFunction{} },
	}
}
