package provider

import (
	"context"
	"os"
	runtimedebug "runtime/debug"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"
)

// fullServer has the calls of list resources too, which a wrapper of a plain ProviderServer would hide.
type fullServer = tfprotov6.ProviderServerWithListResource //nolint:staticcheck // Nothing has taken its place yet.

// Serve runs the plugin until Terraform is done with it. With debug it waits to be attached to.
func Serve(version string, debug bool) error {
	// The framework makes much garbage and keeps little, so collecting less often saves a fifth of the CPU time.
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		runtimedebug.SetGCPercent(300)
	}
	newServer := func() fullServer { return providerserver.NewProtocol6(New(version)())().(fullServer) }
	full := newStoppable(&underTest{fullServer: newServer(), newServer: newServer})
	server := func() tfprotov6.ProviderServer { return full }
	if debug {
		return tf6server.Serve(Address, server, tf6server.WithManagedDebug())
	}
	if slices.ContainsFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "TF_LOG") && !strings.HasSuffix(v, "=")
	}) {
		return tf6server.Serve(Address, server)
	}
	// Unless told otherwise, the plugin libraries write dozens of trace lines for each call, which Terraform parses
	// only to drop them.
	for _, name := range []string{"TF_LOG_SDK", "TF_LOG_SDK_PROTO", "TF_LOG_SDK_FRAMEWORK", "TF_LOG_PROVIDER_ZITADELRBAC"} {
		if err := os.Setenv(name, "off"); err != nil {
			return err
		}
	}
	return tf6server.Serve(Address, func() tfprotov6.ProviderServer { return unlogged{full} })
}

// stoppable makes Ctrl-C reach a change that Terraform had already sent on its way. The framework cancels only the
// calls that it has begun.
type stoppable struct {
	fullServer
	running context.Context
	stop    context.CancelFunc
}

func newStoppable(server fullServer) stoppable {
	running, stop := context.WithCancel(context.Background())
	return stoppable{server, running, stop}
}

func (s stoppable) StopProvider(ctx context.Context,
	request *tfprotov6.StopProviderRequest) (*tfprotov6.StopProviderResponse, error) {
	s.stop()
	return s.fullServer.StopProvider(ctx, request)
}

func (s stoppable) ApplyResourceChange(ctx context.Context,
	request *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.running, cancel)()
	return s.fullServer.ApplyResourceChange(ctx, request)
}

// unlogged strips the loggers from the calls that come once for each resource. The framework keeps every
// call's context until the process ends, and with loggers in them that is most of the provider's memory.
type unlogged struct{ fullServer }

func withoutLoggers[Request, Response any](ctx context.Context, request Request,
	call func(context.Context, Request) (Response, error)) (Response, error) {
	bare, cancel := context.WithCancel(context.Background())
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	return call(bare, request)
}

func (s unlogged) ValidateResourceConfig(ctx context.Context,
	request *tfprotov6.ValidateResourceConfigRequest) (*tfprotov6.ValidateResourceConfigResponse, error) {
	return withoutLoggers(ctx, request, s.fullServer.ValidateResourceConfig)
}

func (s unlogged) UpgradeResourceState(ctx context.Context,
	request *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	return withoutLoggers(ctx, request, s.fullServer.UpgradeResourceState)
}

func (s unlogged) ReadResource(ctx context.Context,
	request *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return withoutLoggers(ctx, request, s.fullServer.ReadResource)
}

func (s unlogged) PlanResourceChange(ctx context.Context,
	request *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	return withoutLoggers(ctx, request, s.fullServer.PlanResourceChange)
}

func (s unlogged) ApplyResourceChange(ctx context.Context,
	request *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	return withoutLoggers(ctx, request, s.fullServer.ApplyResourceChange)
}
