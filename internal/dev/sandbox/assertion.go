package sandbox

import (
	"crypto/rsa"
	"errors"
	"fmt"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const (
	maxAssertionAge = time.Hour
	clockSkew       = time.Second
)

// assertion is a JWT that a service account or system user signed itself.
type assertion struct {
	token  *jwt.JSONWebToken
	claims jwt.Claims
}

// parseAssertion does not verify, because the claims tell which key to verify with.
func parseAssertion(text string) (*assertion, error) {
	token, err := jwt.ParseSigned(text, []jose.SignatureAlgorithm{jose.RS256})
	if err != nil {
		return nil, err
	}
	a := &assertion{token: token}
	return a, token.UnsafeClaimsWithoutVerification(&a.claims)
}

func (a *assertion) keyID() string {
	return a.token.Headers[0].KeyID
}

func (a *assertion) verify(key *rsa.PublicKey, audience string) error {
	now := time.Now()
	switch issued := a.claims.IssuedAt.Time(); {
	case !a.claims.Audience.Contains(audience):
		return fmt.Errorf("audience must contain %q", audience)
	case a.claims.Subject != a.claims.Issuer:
		return errors.New("issuer and subject differ")
	case !a.claims.Expiry.Time().After(now):
		return errors.New("token has expired")
	case issued.After(now.Add(clockSkew)):
		return errors.New("token was issued in the future")
	case issued.Before(now.Add(-maxAssertionAge)):
		return errors.New("token is too old")
	}
	return a.token.Claims(key)
}
