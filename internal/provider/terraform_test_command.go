package provider

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"strconv"
	"sync"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
)

// underTest serves terraform test, which since Terraform 1.13 configures one process for all plans and applies of a file.
// Nothing says where one of those ends, and a ledger that spanned them would take each resource for its own rival.
//
// So each plan and read gets a provider of its own, and resources are not checked against each other. The changes of an
// apply share one, since they hand objects over. That apply is over once Terraform asks about a resource that it has saved.
type underTest struct {
	fullServer
	newServer func() fullServer
	// validated is set by every other caller before it configures the provider, except Stacks, which allows deferrals.
	validated bool
	// configuration is nil unless terraform test is the caller.
	configuration *tfprotov6.ConfigureProviderRequest
	// planners holds the provider of each plan by its private state, with which the second plan of a replacement comes.
	planners sync.Map

	mu      sync.Mutex
	applier fullServer
	// applyID marks the private state of what applier has saved.
	applyID string
}

const applyIDKey = "test_apply"

func (s *underTest) ValidateProviderConfig(ctx context.Context,
	request *tfprotov6.ValidateProviderConfigRequest) (*tfprotov6.ValidateProviderConfigResponse, error) {
	s.validated = true
	return s.fullServer.ValidateProviderConfig(ctx, request)
}

func (s *underTest) ConfigureProvider(ctx context.Context,
	request *tfprotov6.ConfigureProviderRequest) (*tfprotov6.ConfigureProviderResponse, error) {
	if !s.validated && (request.ClientCapabilities == nil || !request.ClientCapabilities.DeferralAllowed) {
		s.configuration = request
	}
	return s.fullServer.ConfigureProvider(ctx, request)
}

// configured returns a new provider. What is wrong with the configuration was reported for the first.
func (s *underTest) configured(ctx context.Context) fullServer {
	server := s.newServer()
	_, _ = server.ConfigureProvider(ctx, s.configuration)
	return server
}

// asked returns the provider for a call that changes nothing, about a resource with this private state.
func (s *underTest) asked(ctx context.Context, private []byte) fullServer {
	if s.configuration == nil {
		return s.fullServer
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if string(privateKeys(private)[applyIDKey]) == s.applyID {
		s.applier = nil
	}
	return s.configured(ctx)
}

func privateKeys(private []byte) map[string][]byte {
	keys := map[string][]byte{}
	_ = json.Unmarshal(private, &keys) // It may be empty.
	return keys
}

func (s *underTest) ReadDataSource(ctx context.Context,
	request *tfprotov6.ReadDataSourceRequest) (*tfprotov6.ReadDataSourceResponse, error) {
	return s.asked(ctx, nil).ReadDataSource(ctx, request)
}

func (s *underTest) ImportResourceState(ctx context.Context,
	request *tfprotov6.ImportResourceStateRequest) (*tfprotov6.ImportResourceStateResponse, error) {
	return s.asked(ctx, nil).ImportResourceState(ctx, request)
}

func (s *underTest) ReadResource(ctx context.Context,
	request *tfprotov6.ReadResourceRequest) (*tfprotov6.ReadResourceResponse, error) {
	return s.asked(ctx, request.Private).ReadResource(ctx, request)
}

func (s *underTest) PlanResourceChange(ctx context.Context,
	request *tfprotov6.PlanResourceChangeRequest) (*tfprotov6.PlanResourceChangeResponse, error) {
	server := s.asked(ctx, request.PriorPrivate)
	if s.configuration == nil {
		return server.PlanResourceChange(ctx, request)
	}
	creates, _ := request.PriorState.IsNull()
	if first, found := s.planners.LoadAndDelete(string(request.PriorPrivate)); found && creates {
		server = first.(fullServer)
	}
	response, err := server.PlanResourceChange(ctx, request)
	if err == nil && !creates && len(response.PlannedPrivate) > 0 {
		s.planners.Store(string(response.PlannedPrivate), server)
	}
	return response, err
}

func (s *underTest) ApplyResourceChange(ctx context.Context,
	request *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	if s.configuration == nil {
		return s.fullServer.ApplyResourceChange(ctx, request)
	}
	s.mu.Lock()
	if s.applier == nil {
		s.applier, s.applyID = s.configured(ctx), strconv.Quote(rand.Text())
	}
	server, id := s.applier, s.applyID
	s.mu.Unlock()
	response, err := server.ApplyResourceChange(ctx, request)
	if err == nil {
		keys := privateKeys(response.Private)
		keys[applyIDKey] = []byte(id)
		response.Private, err = json.Marshal(keys)
	}
	return response, err
}
