package transport

import (
	"cmp"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/textfile"
)

const maxCredentialBytes = 1 << 20

// Credentials holds exactly one way to authenticate.
type Credentials struct {
	AccessToken    string
	JWTProfileFile string
	JWTProfileJSON string
	ClientID       string
	ClientSecret   string
	SystemAPI      *SystemAPI
}

// SystemAPI is a system user of a self-hosted ZITADEL.
type SystemAPI struct {
	User     string
	Key      string
	KeyFile  string
	Audience string
}

// withEnvironment lets configured credentials win as a whole, so that a variable
// meant for another provider block never mixes with them.
func (c Credentials) withEnvironment(getenv func(string) string) Credentials {
	if c == (Credentials{}) {
		c.AccessToken = getenv("ZITADEL_ACCESS_TOKEN")
		c.JWTProfileFile = getenv("ZITADEL_JWT_PROFILE_FILE")
		c.JWTProfileJSON = getenv("ZITADEL_JWT_PROFILE_JSON")
	} else if c.ClientID == "" && c.ClientSecret == "" {
		return c
	}
	c.ClientID = cmp.Or(c.ClientID, getenv("ZITADEL_CLIENT_ID"))
	c.ClientSecret = cmp.Or(c.ClientSecret, getenv("ZITADEL_CLIENT_SECRET"))
	return c
}

// kind returns the argument that names the one kind of credentials given.
func (c Credentials) kind() (string, error) {
	var given, described []string
	for _, kind := range []struct {
		argument, description string
		given                 bool
	}{
		{"access_token", "access_token (ZITADEL_ACCESS_TOKEN)", c.AccessToken != ""},
		{"jwt_profile_file", "jwt_profile_file (ZITADEL_JWT_PROFILE_FILE)", c.JWTProfileFile != ""},
		{"jwt_profile_json", "jwt_profile_json (ZITADEL_JWT_PROFILE_JSON)", c.JWTProfileJSON != ""},
		{
			"client_id", "client_id and client_secret (ZITADEL_CLIENT_ID, ZITADEL_CLIENT_SECRET)", c.ClientID != "" ||
				c.ClientSecret != "",
		},
		{"system_api", "system_api", c.SystemAPI != nil},
	} {
		if kind.given {
			given, described = append(given, kind.argument), append(described, kind.description)
		}
	}
	switch len(given) {
	case 0:
		return "", access.Problemf("access_token", "No ZITADEL credentials",
			"Set one of access_token, jwt_profile_file, jwt_profile_json, client_id with client_secret, or system_api. "+
				"ZITADEL_ACCESS_TOKEN, ZITADEL_JWT_PROFILE_FILE, ZITADEL_JWT_PROFILE_JSON, or ZITADEL_CLIENT_ID with "+
				"ZITADEL_CLIENT_SECRET work too.")
	case 1:
		return given[0], nil
	}
	return "", access.Problemf(given[1], "More than one kind of credentials", "Found %s. Keep one and remove the rest.",
		strings.Join(described, " as well as "))
}

// tidy undoes what editors and shells add around a value.
func tidy(value string) string {
	if decoded, err := textfile.Decode([]byte(value)); err == nil {
		value = string(decoded)
	}
	return strings.TrimSpace(value)
}

// unwrap undoes the base64 in which secret stores often keep a JSON key.
func unwrap(text string) string {
	decoded, err := base64.StdEncoding.DecodeString(text)
	if inner := tidy(string(decoded)); err == nil && strings.HasPrefix(inner, "{") && json.Valid([]byte(inner)) {
		return inner
	}
	return text
}

func looksLikeKey(text string) bool {
	text = unwrap(text)
	return strings.HasPrefix(text, "{") || strings.Contains(text, "-----BEGIN")
}

// looksLikeToken tells a pasted secret from a path, so that it is not echoed as a missing file.
func looksLikeToken(text string) bool {
	const shortestToken = 40
	isJWT := strings.HasPrefix(text, "eyJ")
	return isJWT || (len(text) >= shortestToken && !strings.ContainsAny(text, `/\. `))
}

func parseAccessToken(raw string) (string, error) {
	token := strings.TrimSpace(strings.TrimPrefix(tidy(raw), "Bearer "))
	switch {
	case looksLikeKey(token):
		return "", access.Problemf("access_token", "A key was given where a token belongs",
			"access_token (ZITADEL_ACCESS_TOKEN) holds a key, not a token. Give a service account's key as "+
				"jwt_profile_json or jwt_profile_file, and a system user's as system_api.key.")
	case strings.HasSuffix(token, ".json") || strings.HasSuffix(token, ".pat") || strings.HasPrefix(token, "./") ||
		strings.HasPrefix(token, "~/"):
		return "", access.Problemf("access_token", "A file name was given where a token belongs",
			"access_token (ZITADEL_ACCESS_TOKEN) takes the token itself: read it with file(). "+
				"Give a key file as jwt_profile_file.")
	case token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }):
		return "", access.Problemf("access_token", "Invalid access token",
			"access_token (ZITADEL_ACCESS_TOKEN) is blank, or holds white space or characters that no token has. "+
				"Copy the token again, on one line.")
	}
	return token, nil
}

