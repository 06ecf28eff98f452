// Package transport carries requests to ZITADEL: it checks the configuration, authenticates, throttles, retries,
// and turns each failure into an Error whose Kind says what to do next. It knows no ZITADEL object.
package transport

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/go-cleanhttp"
	"golang.org/x/net/http/httpproxy"
	"golang.org/x/time/rate"

	"terraform-provider-zitadelrbac/internal/access"
)

const (
	maxReplyBytes = 64 << 20
	// idleConnections is enough for the writes and reads that run at once.
	idleConnections = 48
)

// Transport is a connection to one instance as one caller.
type Transport struct {
	RetryTimeout time.Duration
	// Warnings say what is risky about the configuration.
	Warnings []*access.Problem

	base     *url.URL
	headers  http.Header
	network  http.RoundTripper
	throttle *rate.Limiter
	// slowDown is called at each 429.
	slowDown       func()
	tokens         *tokenSource
	secrets        secrets
	requestTimeout time.Duration
	log            func(context.Context, string, map[string]any)
	// answered tells an outage, which is worth waiting for, from a wrong address.
	answered atomic.Bool
}

// call is one request and all its attempts. It travels in the context, because
// the libraries above the transport reword the errors that pass through them.
type call struct {
	operation string
	anonymous bool
	// orgID is the organization in which ZITADEL looks for the caller's roles.
	orgID string

	rejectedToken string
	maybeApplied  bool
	failure       error
}

type callKey struct{}

func withCall(ctx context.Context, c *call) context.Context {
	return context.WithValue(ctx, callKey{}, c)
}

// New checks the configuration and makes no request. Its errors are *access.Problem.
func New(config Config) (*Transport, error) {
	t := &Transport{
		network:        config.Network,
		throttle:       rate.NewLimiter(rate.Inf, 1),
		requestTimeout: cmp.Or(config.RequestTimeout, DefaultRequestTimeout),
		RetryTimeout:   cmp.Or(config.RetryTimeout, DefaultRetryTimeout),
		log:            config.Log,
	}
	var err error
	if t.base, err = parseInstanceURL(config.URL); err != nil {
		return nil, err
	}
	if t.headers, err = config.commonHeaders(); err != nil {
		return nil, err
	}
	for _, value := range config.Headers {
		t.secrets.add(tidy(value))
	}
	if limit := config.requestsPerSecond(t.base); limit > 0 {
		t.throttle.SetLimit(rate.Limit(limit))
	}
	// A Cloud instance under a custom domain can be told only by its ban.
	t.slowDown = sync.OnceFunc(func() {
		if config.MaxRequestsPerSecond == nil {
			t.throttle.SetLimit(CloudRequestsPerSecond)
		}
	})
	if t.network == nil {
		if t.network, err = newNetwork(config); err != nil {
			return nil, err
		}
	}
	t.Warnings = config.warnings(t.base)
	t.tokens, err = t.newTokenSource(config.Credentials)
	return t, err
}

// URL is the instance's address.
func (t *Transport) URL() string { return t.base.String() }

func newNetwork(config Config) (*http.Transport, error) {
	network := cleanhttp.DefaultPooledTransport()
	network.MaxIdleConnsPerHost = idleConnections
	proxy := httpproxy.FromEnvironment().ProxyFunc()
	network.Proxy = func(request *http.Request) (*url.URL, error) { return proxy(request.URL) }
	network.TLSClientConfig = &tls.Config{MinVersion: tls.VersionTLS12, InsecureSkipVerify: config.InsecureSkipVerify}
	if config.CACertPEM == "" {
		return network, nil
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM([]byte(tidy(config.CACertPEM))) {
		return nil, access.Problemf("ca_cert_pem", "No certificate in ca_cert_pem",
			"It takes the PEM text itself, from -----BEGIN CERTIFICATE----- on. Read a file with file().")
	}
	network.TLSClientConfig.RootCAs = roots
	return network, nil
}

// attempt sends the request once. Anything but a whole 200 answer is an error,
// which is also why no redirect is ever followed.
func (t *Transport) attempt(request *http.Request, c *call) (*http.Response, error) {
	ctx := request.Context()
	request = request.Clone(ctx)
	maps.Copy(request.Header, t.headers)
	if host := t.headers.Get("Host"); host != "" {
		request.Host = host
	}
	// net/http then decompresses by itself, so that the size limit counts what is unpacked.
	request.Header.Del("Accept-Encoding")
	if c.orgID != "" {
		request.Header.Set("X-Zitadel-Orgid", c.orgID)
	}
	var token string
	if !c.anonymous {
		var err error
		if token, err = t.tokens.current(ctx, c.rejectedToken); err != nil {
			return nil, finalError{err}
		}
		t.secrets.add(token)
		request.Header.Set("Authorization", "Bearer "+token)
	}
	if err := t.throttle.Wait(ctx); err != nil {
		return nil, finalError{err}
	}

	began := time.Now()
	answer, failure := t.exchange(request)
	fields := map[string]any{"operation": c.operation, "duration_ms": time.Since(began).Milliseconds()}
	if failure != nil {
		failure.Operation, failure.Message = c.operation, t.secrets.redact(failure.Message)
		c.maybeApplied = c.maybeApplied || failure.Kind == Unavailable || failure.Kind == Internal
		failure.MaybeApplied = c.maybeApplied
		fields["error"] = failure.Error()
		if failure.Kind == BadCredentials {
			c.rejectedToken = token
		}
		if failure.Kind == RateLimited {
			t.slowDown()
		}
	}
	if t.log != nil {
		t.log(ctx, "ZITADEL request", fields)
	}
	if failure != nil {
		return nil, failure
	}
	return answer, nil
}

// exchange reads the whole answer at once, so that one cut off half-way can be retried.
func (t *Transport) exchange(request *http.Request) (*http.Response, *Error) {
	ctx, cancel := context.WithTimeoutCause(request.Context(), t.requestTimeout,
		fmt.Errorf("no answer within %s", t.requestTimeout))
	defer cancel()
	answer, err := t.network.RoundTrip(request.WithContext(ctx))
	if err != nil {
		return nil, classifySilence(err)
	}
	defer func(body io.Closer) { _ = body.Close() }(answer.Body)
	t.answered.Store(true)
	if answer.ContentLength > maxReplyBytes {
		return nil, &Error{Kind: ReplyTooLarge}
	}
	body, err := io.ReadAll(io.LimitReader(answer.Body, maxReplyBytes+1))
	answer.Request = request
	switch {
	case err != nil:
		return nil, classifySilence(err)
	case len(body) > maxReplyBytes:
		return nil, &Error{Kind: ReplyTooLarge}
	case answer.StatusCode != http.StatusOK:
		return nil, t.blamePath(classifyAnswer(answer, body))
	}
	answer.Body = io.NopCloser(bytes.NewReader(body))
	return answer, nil
}
