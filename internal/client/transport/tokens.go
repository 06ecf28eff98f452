package transport

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
	"golang.org/x/sync/semaphore"

	"terraform-provider-zitadelrbac/internal/access"
)

const (
	// UserInfoPath is the endpoint that says whom a token belongs to.
	UserInfoPath  = "/oidc/v1/userinfo"
	tokenPath     = "/oauth/v2/token"
	discoveryPath = "/.well-known/openid-configuration"
	// ZITADEL refuses an assertion from the future, so it is dated back in case our clock is ahead.
	assertionBackdating = time.Minute
	assertionLifetime   = 30 * time.Minute
)

var apiScopes = []string{"openid", "urn:zitadel:iam:org:project:id:zitadel:aud"}

// tokenSource supplies a bearer token and renews it before it expires. Unlike
// oauth2.TokenSource it takes a context, so that a renewal stops on Ctrl-C.
type tokenSource struct {
	issue     func(context.Context) (*oauth2.Token, error)
	renewable bool

	turn    *semaphore.Weighted
	token   string
	renewAt time.Time
	// refusal is the answer to every request until askAgainAt, or for good if that is zero.
	refusal    error
	askAgainAt time.Time
}

// tokenFailureRest is how long a server that failed to issue a token is left alone.
const tokenFailureRest = 10 * time.Second

// current returns a token other than rejected, if the source can make one.
func (s *tokenSource) current(ctx context.Context, rejected string) (string, error) {
	if err := s.turn.Acquire(ctx, 1); err != nil {
		return "", err
	}
	defer s.turn.Release(1)
	// Asking again with bad credentials, once for each resource, could lock the account.
	if s.refusal != nil && (s.askAgainAt.IsZero() || time.Now().Before(s.askAgainAt)) {
		return "", s.refusal
	}
	if s.token != "" && s.token != rejected && (s.renewAt.IsZero() || time.Now().Before(s.renewAt)) {
		return s.token, nil
	}
	issued, err := s.issue(ctx)
	if err != nil {
		switch {
		case Is(err, BadCredentials):
			s.refusal, s.askAgainAt = err, time.Time{}
		case Is(err, TokenFailure):
			s.refusal, s.askAgainAt = err, time.Now().Add(tokenFailureRest)
		}
		return "", err
	}
	s.token, s.renewAt = issued.AccessToken, time.Time{}
	if !issued.Expiry.IsZero() {
		s.renewAt = time.Now().Add(time.Until(issued.Expiry) * 3 / 4)
	}
	return s.token, nil
}

func (t *Transport) newTokenSource(credentials Credentials) (*tokenSource, error) {
	kind, err := credentials.kind()
	if err != nil {
		return nil, err
	}
	source := &tokenSource{turn: semaphore.NewWeighted(1), renewable: kind != "access_token"}
	switch kind {
	case "access_token":
		source.issue, err = fixedToken(credentials.AccessToken)
	case "client_id":
		source.issue, err = t.clientCredentials(tidy(credentials.ClientID), tidy(credentials.ClientSecret))
	case "system_api":
		source.issue, err = t.systemUser(*credentials.SystemAPI)
	default:
		source.issue, err = t.jwtProfile(kind, credentials)
	}
	return source, err
}

type issueFunc = func(context.Context) (*oauth2.Token, error)

func fixedToken(raw string) (issueFunc, error) {
	token, err := parseAccessToken(raw)
	return func(context.Context) (*oauth2.Token, error) { return &oauth2.Token{AccessToken: token}, nil }, err
}

func (t *Transport) clientCredentials(id, secret string) (issueFunc, error) {
	switch {
	case id == "":
		return nil, access.Problemf("client_id", "The client ID is missing",
			"client_secret needs client_id (ZITADEL_CLIENT_ID).")
	case secret == "":
		return nil, access.Problemf("client_secret", "The client secret is missing",
			"client_id needs client_secret (ZITADEL_CLIENT_SECRET).")
	case looksLikeKey(secret):
		return nil, access.Problemf("client_secret", "A key was given where a client secret belongs",
			"Give a service account's key as jwt_profile_json or jwt_profile_file.")
	}
	t.secrets.add(secret)
	return func(ctx context.Context) (*oauth2.Token, error) {
		return t.requestToken(ctx, clientcredentials.Config{ClientID: id, ClientSecret: secret})
	}, nil
}

func (t *Transport) jwtProfile(argument string, credentials Credentials) (issueFunc, error) {
	text := credentials.JWTProfileJSON
	if credentials.JWTProfileFile != "" {
		var err error
		if text, err = readCredentialFile(argument, "jwt_profile_json", credentials.JWTProfileFile); err != nil {
			return nil, err
		}
	}
	key, err := parseServiceAccountKey(argument, text, time.Now())
	return func(ctx context.Context) (*oauth2.Token, error) {
		assertion, err := t.signForIssuer(ctx, key)
		if err != nil {
			return nil, err
		}
		return t.requestToken(ctx, clientcredentials.Config{EndpointParams: url.Values{
			"grant_type": {"urn:ietf:params:oauth:grant-type:jwt-bearer"},
			"assertion":  {assertion.AccessToken},
		}})
	}, err
}

func (t *Transport) systemUser(user SystemAPI) (issueFunc, error) {
	key, err := user.signingKey()
	return func(ctx context.Context) (*oauth2.Token, error) {
		if audience := tidy(user.Audience); audience != "" {
			return t.sign(key, audience)
		}
		// The server wants its configured external URL: the issuer behind a port-forward, or the URL when
		// instance_host names one of several instances.
		return t.signForIssuer(ctx, key, t.base.String())
	}, err
}

// signForIssuer asks the server for its issuer, which must match to the letter and differs from the URL behind a proxy.
func (t *Transport) signForIssuer(ctx context.Context, key signingKey, otherAudiences ...string) (*oauth2.Token, error) {
	var discovery struct{ Issuer string }
	if err := t.exchangeJSON(ctx, &call{operation: "discovery", anonymous: true}, discoveryPath, nil, &discovery); err != nil {
		return nil, err
	}
	return t.sign(key, append(otherAudiences, cmp.Or(discovery.Issuer, t.base.String()))...)
}

func (t *Transport) sign(key signingKey, audiences ...string) (*oauth2.Token, error) {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256,
		Key: jose.JSONWebKey{Key: key.private, KeyID: key.id}}, nil)
	if err != nil {
		return nil, fmt.Errorf("using the private key: %w", err)
	}
	now := time.Now()
	expiry := now.Add(assertionLifetime)
	signed, err := jwt.Signed(signer).Claims(jwt.Claims{
		Issuer: key.subject, Subject: key.subject, Audience: audiences,
		IssuedAt: jwt.NewNumericDate(now.Add(-assertionBackdating)), Expiry: jwt.NewNumericDate(expiry),
	}).Serialize()
	if err != nil {
		return nil, fmt.Errorf("signing with the private key: %w", err)
	}
	t.secrets.add(signed)
	return &oauth2.Token{AccessToken: signed, Expiry: expiry}, nil
}

func (t *Transport) requestToken(ctx context.Context, config clientcredentials.Config) (*oauth2.Token, error) {
	config.TokenURL, config.Scopes, config.AuthStyle = t.base.String()+tokenPath, apiScopes, oauth2.AuthStyleInParams
	request := &call{operation: "token request", anonymous: true}
	token, err := config.Token(context.WithValue(withCall(ctx, request), oauth2.HTTPClient,
		&http.Client{Transport: roundTripFunc(t.roundTrip)}))
	if err != nil {
		return nil, t.failureOf(ctx, request)
	}
	return token, nil
}
