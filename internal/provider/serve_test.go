package provider

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-zitadelrbac/internal/client/share"
)

// waitingServer has a change that lasts until it is interrupted.
type waitingServer struct{ fullServer }

func (waitingServer) StopProvider(context.Context, *tfprotov6.StopProviderRequest) (*tfprotov6.StopProviderResponse, error) {
	return &tfprotov6.StopProviderResponse{}, nil
}

func (waitingServer) ApplyResourceChange(ctx context.Context, _ *tfprotov6.ApplyResourceChangeRequest) (*tfprotov6.ApplyResourceChangeResponse, error) {
	return nil, share.Sleep(ctx, time.Hour)
}

func TestAChangeThatArrivesAfterCtrlCIsInterrupted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := newStoppable(waitingServer{})
		if _, err := server.StopProvider(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		if _, err := server.ApplyResourceChange(t.Context(), nil); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v", err)
		}
	})
}
