package sandbox

import (
	"context"
	"encoding/json"
	"net/http"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/proto"

	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func (s *Server) newRoutes() *http.ServeMux {
	mux := http.NewServeMux()

	projects := service{s, mux, "zitadel.project.v2.ProjectService"}
	handle(projects, "CreateProject", s.createProject)
	handle(projects, "UpdateProject", s.updateProject)
	handle(projects, "ActivateProject", s.activateProject)
	handle(projects, "DeactivateProject", s.deactivateProject)
	handle(projects, "DeleteProject", s.deleteProject)
	handle(projects, "GetProject", s.getProject)
	handle(projects, "ListProjects", s.listProjects)
	handle(projects, "AddProjectRole", s.addRole)
	handle(projects, "UpdateProjectRole", s.updateRole)
	handle(projects, "RemoveProjectRole", s.removeRole)
	handle(projects, "ListProjectRoles", s.listRoles)
	handle(projects, "CreateProjectGrant", s.createProjectGrant)
	handle(projects, "UpdateProjectGrant", s.updateProjectGrant)
	handle(projects, "ActivateProjectGrant", s.activateProjectGrant)
	handle(projects, "DeactivateProjectGrant", s.deactivateProjectGrant)
	handle(projects, "DeleteProjectGrant", s.deleteProjectGrant)
	handle(projects, "ListProjectGrants", s.listProjectGrants)

	userGrants := service{s, mux, "zitadel.authorization.v2.AuthorizationService"}
	handle(userGrants, "CreateAuthorization", s.createUserGrant)
	handle(userGrants, "UpdateAuthorization", s.updateUserGrant)
	handle(userGrants, "ActivateAuthorization", s.activateUserGrant)
	handle(userGrants, "DeactivateAuthorization", s.deactivateUserGrant)
	handle(userGrants, "DeleteAuthorization", s.deleteUserGrant)
	handle(userGrants, "ListAuthorizations", s.listUserGrants)

	administrators := service{s, mux, "zitadel.internal_permission.v2.InternalPermissionService"}
	handle(administrators, "CreateAdministrator", s.createAdministrator)
	handle(administrators, "UpdateAdministrator", s.updateAdministrator)
	handle(administrators, "DeleteAdministrator", s.deleteAdministrator)
	handle(administrators, "ListAdministrators", s.listAdministrators)

	users := service{s, mux, "zitadel.user.v2.UserService"}
	handle(users, "CreateUser", s.createUser)
	handle(users, "UpdateUser", s.renameUser)
	handle(users, "DeactivateUser", s.deactivateUser)
	handle(users, "ReactivateUser", s.reactivateUser)
	handle(users, "DeleteUser", s.deleteUser)
	handle(users, "GetUserByID", s.getUser)
	handle(users, "ListUsers", s.listUsers)
	handle(users, "AddSecret", s.addSecret)
	handle(users, "AddPersonalAccessToken", s.addPersonalAccessToken)
	handle(users, "AddKey", s.addKey)

	organizations := service{s, mux, "zitadel.org.v2.OrganizationService"}
	handle(organizations, "AddOrganization", s.addOrganization)
	handle(organizations, "DeleteOrganization", s.deleteOrganization)
	handle(organizations, "DeactivateOrganization", s.deactivateOrganization)
	handle(organizations, "ListOrganizations", s.listOrganizations)

	features := service{s, mux, "zitadel.feature.v2.FeatureService"}
	handle(features, "SetInstanceFeatures", s.setFeatures)
	handle(features, "ResetInstanceFeatures", s.resetFeatures)
	handle(features, "GetInstanceFeatures", s.getFeatures)

	mux.HandleFunc("POST /management/v1/users/grants/_search", s.serveUserGrantSearch)
	mux.HandleFunc("GET /management/v1/projects/{project}/grants/{grant}", s.serveV1ProjectGrant)
	mux.HandleFunc("GET /management/v1/users/{user}/grants/0",
		s.serveProgress("user.grant.read", true, missing("QUERY-wIPkA", "User grant not found")))
	mux.HandleFunc("GET /management/v1/projects/{project}/grants/0",
		s.serveProgress("project.grant.read", true, missing("QUERY-98GGs", "Project Grant not found")))
	mux.HandleFunc("GET /management/v1/projects/{project}", s.serveV1Project)
	mux.HandleFunc("POST /management/v1/projects/_search", s.serveProgress("project.read", false, s.lastRun))
	mux.HandleFunc("POST /management/v1/projects/{project}/grants/_search", s.serveProgress("project.grant.read", false, s.lastRun))
	mux.HandleFunc("POST /management/v1/projects/{project}/roles/_search", s.serveProgress("project.role.read", true, s.lastRun))
	mux.HandleFunc("POST /admin/v1/views/_search", s.serveProgress("iam.read", false, s.views))
	mux.HandleFunc("POST /admin/v1/events/_search", s.serveEventSearch)
	mux.HandleFunc("POST /management/v1/projects/{project}/apps/_search", s.serveProgress("project.read", false, s.lastRun))
	mux.HandleFunc("GET /.well-known/openid-configuration", s.oidcEndpoint(discover))
	mux.HandleFunc("POST "+tokenPath, s.oidcEndpoint(s.grantToken))
	mux.HandleFunc(userinfoPath, s.oidcEndpoint(s.userinfo))
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		writeJSON(w, http.StatusNotFound, object{"code": int(connect.CodeNotFound), "message": "Not Found"})
	})
	return mux
}

type service struct {
	server *Server
	mux    *http.ServeMux
	name   string
}

// handle serves a method over Connect. The method gets a known caller and a valid request, with the server locked.
func handle[Request, Response any, Message interface {
	*Request
	proto.Message
}](svc service, name string, method func(*caller, Message) (*Response, error)) {
	call := func(ctx context.Context, request *connect.Request[Request]) (*Response, error) {
		svc.server.lock()
		defer svc.server.mu.Unlock()
		c, err := svc.server.authenticate(originOf(ctx), request.Header())
		if err != nil {
			return nil, err
		}
		if err := validateMessage(Message(request.Msg).ProtoReflect()); err != nil {
			return nil, connect.NewError(connect.CodeInvalidArgument, err)
		}
		svc.server.skipping = faults.Table(request.Header().Get(faults.SkipHeader))
		defer func() { svc.server.skipping = "" }()
		if faults.TablesOf(name) != nil {
			defer svc.server.watch(svc.server.stored)
		}
		return method(c, request.Msg)
	}
	procedure := "/" + svc.name + "/" + name
	svc.mux.Handle(procedure, connect.NewUnaryHandler(procedure,
		func(ctx context.Context, request *connect.Request[Request]) (*connect.Response[Response], error) {
			response, err := call(ctx, request)
			if err != nil {
				return nil, toConnectError(err)
			}
			return connect.NewResponse(response), nil
		}))
}

// object is a JSON object.
type object = map[string]any

func writeJSON(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the client has gone
}
