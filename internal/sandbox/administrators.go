package sandbox

import (
	"slices"
	"strings"

	permissionpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/internal_permission/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// scopeRules are what differs between the four kinds of administrator.
type scopeRules struct {
	rolePrefix string
	permission string // completed by .read, .write or .delete

	noRoles, unknownRole, unknownUser, unknownScope, exists, missing error
}

var rulesByScope = map[scopeKind]scopeRules{
	instanceScope: {
		rolePrefix:  "IAM_",
		permission:  "iam.member",
		unknownRole: invalidArgument("INSTANCE-4m0fS", "Member is invalid"),
		unknownUser: failedPrecondition("INSTA-GSXOn", "User could not be found"),
		exists:      alreadyExists("INSTA-pFDwe", "Errors.Instance.Member.AlreadyExists"),
		missing:     notFound("INSTANCE-D8JxR", "Errors.NotFound"),
	},
	organizationScope: {
		rolePrefix:   "ORG_",
		permission:   "org.member",
		noRoles:      invalidArgument("ORG-4Mlfs", "Errors.Invalid.Argument"),
		unknownRole:  invalidArgument("Org-4N8es", "Errors.Org.MemberInvalid"),
		unknownUser:  failedPrecondition("ORG-GoXOn", "User could not be found"),
		unknownScope: failedPrecondition("COMMAND-QXPGs", "Organisation not found"),
		exists:       alreadyExists("ORG-poWwe", "Errors.Org.Member.AlreadyExists"),
		missing:      notFound("Org-D8JxR", "Errors.NotFound"),
	},
	projectScope: {
		rolePrefix:   "PROJECT_",
		permission:   "project.member",
		noRoles:      invalidArgument("PROJECT-W8m4l", "Project member is invalid"),
		unknownRole:  invalidArgument("PROJECT-3m9ds", "Project member is invalid"),
		unknownUser:  failedPrecondition("COMMAND-uXHNj", "User could not be found"),
		unknownScope: errRoleProjectMissing,
		exists:       alreadyExists("PROJECT-PtXi1", "Project member already exists"),
		missing:      notFound("PROJECT-D8JxR", "Errors.NotFound"),
	},
	projectGrantScope: {
		rolePrefix:   "PROJECT_GRANT_",
		permission:   "project.grant.member",
		noRoles:      invalidArgument("PROJECT-8fi7G", "Errors.Project.Grant.Member.Invalid"),
		unknownRole:  invalidArgument("PROJECT-m9gKK", "Errors.Project.Grant.Member.Invalid"),
		unknownUser:  failedPrecondition("COMMAND-uXHNj", "User could not be found"),
		unknownScope: errProjectGrantMissing,
		exists:       notFound("PROJECT-37fug", "Errors.AlreadyExists"),
		missing:      notFound("PROJECT-37fug", "Errors.NotFound"),
	},
}

func (s scope) rules() scopeRules {
	return rulesByScope[s.kind()]
}

func (st *state) hasScope(s scope) bool {
	switch s.kind() {
	case organizationScope:
		return st.orgs[s.orgID] != nil
	case projectScope:
		return st.projects[s.projectID] != nil
	case projectGrantScope:
		return st.projectGrants[s.projectGrant()] != nil
	default:
		return true
	}
}

func (st *state) scopeTarget(s scope) target {
	if s.orgID != "" {
		return target{s.orgID, s}
	}
	return target{st.ownerOf(s.projectID), s}
}

// scopeToWrite begins a write to the administrators of a resource.
func (s *Server) scopeToWrite(resource *permissionpb.ResourceType) (scope, error) {
	where := scope{resource.GetProjectId(), resource.GetOrganizationId()}
	if g := resource.GetProjectGrant(); g != nil {
		where = scope{g.GetProjectId(), g.GetOrganizationId()}
	}
	switch {
	case where.projectID != "":
		return where, s.contend(where.projectID)
	case where.orgID == "" && !resource.GetInstance():
		return where, invalidArgument("ADMIN-IbPp47HDP5", "Errors.Invalid.Argument")
	default:
		return where, nil
	}
}

func (s *Server) checkAdministratorRoles(where scope, roles []string) error {
	rules := where.rules()
	if len(roles) == 0 {
		return rules.noRoles
	}
	for _, role := range roles {
		defined := rolePermissions[role] != nil || slices.Contains(s.options.ExtraRoles, role)
		fits := strings.HasPrefix(role, rules.rolePrefix) || where.kind() == organizationScope && role == "SELF_MANAGEMENT_GLOBAL"
		if !defined || !fits {
			return rules.unknownRole
		}
	}
	return nil
}

func (s *Server) createAdministrator(c *caller, r *permissionpb.CreateAdministratorRequest) (*permissionpb.CreateAdministratorResponse, error) {
	where, err := s.scopeToWrite(r.GetResource())
	if err != nil {
		return nil, err
	}
	if err := s.checkAdministratorRoles(where, r.GetRoles()); err != nil {
		return nil, err
	}
	rules := where.rules()
	if !s.stored.hasScope(where) {
		return nil, rules.unknownScope
	}
	if err := c.require(rules.permission+".write", s.stored.scopeTarget(where)); err != nil {
		return nil, err
	}
	if s.stored.users[r.GetUserId()] == nil {
		return nil, rules.unknownUser
	}
	if s.stored.administrators[r.GetUserId()][where] != nil {
		return nil, rules.exists
	}
	a := &administrator{createdAt(s.now()), r.GetUserId(), where, r.GetRoles()}
	s.commit(func(st *state) { st.addAdministrator(a) })
	return &permissionpb.CreateAdministratorResponse{CreationDate: timestamppb.New(a.created)}, nil
}

func (s *Server) updateAdministrator(c *caller, r *permissionpb.UpdateAdministratorRequest) (*permissionpb.UpdateAdministratorResponse, error) {
	where, err := s.scopeToWrite(r.GetResource())
	if err != nil {
		return nil, err
	}
	if err := s.checkAdministratorRoles(where, r.GetRoles()); err != nil {
		return nil, err
	}
	old := s.stored.administrators[r.GetUserId()][where]
	if old == nil {
		return nil, where.rules().missing
	}
	if err := c.require(where.rules().permission+".write", s.stored.scopeTarget(where)); err != nil {
		return nil, err
	}
	at := old.changed
	if !sameSet(old.roles, r.GetRoles()) {
		at = s.now()
		s.commit(func(st *state) {
			edit(st.administrators[old.userID], where, at, func(a *administrator) { a.roles = r.GetRoles() })
		})
	}
	return &permissionpb.UpdateAdministratorResponse{ChangeDate: timestamppb.New(at)}, nil
}

func (s *Server) deleteAdministrator(c *caller, r *permissionpb.DeleteAdministratorRequest) (*permissionpb.DeleteAdministratorResponse, error) {
	where, err := s.scopeToWrite(r.GetResource())
	if err != nil {
		return nil, err
	}
	if s.stored.administrators[r.GetUserId()][where] != nil {
		if err := c.require(where.rules().permission+".delete", s.stored.scopeTarget(where)); err != nil {
			return nil, err
		}
		s.commit(func(st *state) { delete(st.administrators[r.GetUserId()], where) })
	}
	return &permissionpb.DeleteAdministratorResponse{DeletionDate: timestamppb.New(s.now())}, nil
}
