package sandbox

import "net/http"

const (
	tokenPath    = "/oauth/v2/token"
	userinfoPath = "/oidc/v1/userinfo"

	profileScope       = "profile"
	resourceOwnerScope = "urn:zitadel:iam:user:resourceowner"
	rolesScope         = "urn:zitadel:iam:org:projects:roles"
	apiScope           = "urn:zitadel:iam:org:project:id:zitadel:aud"
)

// oidcReply is the status and JSON body with which an OpenID Connect endpoint answers.
type oidcReply struct {
	status int
	body   object
}

func oauthError(status int, code, description string) oidcReply {
	return oidcReply{status, object{"error": code, "error_description": description}}
}

func invalidRequest(description string) oidcReply {
	return oauthError(http.StatusBadRequest, "invalid_request", description)
}

// oidcEndpoint calls answer with the form parsed and the server locked.
func (s *Server) oidcEndpoint(answer func(*http.Request) oidcReply) http.HandlerFunc {
	locked := func(r *http.Request) oidcReply {
		s.lock()
		defer s.mu.Unlock()
		return answer(r)
	}
	return func(w http.ResponseWriter, r *http.Request) {
		if err := originOf(r.Context()).findInstance(); err != nil {
			http.Error(w, toConnectError(err).Message(), http.StatusNotFound)
			return
		}
		reply := invalidRequest("error parsing form")
		if r.ParseForm() == nil {
			reply = locked(r)
		}
		writeJSON(w, reply.status, reply.body)
	}
}

func discover(r *http.Request) oidcReply {
	issuer := originOf(r.Context()).issuer()
	return oidcReply{http.StatusOK, object{
		"issuer":                issuer,
		"token_endpoint":        issuer + tokenPath,
		"userinfo_endpoint":     issuer + userinfoPath,
		"grant_types_supported": []string{clientCredentialsGrant, jwtProfileGrant},
	}}
}
