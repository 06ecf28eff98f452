package faults

import (
	"context"
	"net/http"
	"net/http/httptest"
)

// InMemory is a network to a handler without sockets, so that tests can run on synctest's clock.
type InMemory struct{ Handler http.Handler }

// RoundTrip serves the request.
func (n InMemory) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.Host == "" {
		request.Host = request.URL.Host
	}
	if request.Body == nil {
		request.Body = http.NoBody
	}
	recorder := httptest.NewRecorder()
	n.Handler.ServeHTTP(recorder, request)
	if err := context.Cause(request.Context()); err != nil {
		return nil, err
	}
	return recorder.Result(), nil
}
