package transport

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"terraform-provider-zitadelrbac/internal/client/share"
)

const (
	firstBackoff   = 100 * time.Millisecond
	longestBackoff = 8 * time.Second
	// fewAttempts is for failures that are more likely lasting than passing.
	fewAttempts = 3
	// tokenAttempts take up to 13 s. Every other request waits for the token, so it is worth more than a few.
	tokenAttempts = 8
)

// finalError has had its own retries, or cannot profit from any.
type finalError struct{ error }

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(request *http.Request) (*http.Response, error) { return f(request) }

// Do lets Connect use the function as its HTTP client.
func (f roundTripFunc) Do(request *http.Request) (*http.Response, error) { return f(request) }

// roundTrip makes as many attempts at one call as its failures merit.
func (t *Transport) roundTrip(request *http.Request) (*http.Response, error) {
	c := request.Context().Value(callKey{}).(*call)
	policy := retryPolicy{transport: t, call: c, deadline: time.Now().Add(t.RetryTimeout), failures: map[Kind]int{}}
	retrier := &retryablehttp.Client{
		HTTPClient: &http.Client{Transport: roundTripFunc(func(request *http.Request) (*http.Response, error) {
			answer, err := t.attempt(request, c)
			c.failure = err
			return answer, err
		})},
		RetryMax:     math.MaxInt,
		CheckRetry:   func(ctx context.Context, _ *http.Response, _ error) (bool, error) { return policy.again(), ctx.Err() },
		Backoff:      func(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return policy.pause },
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	retryable, err := retryablehttp.FromRequest(request)
	if request.Body != nil {
		_ = request.Body.Close()
	}
	if err != nil {
		return nil, err
	}
	return retrier.Do(retryable)
}

type retryPolicy struct {
	transport *Transport
	call      *call
	deadline  time.Time
	attempts  int
	failures  map[Kind]int
	pause     time.Duration
}

// again decides on another attempt and sets the pause before it.
func (p *retryPolicy) again() bool {
	if final, ok := errors.AsType[finalError](p.call.failure); ok {
		p.call.failure = final.error
		return false
	}
	failure, failed := errors.AsType[*Error](p.call.failure)
	if !failed {
		return false
	}
	p.attempts++
	p.failures[failure.Kind]++
	if p.failures[failure.Kind] >= p.mostAttempts(failure.Kind) {
		return false
	}
	left := time.Until(p.deadline)
	if failure.retryAfter > left {
		failure.Message = fmt.Sprintf("the server asks for a pause of %s, which retry_timeout does not allow",
			failure.retryAfter.Round(time.Second))
		return false
	}
	p.pause = min(failure.retryAfter+jitter(share.Backoff(firstBackoff, longestBackoff, p.attempts)), left)
	return left > 0
}

func (p *retryPolicy) mostAttempts(kind Kind) int {
	switch kind {
	case Unavailable, RateLimited, Collision:
		return math.MaxInt
	case Unreachable:
		if p.transport.answered.Load() {
			return math.MaxInt
		}
		return fewAttempts
	case Internal:
		return fewAttempts
	case TokenFailure:
		return tokenAttempts
	case BadCredentials:
		// The token may have been revoked or have expired early; a new one gets one try.
		if !p.call.anonymous && p.transport.tokens.renewable {
			return 2
		}
	}
	return 1
}

// jitter picks from the upper half of pause, so that parallel callers drift apart.
func jitter(pause time.Duration) time.Duration {
	return pause/2 + rand.N(pause/2+1)
}