// readCredentialFile reads the file named by argument; inline is the argument that takes the content itself.
func readCredentialFile(argument, inline, path string) (string, error) {
	path = tidy(path)
	if looksLikeKey(path) {
		return "", access.Problemf(argument, "A key was given where a file name belongs", "Give the key itself as %s.", inline)
	}
	text, err := textfile.ReadFile(path, maxCredentialBytes)
	var pathError *fs.PathError
	switch {
	case err == nil:
		return string(text), nil
	case errors.Is(err, textfile.ErrTooLarge):
		return "", access.Problemf(argument, "The key file is too large",
			"%q holds over 1 MiB, but a key takes about 2 KiB. Check that it is the right file.", path)
	case looksLikeToken(path):
		return "", access.Problemf(argument, "A token was given where a key file belongs",
			"No file has that name, and it looks like a token. Give a token as access_token.")
	case errors.As(err, &pathError):
		err = pathError.Err
	}
	return "", access.Problemf(argument, "The key file cannot be read",
		"%q: %v. Check the path, which is relative to the working directory.", path, err)
}

// signingKey is a private key and who it speaks for.
type signingKey struct {
	subject string
	id      string
	private *rsa.PrivateKey
}

func parseServiceAccountKey(argument, text string, now time.Time) (signingKey, error) {
	const download = "Download a JSON key from the service account's page in the console."
	if len(text) > maxCredentialBytes {
		return signingKey{}, access.Problemf(argument, "The key is too large",
			"It holds over 1 MiB, but a key takes about 2 KiB. %s", download)
	}
	text = unwrap(tidy(text))
	var file struct{ Type, KeyID, Key, UserID, ClientID, ExpirationDate string }
	err := json.Unmarshal([]byte(text), &file)
	// A date that some tool has respelled is left for the server to judge.
	expiry, _ := time.Parse(time.RFC3339, file.ExpirationDate)
	var problem, detail string
	switch {
	case text == "":
		problem, detail = "The key is empty", download
	case strings.HasPrefix(text, "-----BEGIN"):
		problem, detail = "A bare PEM key was given where a JSON key belongs", "A system user's key goes in system_api. "+
			download
	case looksLikeToken(text) && !looksLikeKey(text):
		problem, detail = "A token was given where a key belongs", "Give a token as access_token (ZITADEL_ACCESS_TOKEN)."
	case strings.HasSuffix(text, ".json"):
		problem, detail = "A file name was given where a key belongs", "Give it as jwt_profile_file."
	case err != nil:
		// The parser's own message could quote a piece of the key.
		problem, detail = "The key is not a valid JSON key file", "It may be cut off or edited. "+download
	case file.Type == "application" || (file.UserID == "" && file.ClientID != ""):
		problem, detail = "An application key was given where a service account key belongs",
			"An application's key cannot call ZITADEL's API. "+download
	case file.KeyID == "" || file.UserID == "" || file.Key == "":
		problem, detail = "The key is incomplete", "It needs the fields keyId, key and userId. "+download
	case !expiry.IsZero() && expiry.Before(now):
		problem, detail = "The key has expired",
			fmt.Sprintf("Key %s expired at %s. %s", file.KeyID, file.ExpirationDate, download)
	default:
		private, err := parsePrivateKey(argument, file.Key)
		return signingKey{subject: file.UserID, id: file.KeyID, private: private}, err
	}
	return signingKey{}, &access.Problem{Argument: argument, Summary: problem, Detail: detail}
}

func (s SystemAPI) signingKey() (signingKey, error) {
	if tidy(s.User) == "" || (s.Key == "") == (s.KeyFile == "") {
		return signingKey{}, access.Problemf("system_api", "Incomplete system user",
			"Set user, and exactly one of key and key_file.")
	}
	text := s.Key
	if s.KeyFile != "" {
		var err error
		if text, err = readCredentialFile("system_api", "system_api.key", s.KeyFile); err != nil {
			return signingKey{}, err
		}
	}
	private, err := parsePrivateKey("system_api", text)
	return signingKey{subject: tidy(s.User), private: private}, err
}

func parsePrivateKey(argument, text string) (*rsa.PrivateKey, error) {
	text = tidy(text)
	block, _ := pem.Decode([]byte(text))
	switch {
	case strings.HasPrefix(text, "{"):
		return nil, access.Problemf(argument, "A JSON key was given where a PEM key belongs",
			"Give a service account's key as jwt_profile_json or jwt_profile_file.")
	case block == nil && looksLikeToken(text):
		return nil, access.Problemf(argument, "A token was given where a key belongs",
			"Give a token as access_token (ZITADEL_ACCESS_TOKEN).")
	case block == nil:
		return nil, access.Problemf(argument, "The private key is not PEM",
			"It must run from a -----BEGIN line to an -----END line, with its line breaks.")
	}
	if key, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
		return key, nil
	}
	if key, err := x509.ParsePKCS8PrivateKey(block.Bytes); err == nil {
		if rsaKey, ok := key.(*rsa.PrivateKey); ok {
			return rsaKey, nil
		}
	}
	return nil, access.Problemf(argument, "The key is not an RSA private key",
		"Its PEM block is %q. Give the private half of an RSA key, without a passphrase.", block.Type)
}
