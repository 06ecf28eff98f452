package transport

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	userpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/user/v2"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func withClientSecret(t *testing.T, r *rig) *Transport {
	owner := mustNew(t, Config{URL: r.config.URL, Credentials: Credentials{AccessToken: r.box.OwnerToken()}, Network: faults.InMemory{Handler: r.box}})
	var info struct{ Sub string }
	must(true, owner.JSON(t.Context(), "userinfo", "", UserInfoPath, nil, &info))(t)
	user := must(Call[userpb.GetUserByIDResponse](t.Context(), owner, "", &userpb.GetUserByIDRequest{UserId: info.Sub}))(t)
	reply := must(Call[userpb.AddSecretResponse](t.Context(), owner, "", &userpb.AddSecretRequest{UserId: info.Sub}))(t)
	r.box.Settle()
	r.config.Credentials = Credentials{ClientID: user.GetUser().GetPreferredLoginName(), ClientSecret: reply.GetClientSecret()}
	return mustNew(t, r.config)
}

func TestTokensAreRenewedBeforeTheyExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{TokenLifetime: time.Minute})
		c := withClientSecret(t, r)
		for range 20 {
			must(c.listProjects(t.Context()))(t)
			time.Sleep(10 * time.Second)
		}
		if tokens, reads := r.faults.Count("token"), r.faults.Count("ListProjects"); tokens != 4 || reads != 20 {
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
			if request.Method != "ListProjects" || rejections == 0 {
				return nil
			}
			rejections--
			return &faults.Fault{Status: http.StatusUnauthorized, Body: `{"code":"unauthenticated","message":"expired"}`}
		})
		must(c.listProjects(t.Context()))(t)
		rejections = 99
		if _, err := c.listProjects(t.Context()); !Is(err, BadCredentials) || r.faults.Count("token") != 3 {
			t.Errorf("got %v after %d token requests", err, r.faults.Count("token"))
		}
	})
}

func TestAWrongSecretIsTriedOnlyOnce(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1}, func(config *Config) { config.Credentials = Credentials{ClientID: "nobody", ClientSecret: "wrong"} })
	for range 3 {
		if _, err := r.listProjects(t.Context()); !Is(err, BadCredentials) {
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
		must(withClientSecret(t, r).listProjects(t.Context()))(t)

		// A longer failure fails the requests of that moment, without each asking again, and no later ones.
		failUntil = time.Now().Add(20 * time.Second)
		c := withClientSecret(t, r)
		r.faults.Reset()
		for range 3 {
			if _, err := c.listProjects(t.Context()); !Is(err, TokenFailure) {
				t.Errorf("got %v", err)
			}
		}
		if got := r.faults.Count("token"); got != tokenAttempts {
			t.Errorf("%d token requests, want %d", got, tokenAttempts)
		}
		time.Sleep(20 * time.Second)
		must(c.listProjects(t.Context()))(t)
	})
}
