package access

import (
	"fmt"
	"maps"
	"slices"
)

// UserAccess is everything that decides one user's access to one project.
type UserAccess struct {
	User    User
	Project Project
	// OwnOrgGrant is the project's grant to the user's own organization, if there is one.
	OwnOrgGrant *ProjectGrant
	// OwnOrgInactive and OwnerInactive are about the organizations of the user and of the project.
	OwnOrgInactive, OwnerInactive bool
	Grants                        []UserGrant
	// HiddenGrants counts the user's grants on the project that the caller may not see.
	HiddenGrants int
	// DeletedRolesUnchecked is set if Grants may lack deleted roles that are still in tokens.
	DeletedRolesUnchecked bool
}

// Reason is why a user lacks roles or cannot log in, or why the answer may be incomplete.
type Reason struct{ Kind, Message, Remedy string }

// Effective is what a user gets from a project.
type Effective struct {
	RoleKeys RoleSet
	Claim    Claim
	CanLogIn bool
	Reasons  []Reason
}

// Effective works out the user's access. If roleKey is not empty, the reasons also say why that role is missing.
func (s UserAccess) Effective(roleKey string) Effective {
	standing := Standing{
		OrgHasProject:  s.User.OrgID == s.Project.OrgID || (s.OwnOrgGrant != nil && s.OwnOrgGrant.Active),
		HasActiveGrant: slices.ContainsFunc(s.Grants, func(grant UserGrant) bool { return grant.Active }),
	}
	admitted := s.Project.Active && !s.OwnerInactive && !s.OwnOrgInactive && standing.Admits(s.Project)
	// No log-in check stops a service account.
	e := Effective{Claim: ClaimOf(s.Grants), CanLogIn: s.User.Enabled() && (admitted || s.User.Machine)}
	e.RoleKeys = Roles(slices.Collect(maps.Keys(e.Claim))...)
	s.explainLogIn(&e, standing)
	s.explainRoles(&e, roleKey)
	if s.HiddenGrants > 0 {
		e.add("incomplete", "Ask with a caller that may read user grants in every organization, such as one with "+
			"IAM_OWNER_VIEWER.",
			"The caller cannot see %s of this user on the project, so the user may have more access than is shown.",
			Count(s.HiddenGrants, "grant"))
	}
	if s.DeletedRolesUnchecked {
		e.add("incomplete", "Compare with the user's userinfo.",
			"ZITADEL's v1 search is unavailable, so deleted roles that are still in tokens are not shown.")
	}
	return e
}

func (e *Effective) add(kind, remedy, format string, args ...any) {
	e.Reasons = append(e.Reasons, Reason{Kind: kind, Message: fmt.Sprintf(format, args...), Remedy: remedy})
}

func (s UserAccess) explainLogIn(e *Effective, standing Standing) {
	if !s.User.Enabled() {
		e.add("user_inactive", "Reactivate or unlock the user.", "User %s is %s and cannot log in.", s.User.LoginName,
			s.User.State)
	}
	if s.User.Machine {
		return
	}
	if s.OwnerInactive {
		e.add("org_inactive", "Reactivate that organization.",
			"The organization that owns project %q is inactive, which disables its applications.", s.Project.Name)
	} else if s.OwnOrgInactive {
		e.add("org_inactive", "Reactivate that organization.",
			"The user's organization is inactive, so Login V1 refuses the user.")
	}
	if !s.Project.Active {
		e.add("project_inactive", "Set active = true on the project.",
			"Project %q is inactive, so nobody can log in to its applications.", s.Project.Name)
	}
	if s.Project.ProjectAccessRequired && !standing.OrgHasProject {
		lack, remedy := "has no grant of it", "Grant the project to that organization, or turn project_access_required off."
		if s.OwnOrgGrant != nil {
			lack, remedy = "has only an inactive grant of it, which Login V2 refuses and "+
				"Login V1 accepts", "Set active = true on that project grant."
		}
		e.add("org_not_granted", remedy,
			"Project %q has project_access_required, and the user's own organization, %s, %s.", s.Project.Name,
			s.User.OrgID, lack)
	}
}

func (s UserAccess) explainRoles(e *Effective, roleKey string) {
	if len(s.Grants) == 0 && s.HiddenGrants == 0 {
		effect := "has no roles"
		if s.Project.AuthorizationRequired && !s.User.Machine {
			effect = "has no roles and, since the project has authorization_required, cannot log in"
		}
		e.add("no_grant", "Add a zitadelrbac_user_grant.", "User %s has no grant on project %q, and so %s.",
			s.User.LoginName, s.Project.Name, effect)
	}
	for _, grant := range s.Grants {
		switch {
		case !grant.Active:
			e.add("grant_inactive", "Set active = true on the grant, or move its expires_at.",
				"The grant in organization %q is inactive, so its roles (%s) are in no token.", grant.OrgName, grant.RoleKeys)
		case len(grant.RoleKeys) == 0:
			e.add("grant_without_roles", "Add role_keys to the grant.", "The grant in organization %q has no roles.",
				grant.OrgName)
		case len(grant.DeletedRoleKeys) > 0:
			e.add("deleted_role_in_token", "Apply or save the grant again.",
				"The grant in organization %q still puts deleted roles into tokens: %s.", grant.OrgName, grant.DeletedRoleKeys)
		}
	}
	if roleKey != "" && !e.RoleKeys.Has(roleKey) && len(s.Grants) > 0 {
		remedy := "Add it to a grant's role_keys."
		if s.OwnOrgGrant != nil && !s.OwnOrgGrant.RoleKeys.Has(roleKey) {
			remedy = "It is not delegated to the user's organization: add it to the project grant's role_keys, then " +
				"to the user grant's."
		}
		e.add("role_not_assigned", DidYouMean(roleKey, e.RoleKeys)+remedy, "No active grant of the user has role %q.", roleKey)
	}
	if !s.Project.RoleAssertion {
		e.add("role_assertion_off", "Set project_role_assertion = true, or have the application request the scopes "+
			"urn:zitadel:iam:org:projects:roles and urn:zitadel:iam:org:project:id:"+s.Project.ID+":aud.",
			"Project %q does not assert roles, so the claim is sent only to applications that ask for it.", s.Project.Name)
	}
}
