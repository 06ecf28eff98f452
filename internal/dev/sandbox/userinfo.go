package sandbox

import (
	"net/http"
	"slices"
	"strings"
)

func (s *Server) userinfo(r *http.Request) oidcReply {
	if bearer(r.Header) == "" {
		return oauthError(http.StatusUnauthorized, "invalid_request", "access token missing")
	}
	token, u := s.findToken(bearer(r.Header))
	if u == nil {
		return oauthError(http.StatusUnauthorized, "access_denied", "access token invalid")
	}
	claims := object{"sub": u.id}
	if slices.Contains(token.scopes, profileScope) {
		claims["name"], claims["preferred_username"], claims["updated_at"] = u.name, u.loginName(), u.changed.Unix()
	}
	if slices.Contains(token.scopes, resourceOwnerScope) {
		org := s.stored.org(u.orgID)
		claims[resourceOwnerScope+":id"] = org.id
		claims[resourceOwnerScope+":name"] = org.name
		claims[resourceOwnerScope+":primary_domain"] = org.domain
	}
	if slices.ContainsFunc(token.scopes, asksForRoles) {
		for _, projectID := range token.audience() {
			if roles := s.visible.rolesClaim(u.id, projectID); len(roles) > 0 {
				claims["urn:zitadel:iam:org:project:"+projectID+":roles"] = roles
			}
		}
	}
	return oidcReply{http.StatusOK, claims}
}

// asksForRoles decides about the roles claim alone: a project's role assertion setting has no say for machine users.
func asksForRoles(scope string) bool {
	return scope == rolesScope || strings.HasPrefix(scope, "urn:zitadel:iam:org:project:role:")
}

// audience returns the IDs of the projects that the token was requested for.
func (t accessToken) audience() []string {
	var ids []string
	for _, scope := range t.scopes {
		rest, isProject := strings.CutPrefix(scope, "urn:zitadel:iam:org:project:id:")
		if id, isAudience := strings.CutSuffix(rest, ":aud"); isProject && isAudience {
			ids = append(ids, id)
		}
	}
	return ids
}

// rolesClaim maps role to organization ID to primary domain. It takes the keys of active user grants as they are,
// whether or not the roles exist and the project and its grant are active. The project must exist.
func (st *state) rolesClaim(userID, projectID string) map[string]map[string]string {
	claim := map[string]map[string]string{}
	for _, g := range st.grantsOf(userID) {
		if g.projectID != projectID || g.inactive || st.projects[projectID] == nil {
			continue
		}
		for _, key := range g.roles.keys {
			if claim[key] == nil {
				claim[key] = map[string]string{}
			}
			claim[key][g.orgID] = st.org(g.orgID).domain
		}
	}
	return claim
}
