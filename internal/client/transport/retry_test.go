package transport

import (
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// The durations in this file are on synctest's clock, so they are exact and take no time.

func TestOutlastsAOneMinuteBanWithJitter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		var pauses []time.Duration
		began, last := time.Now(), time.Now()
		r.faults.SetRule(func(faults.Request) *faults.Fault {
			pauses, last = append(pauses, time.Since(last)), time.Now()
			if time.Since(began) < time.Minute {
				return &faults.Fault{Status: http.StatusTooManyRequests}
			}
			return nil
		})
		must(r.listProjects(t.Context()))(t)
		if len(pauses) > 25 || slices.Max(pauses) > longestBackoff {
			t.Errorf("the pauses do not grow up to %s: %v", longestBackoff, pauses)
		}
		if last := pauses[len(pauses)-3:]; last[0] == last[1] && last[1] == last[2] {
			t.Errorf("the pauses have no jitter: %v", pauses)
		}
	})
}

func TestHonoursRetryAfter(t *testing.T) {
	for name, header := range map[string]func() string{
		"seconds": func() string { return "40" },
		"date":    func() string { return time.Now().Add(41 * time.Second).UTC().Format(http.TimeFormat) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, sandbox.Options{})
				r.faults.SetRule(func(faults.Request) *faults.Fault {
					r.faults.SetRule(nil)
					return &faults.Fault{Status: http.StatusServiceUnavailable, Header: http.Header{"Retry-After": {header()}}}
				})
				began := time.Now()
				must(r.listProjects(t.Context()))(t)
				if waited := time.Since(began); waited < 40*time.Second || waited > 42*time.Second {
					t.Errorf("waited %s", waited)
				}
			})
		})
	}
}

func TestEachAnswerIsClassifiedAndRetriedAsItMerits(t *testing.T) {
	const untilTimeout = -1
	for name, c := range map[string]struct {
		fault    faults.Fault
		kind     Kind
		attempts int
	}{
		"quota":           {faults.Fault{Status: 429, Body: `{"code":"resource_exhausted","message":"exhausted (QUOTA-vjAy8)"}`}, QuotaExhausted, 1},
		"blocked":         {faults.Fault{Status: 429, Body: "Instance is blocked (LIMITS-molsj)"}, QuotaExhausted, 1},
		"bad token":       {faults.Fault{Status: 401, Body: `{"code":"unauthenticated","message":"bad ` + testToken + ` (AUTH-7fs1e)"}`}, BadCredentials, 1},
		"long ban":        {faults.Fault{Status: 429, Header: http.Header{"Retry-After": {"3600"}}}, RateLimited, 1},
		"proxy's 403":     {faults.Fault{Status: 403, Body: "Forbidden: Authorization: Bearer " + testToken}, NotZitadel, 1},
		"proxy's JSON":    {faults.Fault{Status: 404, Body: `{"code":404,"message":"Not Found"}`}, NotZitadel, 1},
		"old server":      {faults.Fault{Status: 404, Body: `{"code":5,"message":"Not Found"}`}, ServiceMissing, 1},
		"web page":        {faults.Fault{Status: 200, Body: "<html>"}, NotZitadel, 1},
		"failed look-up":  {faults.Fault{Status: 404, Body: `{"code":"not_found","message":"unable to set instance using origin x: ID=QUERY-IuGh1 Message=y"}`}, WrongHost, 1},
		"internal error":  {faults.Fault{Status: 500, Body: `{"code":"internal","message":"oops (QUERY-1)"}`}, Internal, fewAttempts},
		"collision":       {faults.Fault{Status: 500, Body: `{"code":"unknown","message":"violates unique constraint \"events2_pkey\" ()"}`}, Collision, untilTimeout},
		"gateway timeout": {faults.Fault{Status: 504}, Unavailable, untilTimeout},
		"no answer":       {faults.Fault{Delay: time.Hour}, Unavailable, untilTimeout},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, sandbox.Options{}, func(config *Config) { config.AccessToken = testToken })
				r.answer(c.fault)
				began := time.Now()
				project, err := r.listProjects(t.Context())
				if project != nil || !Is(err, c.kind) || strings.Contains(err.Error(), testToken) {
					t.Fatalf("got %v, %#v; want an error of kind %d without the token", project, err, c.kind)
				}
				took := time.Since(began)
				if c.attempts == untilTimeout && (took < DefaultRetryTimeout || took > DefaultRetryTimeout+DefaultRequestTimeout) {
					t.Errorf("gave up after %s", took)
				}
				if got := r.faults.Count(""); c.attempts != untilTimeout && got != c.attempts {
					t.Errorf("%d attempts, want %d", got, c.attempts)
				}
			})
		})
	}
}

