package transport

import (
	"strings"
	"testing"
)

func TestURLsWorkAsPeopleCopyThem(t *testing.T) {
	for raw, want := range map[string]string{
		"auth.example.com":                                     "https://auth.example.com",
		"https://Auth.Example.com/\r\n":                        "https://auth.example.com",
		"HTTPS://auth.example.com:443":                         "https://auth.example.com",
		"auth.example.com:8443/ui/console":                     "https://auth.example.com:8443",
		"http://localhost:8080/ui/console/projects?org=1#id":   "http://localhost:8080",
		"https://example.com/.well-known/openid-configuration": "https://example.com",
		"https://example.com/zitadel/":                         "https://example.com/zitadel",
	} {
		if got, err := parseInstanceURL(raw); err != nil || got.String() != want {
			t.Errorf("%q: got %v, %v; want %s", raw, got, err, want)
		}
	}
}

func TestBadSettings(t *testing.T) {
	for _, c := range []struct {
		config           Config
		argument, phrase string
	}{
		{Config{}, "url", "No ZITADEL URL"},
		{Config{URL: "grpc://example.com"}, "url", "neither https nor http"},
		{Config{URL: "https://me:hunter2@example.com"}, "url", "user name or password"},
		{Config{URL: "https://me:hunter2@exa mple.com"}, "url", "cannot be read"},
		{Config{URL: "example.com", Headers: map[string]string{"X-Key": "hunter2\r\nX-Other: 1"}}, "headers", "line break"},
		{Config{URL: "example.com", Headers: map[string]string{"X-Key: hunter2": ""}}, "headers", "Invalid header name"},
		{Config{URL: "example.com", Headers: map[string]string{"authorization": "hunter2"}}, "headers", "cannot be set"},
		{Config{URL: "example.com", InstanceHost: "a b"}, "instance_host", "Invalid instance host"},
		{Config{URL: "example.com", CACertPEM: "ca.pem"}, "ca_cert_pem", "file()"},
	} {
		c.config.AccessToken = testToken
		_, err := New(c.config)
		if wantProblem(t, err, c.argument, c.phrase); err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the error repeats a secret: %v", err)
		}
	}
}

func TestDefaultsFollowTheHost(t *testing.T) {
	for url, want := range map[string]struct {
		warnings int
		limit    float64
	}{
		"my-instance.eu1.zitadel.cloud": {0, CloudRequestsPerSecond},
		"https://notzitadel.cloud":      {0, 0},
		"http://localhost:8080":         {0, 0},
		"http://[::1]:8080":             {0, 0},
		"http://localhost.example.com":  {1, 0},
	} {
		config := Config{URL: url, Credentials: Credentials{AccessToken: testToken}}
		c := mustNew(t, config)
		if warnings, limit := len(c.Warnings), config.requestsPerSecond(c.base); warnings != want.warnings || limit != want.limit {
			t.Errorf("%s: %d warnings and a limit of %v, want %+v", url, warnings, limit, want)
		}
	}
}
