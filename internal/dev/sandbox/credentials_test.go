package sandbox_test

import (
	"cmp"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"net/http"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

type assertion struct {
	key                      *rsa.PrivateKey
	keyID, subject, audience string
	age                      time.Duration
}

func (a assertion) sign(t *testing.T) string {
	t.Helper()
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: jose.JSONWebKey{Key: a.key, KeyID: a.keyID}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	text, err := jwt.Signed(signer).Claims(jwt.Claims{
		Issuer: a.subject, Subject: a.subject, Audience: jwt.Audience{a.audience},
		IssuedAt: jwt.NewNumericDate(time.Now().Add(-a.age)), Expiry: jwt.NewNumericDate(time.Now().Add(time.Hour)),
	}).Serialize()
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func newKey(t *testing.T) *rsa.PrivateKey {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	return key
}

// addKey returns a valid assertion for a new key file of the user.
func (p portal) addKey(expires time.Time) assertion {
	p.t.Helper()
	content := p.must("AddKey", object{"userId": p.userID, "expirationDate": expires.UTC()}).text("keyContent")
	text, err := base64.StdEncoding.DecodeString(content)
	if err != nil {
		p.t.Fatal(err)
	}
	var file struct{ KeyID, Key, UserID string }
	decode(p.t, text, &file)
	block, _ := pem.Decode([]byte(file.Key))
	key, err := x509.ParsePKCS1PrivateKey(block.Bytes)
	if err != nil {
		p.t.Fatal(err)
	}
	return assertion{key: key, keyID: file.KeyID, subject: file.UserID, audience: p.url}
}

func (p portal) exchange(a assertion) reply {
	return p.send(request{Path: "/oauth/v2/token", Form: map[string]string{
		"grant_type": "urn:ietf:params:oauth:grant-type:jwt-bearer", "scope": "openid", "assertion": a.sign(p.t),
	}})
}

func TestJWTProfile(t *testing.T) {
	p := newPortal(t, instant)
	valid := p.addKey(time.Now().AddDate(1, 0, 0))
	for name, c := range map[string]struct {
		assertion
		want int
	}{
		"valid":               {want: http.StatusOK},
		"a minute old":        {assertion{age: time.Minute}, http.StatusOK},
		"two hours old":       {assertion{age: 2 * time.Hour}, http.StatusInternalServerError},
		"from the future":     {assertion{age: -10 * time.Minute}, http.StatusInternalServerError},
		"a trailing slash":    {assertion{audience: p.url + "/"}, http.StatusInternalServerError},
		"an unknown key ID":   {assertion{keyID: "1"}, http.StatusInternalServerError},
		"another user":        {assertion{subject: "1"}, http.StatusInternalServerError},
		"another private key": {assertion{key: newKey(t)}, http.StatusInternalServerError},
	} {
		a := assertion{
			cmp.Or(c.key, valid.key), cmp.Or(c.keyID, valid.keyID), cmp.Or(c.subject, valid.subject), cmp.Or(c.audience, valid.audience), c.age,
		}
		expect(t, name, p.exchange(a).status, c.want)
	}
}

func TestKeysExpire(t *testing.T) {
	p := newPortal(t, instant)
	expires := time.Now().Add(3 * time.Second)
	key := p.addKey(expires)
	time.Sleep(time.Until(expires))
	expect(t, "an expired key", p.exchange(key).failure(), "server_error")
}

func TestClientCredentialsByBasicAuth(t *testing.T) {
	p := newPortal(t, instant)
	for secret, want := range map[string]int{p.secret: http.StatusOK, "wrong": http.StatusBadRequest} {
		got := p.send(request{
			Path:    "/oauth/v2/token",
			Headers: map[string]string{"Authorization": "Basic " + base64.StdEncoding.EncodeToString([]byte(p.username+":"+secret))},
			Form:    map[string]string{"grant_type": "client_credentials", "scope": "openid"},
		})
		expect(t, "status", got.status, want)
	}
}

func TestTokensExpire(t *testing.T) {
	p := newPortal(t, sandbox.Options{TokenLifetime: time.Nanosecond})
	expect(t, "userinfo", p.send(request{Path: "/oidc/v1/userinfo", Token: p.logIn()}).failure(), "access_denied")
}

func TestSystemUser(t *testing.T) {
	key := newKey(t)
	p := newPortal(t, sandbox.Options{SystemUsers: map[string]*rsa.PublicKey{"system": &key.PublicKey}})
	get := func(a assertion) int {
		return p.send(request{
			Path: procedure("GetProject"), Token: a.sign(t), Request: object{"projectId": p.projectID},
			Headers: map[string]string{"x-zitadel-instance-host": "localhost"},
		}).status
	}
	valid := assertion{key: key, subject: "system", audience: p.url}
	expect(t, "the server's URL as audience", get(valid), http.StatusOK)
	expect(t, "the issuer as audience", get(assertion{key: key, subject: "system", audience: "http://localhost"}), http.StatusUnauthorized)
	expect(t, "an unknown name", get(assertion{key: key, subject: "other", audience: p.url}), http.StatusUnauthorized)
	expect(t, "userinfo", p.send(request{Path: "/oidc/v1/userinfo", Token: valid.sign(t)}).status, http.StatusUnauthorized)
}

func TestIssuerFollowsTheHost(t *testing.T) {
	f := newFixture(t, instant)
	for want, headers := range map[string]map[string]string{
		f.url:                 nil,
		"http://[::1]:7":      {"Host": "[::1]:7"},
		"http://localhost":    {"Host": "internal:1", "x-zitadel-instance-host": "localhost"},
		"https://localhost:3": {"Host": "internal:1", "x-forwarded-host": "localhost:3", "x-forwarded-proto": "https"},
		"":                    {"Host": "internal:1"},
	} {
		expect(t, "issuer", f.send(request{Path: "/.well-known/openid-configuration", Headers: headers}).text("issuer"), want)
	}
}
