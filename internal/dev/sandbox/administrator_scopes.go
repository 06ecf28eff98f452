package sandbox

// scopeRules are what differs between the four kinds of administrator.
type scopeRules struct {
	rolePrefix string
	permission string // completed by .read, .write or .delete

	// The errors of a create.
	noRoles, unknownRole, unknownUser, unknownScope, exists error
	// The errors of an update.
	noNewRoles, unknownNewRole, missing error
}

var rulesByScope = map[scopeKind]scopeRules{
	instanceScope: {
		rolePrefix:     "IAM_",
		permission:     "iam.member",
		unknownRole:    invalidArgument("INSTANCE-4m0fS", "Member is invalid"),
		unknownUser:    failedPrecondition("INSTA-GSXOn", "User could not be found"),
		exists:         alreadyExists("INSTA-pFDwe", "Errors.Instance.Member.AlreadyExists"),
		noNewRoles:     invalidArgument("INSTANCE-LiaZi", "Member is invalid"),
		unknownNewRole: invalidArgument("INSTANCE-3m9fs", "Member is invalid"),
		missing:        notFound("INSTANCE-D8JxR", "Errors.NotFound"),
	},
	organizationScope: {
		rolePrefix:     "ORG_",
		permission:     "org.member",
		noRoles:        invalidArgument("ORG-4Mlfs", "Errors.Invalid.Argument"),
		unknownRole:    invalidArgument("Org-4N8es", "Errors.Org.MemberInvalid"),
		unknownUser:    failedPrecondition("ORG-GoXOn", "User could not be found"),
		unknownScope:   failedPrecondition("COMMAND-QXPGs", "Organisation not found"),
		exists:         alreadyExists("ORG-poWwe", "Errors.Org.Member.AlreadyExists"),
		noNewRoles:     invalidArgument("Org-LiaZi", "Errors.Org.MemberInvalid"),
		unknownNewRole: invalidArgument("INST-m9fG8", "Errors.Org.MemberInvalid"),
		missing:        notFound("Org-D8JxR", "Errors.NotFound"),
	},
	projectScope: {
		rolePrefix:     "PROJECT_",
		permission:     "project.member",
		noRoles:        invalidArgument("PROJECT-W8m4l", "Project member is invalid"),
		unknownRole:    invalidArgument("PROJECT-3m9ds", "Project member is invalid"),
		unknownUser:    failedPrecondition("COMMAND-uXHNj", "User could not be found"),
		unknownScope:   errProjectMissing,
		exists:         alreadyExists("PROJECT-PtXi1", "Project member already exists"),
		noNewRoles:     invalidArgument("PROJECT-LiaZi", "Project member is invalid"),
		unknownNewRole: invalidArgument("PROJECT-3m9d", "Project member is invalid"),
		missing:        notFound("PROJECT-D8JxR", "Errors.NotFound"),
	},
	projectGrantScope: {
		rolePrefix:     "PROJECT_GRANT_",
		permission:     "project.grant.member",
		noRoles:        invalidArgument("PROJECT-8fi7G", "Errors.Project.Grant.Member.Invalid"),
		unknownRole:    invalidArgument("PROJECT-m9gKK", "Errors.Project.Grant.Member.Invalid"),
		unknownUser:    failedPrecondition("COMMAND-uXHNj", "User could not be found"),
		unknownScope:   errProjectGrantMissing,
		exists:         notFound("PROJECT-37fug", "Errors.AlreadyExists"),
		noNewRoles:     invalidArgument("PROJECT-109fs", "Errors.Project.Grant.Member.Invalid"),
		unknownNewRole: invalidArgument("PROJECT-m0sDf", "Errors.Project.Grant.Member.Invalid"),
		missing:        notFound("PROJECT-37fug", "Errors.NotFound"),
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
