package transport

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"terraform-provider-zitadelrbac/internal/access"
)

// Defaults of the settings in Config.
const (
	DefaultRequestTimeout = 30 * time.Second
	// DefaultRetryTimeout outlasts both a one-minute ban and a read side that is a minute behind.
	DefaultRetryTimeout = 2 * time.Minute
	// CloudRequestsPerSecond stays under the 50 that ZITADEL Cloud allows.
	CloudRequestsPerSecond = 40
)

// Config says where ZITADEL is and how to talk to it. Zero values mean the default.
type Config struct {
	URL string
	Credentials
	OrgID              string
	InstanceHost       string
	Headers            map[string]string
	CACertPEM          string
	InsecureSkipVerify bool
	// MaxRequestsPerSecond of zero turns the throttle off; nil means the default.
	MaxRequestsPerSecond *float64
	RequestTimeout       time.Duration
	RetryTimeout         time.Duration
	UserAgent            string
	// Log receives one entry for each attempt. It never gets a header or a body.
	Log func(ctx context.Context, message string, fields map[string]any)
	// LogProgress, if set, is told how far a long change has come.
	LogProgress func(ctx context.Context, message string)

	// Network replaces the real one in tests.
	Network http.RoundTripper
}

// WithEnvironment fills what the configuration leaves empty from the ZITADEL_* variables.
func (c Config) WithEnvironment(getenv func(string) string) Config {
	c.URL = cmp.Or(c.URL, getenv("ZITADEL_URL"))
	c.OrgID = cmp.Or(c.OrgID, strings.TrimSpace(getenv("ZITADEL_ORG_ID")))
	c.InstanceHost = cmp.Or(c.InstanceHost, strings.TrimSpace(getenv("ZITADEL_INSTANCE_HOST")))
	c.Credentials = c.withEnvironment(getenv)
	return c
}

// instancePaths are where people copy the address from; none is part of the instance's URL.
var instancePaths = []string{"/ui/", "/.well-known/", "/oauth/v2/", "/oidc/v1/"}

const urlExample = `Give the instance's address, such as "https://example.zitadel.cloud".`

// ErrNoURL is the problem with a configuration that names no instance.
var ErrNoURL = access.Problemf("url", "No ZITADEL URL", "Set url or ZITADEL_URL. %s", urlExample)

func parseInstanceURL(raw string) (*url.URL, error) {
	raw = strings.TrimSpace(strings.TrimPrefix(raw, "\uFEFF"))
	if raw == "" {
		return nil, ErrNoURL
	}
	if !strings.Contains(raw, "://") {
		raw = "https://" + raw
	}
	// The URL is never repeated in a message, since it may hold a password.
	parsed, err := url.Parse(raw)
	switch {
	case err != nil || parsed.Hostname() == "":
		return nil, access.Problemf("url", "Invalid ZITADEL URL", "It cannot be read as a URL. %s", urlExample)
	case parsed.Scheme != "https" && parsed.Scheme != "http":
		return nil, access.Problemf("url", "Invalid ZITADEL URL", "Its scheme is neither https nor http. %s", urlExample)
	case parsed.User != nil:
		return nil, access.Problemf("url", "Invalid ZITADEL URL",
			"It holds a user name or password. Remove them; a proxy's credentials go in headers.")
	}
	prefix := parsed.Path + "/"
	for _, known := range instancePaths {
		prefix, _, _ = strings.Cut(prefix, known)
	}
	host := strings.TrimSuffix(strings.ToLower(parsed.Host), map[string]string{"https": ":443", "http": ":80"}[parsed.Scheme])
	return &url.URL{Scheme: parsed.Scheme, Host: host, Path: strings.TrimRight(prefix, "/")}, nil
}

func (c Config) requestsPerSecond(base *url.URL) float64 {
	if c.MaxRequestsPerSecond != nil {
		return *c.MaxRequestsPerSecond
	}
	if strings.HasSuffix(base.Hostname(), ".zitadel.cloud") {
		return CloudRequestsPerSecond
	}
	return 0
}

// reservedHeaders would break the protocol or replace the credentials.
var reservedHeaders = map[string]string{
	"Authorization":     "Use access_token or another kind of credentials.",
	"Content-Type":      "Remove it.",
	"Content-Length":    "Remove it.",
	"Content-Encoding":  "Remove it.",
	"Accept-Encoding":   "Remove it.",
	"Transfer-Encoding": "Remove it.",
}

func (c Config) commonHeaders() (http.Header, error) {
	headers := http.Header{"User-Agent": {cmp.Or(c.UserAgent, "terraform-provider-zitadelrbac")}}
	for name, value := range c.Headers {
		value = strings.TrimSpace(value)
		if !httpguts.ValidHeaderFieldName(name) {
			return nil, access.Problemf("headers", "Invalid header name",
				"A name holds only letters, digits and signs such as - and _. Give the name as the key and its value "+
					"as the value.")
		}
		if remedy, reserved := reservedHeaders[http.CanonicalHeaderKey(name)]; reserved {
			return nil, access.Problemf("headers", fmt.Sprintf("Header %q cannot be set", name),
				"The provider sets it itself. %s", remedy)
		}
		if !httpguts.ValidHeaderFieldValue(value) {
			return nil, access.Problemf("headers", fmt.Sprintf("Invalid value for header %q", name),
				"It holds a line break or another control character. Remove it.")
		}
		headers.Set(name, value)
	}
	if c.InstanceHost != "" {
		host, err := parseInstanceURL(c.InstanceHost)
		if err != nil {
			return nil, access.Problemf("instance_host", "Invalid instance host",
				`Give the instance's domain, such as "auth.example.com".`)
		}
		headers.Set("X-Zitadel-Instance-Host", host.Host)
	}
	return headers, nil
}

func (c Config) warnings(base *url.URL) []*access.Problem {
	var warnings []*access.Problem
	if base.Scheme == "http" && !isLoopback(base.Hostname()) {
		warnings = append(warnings, access.Problemf("url", "Credentials travel unencrypted",
			"%s uses plain http, so anyone on the network path can read the token and act with it. "+
				"Use https, with ca_cert_pem for a private CA.", base))
	}
	if c.InsecureSkipVerify && base.Scheme == "https" {
		warnings = append(warnings, access.Problemf("insecure_skip_verify_tls", "The server's certificate is not checked",
			"Anyone on the network path can pose as %s and take the credentials. "+
				"Give the CA's certificate in ca_cert_pem instead.", base.Host))
	}
	return warnings
}

func isLoopback(host string) bool {
	return host == "localhost" || strings.HasSuffix(host, ".localhost") || net.ParseIP(host).IsLoopback()
}
