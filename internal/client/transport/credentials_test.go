package transport

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

var testKey = sync.OnceValue(func() string {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		panic(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}))
})

func keyFile(t *testing.T, changes map[string]any) string {
	file := map[string]any{"type": "serviceaccount", "keyId": "7", "userId": "42", "key": testKey(), "expirationDate": "2099-01-01T00:00:00Z"}
	maps.Copy(file, changes)
	return string(must(json.MarshalIndent(file, "", "  "))(t))
}

func saved(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "key.json")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestKeysWorkAsPeopleSaveThem(t *testing.T) {
	plain := keyFile(t, nil)
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return must(unicode.UTF16(order, mark).NewEncoder().String(plain + "\r\n"))(t)
	}
	for name, content := range map[string]string{
		"plain":                 plain,
		"mark and CRLF":         "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r\n") + "\r\n",
		"CRLF inside the key":   keyFile(t, map[string]any{"key": strings.ReplaceAll(testKey(), "\n", "\r\n")}),
		"UTF-16 LE":             utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 BE":             utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16 without a mark": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"date respelled":        keyFile(t, map[string]any{"expirationDate": "2099-01-01 00:00:00"}),
		"base64":                base64.StdEncoding.EncodeToString([]byte(plain)) + "\n",
	} {
		text := must(readCredentialFile("file", "inline", saved(t, content)+"\n"))(t)
		if key, err := parseServiceAccountKey("file", text, time.Now()); err != nil || key.subject != "42" || key.id != "7" || key.private == nil {
			t.Errorf("%s: got key %q of %q, %v", name, key.id, key.subject, err)
		}
	}
}

func TestTokensWorkAsPeopleSaveThem(t *testing.T) {
	for _, raw := range []string{"abc-123", "abc-123\r\n", "\uFEFFabc-123\n", " Bearer abc-123", "\xff\xfea\x00b\x00c\x00-\x001\x002\x003\x00\n\x00"} {
		if token, err := parseAccessToken(raw); token != "abc-123" {
			t.Errorf("%q: got %q, %v", raw, token, err)
		}
	}
}

func TestWrongCredentialsAreNamedAndNotEchoed(t *testing.T) {
	const token = "Zm9vYmFyLXNlY3JldC10b2tlbi10aGF0LWlzLWxvbmc_ZW5vdWdo-0123456789"
	key := keyFile(t, nil)
	for _, c := range []struct {
		credentials      Credentials
		argument, phrase string
	}{
		{Credentials{}, "access_token", "No ZITADEL credentials"},
		{Credentials{AccessToken: token, ClientID: "x"}, "client_id", "More than one kind"},
		{Credentials{AccessToken: key}, "access_token", "A key was given where a token belongs"},
		{Credentials{AccessToken: testKey()}, "access_token", "A key was given where a token belongs"},
		{Credentials{AccessToken: base64.StdEncoding.EncodeToString([]byte(key))}, "access_token", "A key was given where a token belongs"},
		{Credentials{AccessToken: "./admin.pat"}, "access_token", "A file name was given"},
		{Credentials{AccessToken: token + "\n" + token}, "access_token", "Invalid access token"},
		{Credentials{JWTProfileJSON: token}, "jwt_profile_json", "A token was given where a key belongs"},
		{Credentials{JWTProfileFile: saved(t, token+"\n")}, "jwt_profile_file", "A token was given where a key belongs"},
		{Credentials{JWTProfileFile: token}, "jwt_profile_file", "A token was given where a key file belongs"},
		{Credentials{JWTProfileFile: key}, "jwt_profile_file", "A key was given where a file name belongs"},
		{Credentials{JWTProfileFile: base64.StdEncoding.EncodeToString([]byte(key))}, "jwt_profile_file", "A key was given where a file name belongs"},
		{Credentials{JWTProfileFile: "missing.json"}, "jwt_profile_file", `"missing.json"`},
		{Credentials{JWTProfileFile: saved(t, "\n")}, "jwt_profile_file", "The key is empty"},
		{Credentials{JWTProfileFile: t.TempDir()}, "jwt_profile_file", "cannot be read"},
		{Credentials{JWTProfileFile: saved(t, strings.Repeat(" ", maxCredentialBytes)+key)}, "jwt_profile_file", "over 1 MiB"},
		{Credentials{JWTProfileJSON: "key.json"}, "jwt_profile_json", "A file name was given"},
		{Credentials{JWTProfileJSON: key[:len(key)/2]}, "jwt_profile_json", "not a valid JSON key file"},
		{Credentials{JWTProfileJSON: testKey()}, "jwt_profile_json", "A bare PEM key"},
		{Credentials{JWTProfileJSON: keyFile(t, map[string]any{"expirationDate": "2020-02-02T00:00:00Z"})}, "jwt_profile_json", "Key 7 expired at 2020-02-02"},
		{Credentials{JWTProfileJSON: keyFile(t, map[string]any{"type": "application", "userId": "", "clientId": "1@p"})}, "jwt_profile_json", "An application key"},
		{Credentials{JWTProfileJSON: keyFile(t, map[string]any{"keyId": ""})}, "jwt_profile_json", "incomplete"},
		{Credentials{ClientID: "robot"}, "client_secret", "secret is missing"},
		{Credentials{ClientID: "robot", ClientSecret: key}, "client_secret", "A key was given"},
		{Credentials{SystemAPI: &SystemAPI{User: "system"}}, "system_api", "exactly one of key and key_file"},
		{Credentials{SystemAPI: &SystemAPI{User: "system", Key: key}}, "system_api", "A JSON key was given"},
		{Credentials{SystemAPI: &SystemAPI{User: "system", Key: "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----"}}, "system_api", "not an RSA private key"},
	} {
		_, err := New(Config{URL: "example.com", Credentials: c.credentials})
		wantProblem(t, err, c.argument, c.phrase)
		if err != nil && (strings.Contains(err.Error(), token) || strings.Contains(err.Error(), testKey()[40:80]) || len(err.Error()) > 600) {
			t.Errorf("the error repeats a secret: %v", err)
		}
	}
}

func TestConfiguredCredentialsWinAsAWhole(t *testing.T) {
	environment := map[string]string{"ZITADEL_ACCESS_TOKEN": "token", "ZITADEL_CLIENT_SECRET": "secret"}
	for given, want := range map[Credentials]Credentials{
		{}:                      {AccessToken: "token", ClientSecret: "secret"},
		{JWTProfileFile: "key"}: {JWTProfileFile: "key"},
		{ClientID: "robot"}:     {ClientID: "robot", ClientSecret: "secret"},
	} {
		if got := given.withEnvironment(func(name string) string { return environment[name] }); got != want {
			t.Errorf("%+v: got %+v, want %+v", given, got, want)
		}
	}
}
