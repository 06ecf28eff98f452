package sandbox

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"connectrpc.com/connect"
)

// caller is who makes a request.
type caller struct {
	userID string // empty for a system user
	// orgID is the organization that the request acts in: the one in x-zitadel-orgid, or else the user's own.
	orgID       string
	memberships []membership
}

var errInvalidToken = unauthenticated("AUTH-7fs1e", "Errors.Token.Invalid")

func (s *Server) authenticate(o origin, header http.Header) (*caller, error) {
	if err := o.findInstance(); err != nil {
		return nil, err
	}
	if header.Get("Authorization") == "" {
		return nil, connect.NewError(connect.CodeUnauthenticated, errors.New("auth header missing"))
	}
	if bearer(header) == "" {
		return nil, unauthenticated("AUTH-toLo1", "invalid auth header")
	}
	c, err := s.identify(o, bearer(header))
	if err != nil {
		return nil, err
	}
	if orgID := header.Get("x-zitadel-orgid"); orgID != "" {
		if s.stored.orgs[orgID] == nil {
			return nil, permissionDenied("AUTH-Bs7Ds", "Organisation doesn't exist")
		}
		c.orgID = orgID
	}
	return c, nil
}

func (s *Server) identify(o origin, text string) (*caller, error) {
	if s.isSystemToken(o, text) {
		if orgID := s.options.SystemUserOrgID; orgID != "" {
			return &caller{memberships: []membership{{scope: scope{orgID: orgID}, roles: []string{"ORG_OWNER"}}}}, nil
		}
		return &caller{memberships: []membership{{roles: []string{"IAM_OWNER"}}}}, nil
	}
	token, u := s.findToken(text)
	if u == nil || !token.forAPI() {
		return nil, errInvalidToken
	}
	return &caller{userID: u.id, orgID: u.orgID, memberships: s.visible.membershipsOf(u.id)}, nil
}

func bearer(header http.Header) string {
	if token, ok := strings.CutPrefix(header.Get("Authorization"), "Bearer "); ok {
		return token
	}
	return ""
}

// findToken returns no user unless the token is valid and its user active.
func (s *Server) findToken(text string) (accessToken, *user) {
	token := s.tokens[text]
	u := s.stored.users[token.userID]
	if u == nil || u.inactive || time.Now().After(token.expires) {
		return accessToken{}, nil
	}
	return token, u
}

func (s *Server) isSystemToken(o origin, text string) bool {
	token, err := parseAssertion(text)
	if err != nil {
		return false
	}
	key := s.options.SystemUsers[token.claims.Issuer]
	return key != nil && slices.ContainsFunc(o.serverURLs, func(url string) bool { return token.verify(key, url) == nil })
}
