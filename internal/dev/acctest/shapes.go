package acctest

import (
	"encoding/json"
	"fmt"
)

// Shape is a role model with many tenants or projects, for counting requests.
type Shape struct {
	Name string
	// Ours and Official declare the same, over the locals of ShapeLocals.
	Ours, Official string
	// ObjectsEach are created for each tenant or project. MostPlanRequests is the goal for 100 of those.
	ObjectsEach, MostPlanRequests int
}

// ShapeLocals creates a project with the role viewer, and tenants with a user each, and returns locals that name them.
func (s *Server) ShapeLocals(owner Org, count int) string {
	s.t.Helper()
	tenants := make([]Object, count)
	s.repeat(count, func(i int) error {
		org, err := s.createOrg(fmt.Sprintf("tenant-%d-%s", i, owner.ID))
		if err != nil {
			return err
		}
		user, err := s.createUser(org, "user-of-"+org.ID)
		tenants[i] = Object{"org": org.ID, "user": user.ID, "login": user.LoginName}
		return err
	})
	encoded, err := json.Marshal(tenants)
	if err != nil {
		s.t.Fatal(err)
	}
	return fmt.Sprintf("locals {\n owner = %q\n project = %q\n tenants = %s\n}\n",
		owner.ID, s.Project(owner, "Shared", "viewer"), encoded)
}

// Crowd creates other teams' organizations, each with a project and so many user grants.
func (s *Server) Crowd(orgs, grantsEach int) {
	s.t.Helper()
	users := s.Users(s.Org("crowd"), grantsEach)
	s.repeat(orgs, func(i int) error {
		org, err := s.createOrg(fmt.Sprint("crowd-", i))
		if err != nil {
			return err
		}
		project, err := s.call("CreateProject", Object{"organizationId": org.ID, "name": "Theirs"})
		for _, user := range users {
			if err == nil {
				_, err = s.call("CreateAuthorization", Object{"userId": user.ID, "projectId": project.Text("projectId"), "organizationId": org.ID})
			}
		}
		return err
	})
}

const (
	ourTenants = `
resource "zitadelrbac_project_grant" "all" {
  count          = length(local.tenants)
  project_id     = local.project
  granted_org_id = local.tenants[count.index].org
  role_keys      = ["viewer"]
}`
	officialTenants = `
resource "zitadel_project_grant" "all" {
  count          = length(local.tenants)
  org_id         = local.owner
  project_id     = local.project
  granted_org_id = local.tenants[count.index].org
  role_keys      = ["viewer"]
}
resource "zitadel_user_grant" "all" {
  count            = length(local.tenants)
  org_id           = local.tenants[count.index].org
  project_id       = local.project
  project_grant_id = zitadel_project_grant.all[count.index].id
  user_id          = local.tenants[count.index].user
  role_keys        = ["viewer"]
}`
)

// Shapes are those of the performance guide.
var Shapes = []Shape{{
	Name: "tenants_as_blocks", ObjectsEach: 3, MostPlanRequests: 30,
	Ours: ourTenants + `
resource "zitadelrbac_user_grant" "all" {
  count      = length(local.tenants)
  project_id = local.project
  org_id     = zitadelrbac_project_grant.all[count.index].granted_org_id
  user_id    = local.tenants[count.index].user
  role_keys  = ["viewer"]
}
resource "zitadelrbac_project_grant_member" "all" {
  count          = length(local.tenants)
  project_id     = local.project
  granted_org_id = zitadelrbac_project_grant.all[count.index].granted_org_id
  user_id        = local.tenants[count.index].user
  roles          = ["PROJECT_GRANT_OWNER"]
}`,
	Official: officialTenants + `
resource "zitadel_project_grant_member" "all" {
  count      = length(local.tenants)
  org_id     = local.tenants[count.index].org
  project_id = local.project
  grant_id   = zitadel_project_grant.all[count.index].id
  user_id    = local.tenants[count.index].user
  roles      = ["PROJECT_GRANT_OWNER"]
}`,
}, {
	Name: "tenants_as_sets", ObjectsEach: 2, MostPlanRequests: 30,
	Ours: ourTenants + `
resource "zitadelrbac_user_grants_exclusive" "all" {
  count      = length(local.tenants)
  project_id = local.project
  org_id     = zitadelrbac_project_grant.all[count.index].granted_org_id
  users      = { (local.tenants[count.index].login) = ["viewer"] }
}`,
	Official: officialTenants,
}, {
	Name: "projects", ObjectsEach: 6, MostPlanRequests: 130,
	Ours: `
resource "zitadelrbac_project" "all" {
  count  = length(local.tenants)
  org_id = local.owner
  name   = "Project ${count.index}"
}
resource "zitadelrbac_project_roles_exclusive" "all" {
  count      = length(local.tenants)
  project_id = zitadelrbac_project.all[count.index].id
  roles      = { editor = {}, viewer = {} }
}
resource "zitadelrbac_user_grants_exclusive" "all" {
  count      = length(local.tenants)
  project_id = zitadelrbac_project_roles_exclusive.all[count.index].project_id
  users      = { for i in range(3) : element(local.tenants, count.index + i).login => ["viewer"] }
}`,
	Official: `
resource "zitadel_project" "all" {
  count  = length(local.tenants)
  org_id = local.owner
  name   = "Project ${count.index}"
}
resource "zitadel_project_role" "editor" {
  count        = length(local.tenants)
  org_id       = local.owner
  project_id   = zitadel_project.all[count.index].id
  role_key     = "editor"
  display_name = "editor"
}
resource "zitadel_project_role" "viewer" {
  count        = length(local.tenants)
  org_id       = local.owner
  project_id   = zitadel_project_role.editor[count.index].project_id
  role_key     = "viewer"
  display_name = "viewer"
}
resource "zitadel_user_grant" "all" {
  count      = 3 * length(local.tenants)
  org_id     = local.owner
  project_id = zitadel_project_role.viewer[floor(count.index / 3)].project_id
  user_id    = element(local.tenants, floor(count.index / 3) + count.index % 3).user
  role_keys  = ["viewer"]
}`,
}}
