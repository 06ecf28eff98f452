package sandbox

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"maps"
	"slices"
	"time"

	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// credentials work as soon as they are made: they have no read side.
type credentials struct {
	tokens map[string]accessToken
	keys   map[string]machineKey // by ID
}

func newCredentials() credentials {
	return credentials{tokens: map[string]accessToken{}, keys: map[string]machineKey{}}
}

type accessToken struct {
	userID  string
	scopes  []string
	expires time.Time
}

type machineKey struct {
	userID  string
	public  *rsa.PublicKey
	expires time.Time
}

var personalTokenScopes = []string{"openid", profileScope, resourceOwnerScope, apiScope}

func (t accessToken) forAPI() bool {
	return slices.Contains(t.scopes, apiScope)
}

func (c *credentials) issueToken(userID string, scopes []string, expires time.Time) string {
	text := rand.Text() + rand.Text()
	c.tokens[text] = accessToken{userID, scopes, expires}
	return text
}

// machineToWrite lets anyone make credentials for themselves.
func (s *Server) machineToWrite(c *caller, id string, missing, notMachine error) (*user, error) {
	switch u := s.stored.users[id]; {
	case u == nil:
		return nil, missing
	case u.human != nil:
		return nil, notMachine
	case u.id == c.userID:
		return u, nil
	default:
		return u, c.require("user.write", inOrg(u.orgID))
	}
}

func (c *credentials) revokeTokens(userID string) {
	maps.DeleteFunc(c.tokens, func(_ string, token accessToken) bool { return token.userID == userID })
}

func checkExpiry(expires *timestamppb.Timestamp) error {
	if expires.AsTime().Before(time.Now()) {
		return invalidArgument("DOMAIN-dv3t5", "Errors.AuthNKey.ExpireBeforeNow")
	}
	return nil
}

func (s *Server) addSecret(c *caller, r *userpb.AddSecretRequest) (*userpb.AddSecretResponse, error) {
	missing := failedPrecondition("COMMAND-x8910n", "Errors.User.NotExisting")
	u, err := s.machineToWrite(c, r.GetUserId(), missing, missing)
	if err != nil {
		return nil, err
	}
	secret := rand.Text() + rand.Text()
	details := s.editUser(u, func(u *user) { u.secret = secret })
	return &userpb.AddSecretResponse{CreationDate: details.GetChangeDate(), ClientSecret: secret}, nil
}

func (s *Server) addPersonalAccessToken(c *caller,
	r *userpb.AddPersonalAccessTokenRequest) (*userpb.AddPersonalAccessTokenResponse, error) {
	if err := checkExpiry(r.GetExpirationDate()); err != nil {
		return nil, err
	}
	u, err := s.machineToWrite(c, r.GetUserId(),
		failedPrecondition("COMMAND-Dggw2", "User could not be found"),
		failedPrecondition("COMMAND-Df2f1", "Not allowed for this user type"))
	if err != nil {
		return nil, err
	}
	at, id := s.now(), s.newID()
	s.log(c, u.aggregate(), "user.pat.added", object{
		"tokenId": id, "expiration": r.GetExpirationDate().AsTime(),
		"scopes": []string{"openid", profileScope, "urn:zitadel:iam:user:metadata", resourceOwnerScope},
	})
	return &userpb.AddPersonalAccessTokenResponse{
		CreationDate: timestamppb.New(at),
		TokenId:      id,
		Token:        s.issueToken(u.id, personalTokenScopes, r.GetExpirationDate().AsTime()),
	}, nil
}

// addKey returns a key file, unless the caller brings a public key.
func (s *Server) addKey(c *caller, r *userpb.AddKeyRequest) (*userpb.AddKeyResponse, error) {
	if err := checkExpiry(r.GetExpirationDate()); err != nil {
		return nil, err
	}
	missing := failedPrecondition("COMMAND-bnipwm1", "User could not be found")
	u, err := s.machineToWrite(c, r.GetUserId(), missing, missing)
	if err != nil {
		return nil, err
	}
	key := machineKey{userID: u.id, expires: r.GetExpirationDate().AsTime()}
	response := &userpb.AddKeyResponse{CreationDate: timestamppb.New(s.now()), KeyId: s.newID()}
	if len(r.GetPublicKey()) > 0 {
		key.public, err = parsePublicKey(r.GetPublicKey())
	} else {
		key.public, response.KeyContent, err = generateKeyFile(response.GetKeyId(), key)
	}
	if err != nil {
		return nil, err
	}
	s.keys[response.GetKeyId()] = key
	return response, nil
}

func parsePublicKey(text []byte) (*rsa.PublicKey, error) {
	if block, _ := pem.Decode(text); block != nil {
		parsed, _ := x509.ParsePKIXPublicKey(block.Bytes)
		if key, ok := parsed.(*rsa.PublicKey); ok {
			return key, nil
		}
	}
	return nil, invalidArgument("COMMAND-5F3h1", "Public key is not a valid RSA public key in PKIX format with PEM encoding")
}

func generateKeyFile(id string, key machineKey) (*rsa.PublicKey, []byte, error) {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, nil, err
	}
	file, err := json.Marshal(object{
		"type":  "serviceaccount",
		"keyId": id,
		"key": string(pem.EncodeToMemory(&pem.Block{
			Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(private),
		})),
		"userId":         key.userID,
		"expirationDate": key.expires,
	})
	return &private.PublicKey, file, err
}