func TestUnreachableFailsSoonUnlessTheServerHasAnswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var downUntil time.Time
		r := newRig(t, sandbox.Options{}, func(config *Config) {
			network := config.Network
			config.Network = roundTripFunc(func(request *http.Request) (*http.Response, error) {
				if time.Now().Before(downUntil) {
					return nil, &net.OpError{Op: "dial", Err: errors.New("connection refused")}
				}
				return network.RoundTrip(request)
			})
		})
		downUntil = time.Now().Add(30 * time.Second)
		if _, err := r.listProjects(t.Context()); !Is(err, Unreachable) {
			t.Fatalf("got %v", err)
		}
		time.Sleep(time.Minute)
		must(r.listProjects(t.Context()))(t)
		downUntil = time.Now().Add(30 * time.Second)
		must(r.listProjects(t.Context()))(t)
	})
}

func TestThrottleCountsRetries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{}, func(config *Config) { config.MaxRequestsPerSecond = new(2.0) })
		var attempts atomic.Int64
		r.faults.SetRule(func(faults.Request) *faults.Fault {
			if attempts.Add(1) <= 5 {
				return &faults.Fault{Status: http.StatusServiceUnavailable}
			}
			return nil
		})
		began := time.Now()
		var calls sync.WaitGroup
		for range 6 {
			calls.Go(func() {
				if _, err := r.listProjects(t.Context()); err != nil {
					t.Error(err)
				}
			})
		}
		calls.Wait()
		if took := time.Since(began); took.Round(time.Millisecond) != 5*time.Second {
			t.Errorf("%d requests at 2 a second took %s", attempts.Load(), took)
		}
	})
}

func TestRedirectsAreNotFollowed(t *testing.T) {
	var followed atomic.Bool
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { followed.Store(true) }))
	defer elsewhere.Close()
	server := httptest.NewServer(http.RedirectHandler(elsewhere.URL+"/login?code=private", http.StatusTemporaryRedirect))
	defer server.Close()
	for _, credentials := range []Credentials{{AccessToken: testToken}, {ClientID: "robot", ClientSecret: testToken}} {
		_, err := mustNew(t, Config{URL: server.URL, Credentials: credentials}).listProjects(t.Context())
		if !Is(err, Redirected) || !strings.Contains(err.Error(), elsewhere.URL) || strings.Contains(err.Error(), "private") || followed.Load() {
			t.Errorf("got %v; followed: %t", err, followed.Load())
		}
	}
}

type endless struct{}

func (endless) Read(buffer []byte) (int, error) { return len(buffer), nil }

func TestHugeRepliesAreRefused(t *testing.T) {
	for _, length := range []int64{-1, maxReplyBytes + 1} {
		c := mustNew(t, Config{URL: "http://localhost", Credentials: Credentials{AccessToken: testToken}, Network: roundTripFunc(func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: http.StatusOK, ContentLength: length, Body: io.NopCloser(endless{})}, nil
		})})
		if _, err := c.listProjects(t.Context()); !Is(err, ReplyTooLarge) {
			t.Errorf("content length %d: got %v", length, err)
		}
	}
}

func TestThrottlesAfterTheFirst429(t *testing.T) {
	for name, c := range map[string]struct {
		configure func(*Config)
		banned    bool
		want      time.Duration
	}{
		"never banned": {func(*Config) {}, false, 0},
		"banned":       {func(*Config) {}, true, 5 * time.Second},
		"own limit":    {func(c *Config) { c.MaxRequestsPerSecond = new(0.0) }, true, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, sandbox.Options{}, c.configure)
				if c.banned {
					r.faults.SetRule(func(faults.Request) *faults.Fault {
						r.faults.SetRule(nil)
						return &faults.Fault{Status: http.StatusTooManyRequests}
					})
				}
				must(r.listProjects(t.Context()))(t)
				began := time.Now()
				for range 5 * CloudRequestsPerSecond {
					must(r.listProjects(t.Context()))(t)
				}
				if took := time.Since(began).Round(time.Second); took != c.want {
					t.Errorf("took %s, want %s", took, c.want)
				}
			})
		})
	}
}
