package client

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/sandbox"
	"terraform-provider-zitadelrbac/internal/sandbox/faults"
)

const testToken = "a-token-that-must-stay-secret"

// inMemory is a network without sockets, so that tests can run on synctest's clock.
func inMemory(handler http.Handler) http.RoundTripper {
	return roundTripFunc(func(request *http.Request) (*http.Response, error) {
		if request.Host == "" {
			request.Host = request.URL.Host
		}
		if request.Body == nil {
			request.Body = http.NoBody
		}
		recorder := httptest.NewRecorder()
		handler.ServeHTTP(recorder, request)
		if err := context.Cause(request.Context()); err != nil {
			return nil, err
		}
		return recorder.Result(), nil
	})
}

func mustNew(t *testing.T, config Config) *Client {
	t.Helper()
	c, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// rig is a client on a sandbox with a project that has the role viewer.
type rig struct {
	*Client
	box       *sandbox.Server
	faults    *faults.Injector
	config    Config
	caller    access.User
	projectID string
}

func newRig(t *testing.T, options sandbox.Options, configure ...func(*Config)) *rig {
	t.Helper()
	r := &rig{box: sandbox.New(options)}
	r.faults = faults.Wrap(r.box)
	r.config = Config{URL: "http://localhost", Credentials: Credentials{AccessToken: r.box.OwnerToken()}, network: inMemory(r.faults)}
	setUp := mustNew(t, r.config)
	r.caller = must(setUp.Caller(t.Context()))(t).User
	r.projectID = must(setUp.CreateProject(t.Context(), access.Project{OrgID: r.caller.OrgID, Name: "Portal", PrivateLabeling: access.LabelingUnspecified, Active: true}))(t).ID
	must(setUp.CreateRole(t.Context(), access.Role{ProjectID: r.projectID, Key: "viewer", DisplayName: "viewer"}))(t)
	for _, edit := range configure {
		edit(&r.config)
	}
	r.Client = mustNew(t, r.config)
	r.faults.Reset()
	return r
}

// console is another client, which no fault reaches.
func (r *rig) console(t *testing.T) *Client {
	return mustNew(t, Config{URL: "http://localhost", Credentials: Credentials{AccessToken: r.box.OwnerToken()}, network: inMemory(r.box)})
}

func (r *rig) answer(fault faults.Fault) {
	r.faults.SetRule(func(faults.Request) *faults.Fault { return &fault })
}

func must[Value any](value Value, err error) func(*testing.T) Value {
	return func(t *testing.T) Value {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func wantProblem(t *testing.T, err error, argument, phrase string) {
	t.Helper()
	problem, ok := errors.AsType[*access.Problem](err)
	if !ok || problem.Argument != argument || !strings.Contains(problem.Error(), phrase) {
		t.Errorf("got %#v, want a problem with %s that says %q", err, argument, phrase)
	}
}
