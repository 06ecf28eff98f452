package sandbox

import "slices"

// membership is a set of administrator roles that the caller holds in one scope.
type membership struct {
	scope scope
	// projectOwnerID is the organization of the scope's project, if it has one.
	projectOwnerID string
	roles          []string
}

func (st *state) membershipsOf(userID string) []membership {
	var memberships []membership
	for where, a := range st.administrators[userID] {
		memberships = append(memberships, membership{where, st.ownerOf(where.projectID), a.roles})
	}
	return memberships
}

// countsIn tells whether ZITADEL considers the membership at all for an object of the organization.
func (m membership) countsIn(orgID string) bool {
	return m.scope.kind() == instanceScope || orgID != "" && (m.scope.orgID == orgID || m.projectOwnerID == orgID)
}

func (m membership) has(permission string) bool {
	return slices.ContainsFunc(m.roles, func(role string) bool { return rolePermissions[role][permission] })
}

// hasOnAnything includes the form of a permission that is limited to "self", which matches no object.
func (m membership) hasOnAnything(permission string) bool {
	return m.has(permission) || m.has(permission+":self")
}

// target is the object of a permission check.
type target struct {
	// orgID is the organization that owns the object. It is empty for the instance.
	orgID string
	// within is the project or project grant whose administrators are also responsible for the object, if any.
	within scope
}

func inOrg(orgID string) target {
	return target{orgID: orgID}
}

func (p *project) target() target {
	return target{p.orgID, scope{projectID: p.id}}
}

// mayOnEitherSide is the check for a project grant, which both the project's owner and the granted organization can see.
func (c *caller) mayOnEitherSide(permission string, p *project, grantedOrgID string) bool {
	return c.may(permission, p.target()) || c.may(permission, target{grantedOrgID, scope{p.id, grantedOrgID}})
}

var (
	errNoMembership    = notFound("AUTHZ-cdgFk", "membership not found")
	errNoPermission    = permissionDenied("AUTH-AWfge", "No matching permissions found")
	errNotOnThisObject = permissionDenied("AUTH-Swrgg2", "No matching permissions found")
)

// require answers not_found, rather than permission_denied, to a caller with no role at all in the organization.
func (c *caller) require(permission string, t target) error {
	counted, elsewhere := false, false
	for _, m := range c.memberships {
		if !m.countsIn(t.orgID) {
			continue
		}
		if m.has(permission) && (m.scope.projectID == "" || m.scope == t.within) {
			return nil
		}
		counted, elsewhere = true, elsewhere || m.hasOnAnything(permission)
	}
	switch {
	case elsewhere:
		return errNotOnThisObject
	case counted:
		return errNoPermission
	default:
		return errNoMembership
	}
}

func (c *caller) may(permission string, t target) bool {
	return c.require(permission, t) == nil
}

// requireAtHome is the check that some methods make before they look at the request: the caller needs the permission
// on anything in the organization it acts in, whichever organization the request is about.
func (c *caller) requireAtHome(permission string) error {
	err := errNoMembership
	for _, m := range c.memberships {
		if !m.countsIn(c.orgID) {
			continue
		}
		if m.hasOnAnything(permission) {
			return nil
		}
		err = permissionDenied("AUTH-5mWD2", "No matching permissions found")
	}
	return err
}
