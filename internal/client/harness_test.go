package client

import (
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func mustNew(t *testing.T, config transport.Config) *Client {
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
	config    transport.Config
	caller    access.User
	projectID string
}

func newRig(t *testing.T, options sandbox.Options) *rig {
	t.Helper()
	r := &rig{box: sandbox.New(options)}
	// Merged reads wait a moment for more callers.
	t.Cleanup(func() { time.Sleep(2 * mergeDelay) })
	r.faults = faults.Wrap(r.box)
	r.config = transport.Config{URL: "http://localhost", Credentials: transport.Credentials{AccessToken: r.box.OwnerToken()}, Network: faults.InMemory{Handler: r.faults}}
	setUp := mustNew(t, r.config)
	r.caller = must(setUp.Caller(t.Context()))(t).User
	r.projectID = must(setUp.Projects.Create(t.Context(), access.Project{OrgID: r.caller.OrgID, Name: "Portal", PrivateLabeling: access.LabelingUnspecified, Active: true}))(t).ID
	must(setUp.Roles.Create(t.Context(), access.Role{ProjectID: r.projectID, Key: "viewer", DisplayName: "viewer"}))(t)
	r.Client = mustNew(t, r.config)
	r.faults.Reset()
	return r
}

// console is another client, which no fault reaches.
func (r *rig) console(t *testing.T) *Client {
	return mustNew(t, transport.Config{URL: "http://localhost", Credentials: transport.Credentials{AccessToken: r.box.OwnerToken()}, Network: faults.InMemory{Handler: r.box}})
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
