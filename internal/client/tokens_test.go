package client

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"

	"terraform-provider-zitadelrbac/internal/sandbox"
	"terraform-provider-zitadelrbac/internal/sandbox/faults"
)

func withClientSecret(t *testing.T, r *rig) *Client {
	reply := must(write[userpb.AddSecretResponse](t.Context(), r.console(t), "", userpb.UserService_AddSecret_FullMethodName, &userpb.AddSecretRequest{UserId: r.caller.ID}))(t)
	r.box.Settle()
	r.config.Credentials = Credentials{ClientID: r.caller.LoginName, ClientSecret: reply.GetClientSecret()}
	return mustNew(t, r.config)
}

func TestTokensAreRenewedBeforeTheyExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{TokenLifetime: time.Minute})
		c := withClientSecret(t, r)
		for range 20 {
			must(c.FindProject(t.Context(), r.projectID))(t)
			time.Sleep(10 * time.Second)
		}
		if tokens, reads := r.faults.Count("token"), r.faults.Count("GetProject"); tokens != 4 || reads != 20 {
			t.Errorf("%d tokens and %d reads, want 4 and 20", tokens, reads)
		}
	})
}

func TestARejectedTokenIsReplacedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		c := withClientSecret(t, r)
		rejections := 1
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if request.Method != "GetProject" || rejections == 0 {
				return nil
			}
			rejections--
			return &faults.Fault{Status: http.StatusUnauthorized, Body: `{"code":"unauthenticated","message":"expired"}`}
		})
		must(c.FindProject(t.Context(), r.projectID))(t)
		rejections = 99
		if _, err := c.FindProject(t.Context(), r.projectID); !Is(err, BadCredentials) || r.faults.Count("token") != 3 {
			t.Errorf("got %v after %d token requests", err, r.faults.Count("token"))
		}
	})
}

func TestAWrongSecretIsTriedOnlyOnce(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1}, func(config *Config) { config.Credentials = Credentials{ClientID: "nobody", ClientSecret: "wrong"} })
	for range 3 {
		if _, err := r.FindProject(t.Context(), r.projectID); !Is(err, BadCredentials) {
			t.Errorf("got %v", err)
		}
	}
	if got := r.faults.Count(""); got != 1 {
		t.Errorf("%d requests", got)
	}
}

func TestAPassing500FromTheTokenEndpointIsNotBadCredentials(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		failUntil := time.Now().Add(3 * time.Second)
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if request.Method == "token" && time.Now().Before(failUntil) {
				return &faults.Fault{Status: http.StatusInternalServerError, Body: `{"error":"server_error","error_description":"Errors.Internal"}`}
			}
			return nil
		})
		must(withClientSecret(t, r).FindProject(t.Context(), r.projectID))(t)

		// A longer failure fails the requests of that moment, without each asking again, and no later ones.
		failUntil = time.Now().Add(20 * time.Second)
		c := withClientSecret(t, r)
		r.faults.Reset()
		for range 3 {
			if _, err := c.FindProject(t.Context(), r.projectID); !Is(err, TokenFailure) {
				t.Errorf("got %v", err)
			}
		}
		if got := r.faults.Count("token"); got != tokenAttempts {
			t.Errorf("%d token requests, want %d", got, tokenAttempts)
		}
		time.Sleep(20 * time.Second)
		must(c.FindProject(t.Context(), r.projectID))(t)
	})
}
