package transport

import (
	"context"
	"errors"
	"strings"
	"testing"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

const testToken = "a-token-that-must-stay-secret"

func mustNew(t *testing.T, config Config) *Transport {
	t.Helper()
	return must(New(config))(t)
}

// rig is a transport to a sandbox behind a fault injector.
type rig struct {
	*Transport
	box    *sandbox.Server
	faults *faults.Injector
	config Config
}

func newRig(t *testing.T, options sandbox.Options, configure ...func(*Config)) *rig {
	t.Helper()
	r := &rig{box: sandbox.New(options)}
	r.faults = faults.Wrap(r.box)
	r.config = Config{URL: "http://localhost", Network: faults.InMemory{Handler: r.faults}}
	r.config.AccessToken = r.box.OwnerToken()
	for _, edit := range configure {
		edit(&r.config)
	}
	r.Transport = mustNew(t, r.config)
	return r
}

// listProjects stands for any call.
func (t *Transport) listProjects(ctx context.Context) (*projectpb.ListProjectsResponse, error) {
	return Call[projectpb.ListProjectsResponse](ctx, t, "", &projectpb.ListProjectsRequest{})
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
