// Package faults is HTTP middleware that records requests, delays them and makes them fail. It knows nothing of the
// sandbox, so it also works in front of a reverse proxy to a real server.
package faults

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"sync"
	"time"
)

// Request is a request that reached the Injector.
type Request struct {
	Path string
	// Method is the last element of Path, such as CreateAuthorization.
	Method string
	Header http.Header
	Body   []byte
}

// Fault is what happens to a request. Without a Status it is passed on.
type Fault struct {
	// Status, Header and Body are the answer, given without passing the request on.
	Status int
	Header http.Header
	Body   string
	// LoseReply passes the request on and then drops the connection. With a Status too, that is answered instead, as by
	// a gateway that gave up waiting.
	LoseReply bool
	// Skip is the table that never gets the write, where the server obeys SkipHeader.
	Skip Table
	// Delay comes before all else.
	Delay time.Duration
}

// Rule picks the fault for a request, or nil to pass it through. It is called concurrently, and may block or have side
// effects.
type Rule func(Request) *Fault

// Injector is the middleware. It is safe for concurrent use.
type Injector struct {
	next http.Handler

	mu       sync.Mutex
	rule     Rule
	latency  time.Duration
	requests []Request
	forget   bool
}

// Wrap returns an Injector that passes everything on to next until it is given a rule.
func Wrap(next http.Handler) *Injector {
	return &Injector{next: next}
}

// SetRule replaces the rule. Nil passes everything through.
func (i *Injector) SetRule(rule Rule) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.rule = rule
}

// SetLatency delays every request.
func (i *Injector) SetLatency(latency time.Duration) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.latency = latency
}

// StopRecording keeps a long-running Injector from growing. Requests and Count no longer see new requests.
func (i *Injector) StopRecording() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.forget = true
}

// Requests returns the requests since the last Reset in order of arrival, failed ones included.
func (i *Injector) Requests() []Request {
	i.mu.Lock()
	defer i.mu.Unlock()
	return slices.Clone(i.requests)
}

// Count returns how many of the recorded requests are for method, or how many there are if it is empty.
func (i *Injector) Count(method string) int {
	i.mu.Lock()
	defer i.mu.Unlock()
	count := 0
	for _, request := range i.requests {
		if method == "" || request.Method == method {
			count++
		}
	}
	return count
}

// Reset forgets the recorded requests. The rule and the latency stay.
func (i *Injector) Reset() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.requests = nil
}

// ServeHTTP records the request and treats it as the rule says.
func (i *Injector) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	fault := i.decide(Request{Path: r.URL.Path, Method: path.Base(r.URL.Path), Header: r.Header.Clone(), Body: body})
	if !sleep(r.Context(), fault.Delay) {
		return
	}
	if fault.Skip != "" {
		r.Header.Set(SkipHeader, string(fault.Skip))
	}
	if fault.LoseReply {
		i.next.ServeHTTP(httptest.NewRecorder(), r)
	}
	switch {
	case fault.Status != 0:
		maps.Copy(w.Header(), fault.Header.Clone())
		w.WriteHeader(fault.Status)
		_, _ = io.WriteString(w, fault.Body) // fails only if the client has gone
	case fault.LoseReply:
		panic(http.ErrAbortHandler) // net/http's way to drop a connection silently
	default:
		i.next.ServeHTTP(w, r)
	}
}

func (i *Injector) decide(request Request) Fault {
	i.mu.Lock()
	if !i.forget {
		i.requests = append(i.requests, request)
	}
	rule, latency := i.rule, i.latency
	i.mu.Unlock()

	var fault Fault
	if rule != nil {
		if picked := rule(request); picked != nil {
			fault = *picked
		}
	}
	fault.Delay += latency
	return fault
}

// sleep returns false if the client gave up first.
func sleep(ctx context.Context, d time.Duration) bool {
	if d <= 0 {
		return true
	}
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
