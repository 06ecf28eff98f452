package sandbox

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

const (
	clientCredentialsGrant = "client_credentials"
	jwtProfileGrant        = "urn:ietf:params:oauth:grant-type:jwt-bearer"
)

func (s *Server) grantToken(r *http.Request) oidcReply {
	switch grantType := r.Form.Get("grant_type"); grantType {
	case clientCredentialsGrant:
		return s.grantForSecret(r)
	case jwtProfileGrant:
		return s.grantForAssertion(r)
	case "":
		return invalidRequest("grant_type missing")
	default:
		return oauthError(http.StatusBadRequest, "unsupported_grant_type", grantType+" not supported")
	}
}

func (s *Server) grantForSecret(r *http.Request) oidcReply {
	id, secret := r.Form.Get("client_id"), r.Form.Get("client_secret")
	if name, password, ok := r.BasicAuth(); ok {
		// What does not decode matches no client.
		id, _ = url.QueryUnescape(name)
		secret, _ = url.QueryUnescape(password)
	}
	u := s.stored.userNamed(id)
	switch {
	case id == "":
		return invalidRequest("client_id or client_assertion must be provided")
	case u == nil:
		return oauthError(http.StatusBadRequest, "invalid_client", "client not found")
	case u.secret == "":
		return invalidRequest("Errors.User.Machine.Secret.NotExisting")
	case u.secret != secret:
		return invalidRequest("Errors.User.Machine.Secret.Invalid")
	case !r.Form.Has("scope"):
		return invalidRequest("The scope of your request is missing. Please ensure some scopes are requested.")
	}
	return s.tokenReply(r, u)
}

// grantForAssertion answers a bad assertion with HTTP 500, which looks worth retrying and is not.
func (s *Server) grantForAssertion(r *http.Request) oidcReply {
	if r.Form.Get("assertion") == "" {
		return invalidRequest("assertion missing")
	}
	refused := oauthError(http.StatusInternalServerError, "server_error", "Errors.Internal")
	token, err := parseAssertion(r.Form.Get("assertion"))
	if err != nil {
		return refused
	}
	key := s.keys[token.keyID()]
	u := s.stored.users[key.userID]
	if u == nil || u.id != token.claims.Issuer || time.Now().After(key.expires) {
		return refused
	}
	if token.verify(key.public, originOf(r.Context()).issuer()) != nil {
		return refused
	}
	return s.tokenReply(r, u)
}

func (s *Server) tokenReply(r *http.Request, u *user) oidcReply {
	if u.inactive {
		return invalidRequest("Errors.User.NotActive")
	}
	scopes := strings.Fields(r.Form.Get("scope"))
	const byPassword = 4
	s.log(setUp, aggregate{"oidc_session", "V2_" + s.newID(), u.orgID}, "oidc_session.added", object{
		"authTime": s.now(), "userID": u.id, "userResourceOwner": u.orgID, "clientID": u.username, "sessionID": "",
		"audience": accessToken{scopes: scopes}.audience(), "scope": scopes, "authMethods": []int{byPassword},
	})
	body := object{
		"access_token": s.issueToken(u.id, scopes, time.Now().Add(s.options.TokenLifetime)),
		"token_type":   "Bearer",
		"expires_in":   max(int(s.options.TokenLifetime.Seconds()), 1),
	}
	if slices.Contains(scopes, "openid") {
		// A placeholder: claims are to be had from userinfo.
		body["id_token"] = rand.Text()
	}
	return oidcReply{http.StatusOK, body}
}
