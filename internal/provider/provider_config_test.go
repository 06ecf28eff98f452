package provider_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// keyOf returns a new JSON key of a service account.
func (s *stage) keyOf(user *acctest.User) string {
	key, err := base64.StdEncoding.DecodeString(s.Console("AddKey", object{"userId": user.ID, "expirationDate": "2099-01-01T00:00:00Z"}).Text("keyContent"))
	if err != nil {
		s.t.Fatal(err)
	}
	return string(key)
}

const whoAmI = `
	data "zitadelrbac_caller" "me" {}
	output "me" { value = data.zitadelrbac_caller.me.login_name }
`

func (w workspace) wantCaller(loginName string) acctest.Result {
	w.stage.t.Helper()
	return w.Apply().Want(fmt.Sprintf("me = %q", loginName))
}

func TestAccCredentials(t *testing.T) {
	s := newStage(t)
	key, secret, token := s.keyOf(s.alice), s.SecretOf(s.alice), s.TokenOf(s.alice)
	w := s.workspace("")
	w.Write("key.json", "\uFEFF"+key+"\r\n")
	for _, credentials := range []struct{ variables, arguments string }{
		{"ZITADEL_ACCESS_TOKEN=" + token + "\n", fmt.Sprintf("access_token = %q", token)},
		{"ZITADEL_JWT_PROFILE_FILE=~/key.json", `jwt_profile_file = "key.json"`},
		{"ZITADEL_JWT_PROFILE_JSON=" + key, `jwt_profile_json = file("key.json")`},
		{"ZITADEL_CLIENT_ID=" + s.alice.LoginName + "\x00ZITADEL_CLIENT_SECRET=" + secret, fmt.Sprintf("client_id = %q\n client_secret = %q", s.alice.LoginName, secret)},
	} {
		w.Env = append(strings.Split(credentials.variables, "\x00"), "ZITADEL_URL="+s.URL+"/ui/console/", "HOME="+w.Dir, "TF_LOG_PROVIDER=trace")
		logged := w.config(whoAmI).wantCaller(s.alice.LoginName).Want("ZITADEL request").Stderr
		for _, confidential := range []string{token, secret, "PRIVATE KEY", "Bearer ", "eyJ"} {
			if strings.Contains(logged+w.Read("terraform.tfstate"), confidential) {
				t.Errorf("the log or the state holds %q", confidential)
			}
		}
		// Arguments win over another kind of credentials in the environment.
		w.as(s.Token).config("provider \"zitadelrbac\" {\n%s\n}"+whoAmI, credentials.arguments).wantCaller(s.alice.LoginName)
	}
}

func TestAccBadProviderConfiguration(t *testing.T) {
	s := newStage(t)
	w := s.workspace("")
	w.Env = []string{"ZITADEL_URL=" + s.URL}
	w.Write("foreign.json", strings.Replace(s.keyOf(s.alice), s.alice.ID, s.bob.ID, 1))
	for arguments, want := range map[string]string{
		``: "No ZITADEL credentials",
		`access_token = "a"; jwt_profile_file = "b"`:             "More than one kind of credentials",
		`access_token = "a"; retry_timeout = "5"`:                "Invalid duration",
		`jwt_profile_file = "foreign.json"`:                      "ZITADEL does not accept the credentials",
		`client_id = local.alice_login; client_secret = "wrong"`: "ZITADEL does not accept the credentials",
	} {
		w.config("provider \"zitadelrbac\" {\n%s\n}"+whoAmI, strings.ReplaceAll(arguments, "; ", "\n")).Run("plan").WantError(want)
	}
}

func TestAccDiagnosticsDoNotShowSecretsWrittenInTheConfiguration(t *testing.T) {
	s := newStage(t)
	key, token := s.keyOf(s.alice), strings.Repeat("secret", 10)
	for argument, value := range map[string]string{"access_token": key, "jwt_profile_file": key, "jwt_profile_json": token, "url": "https://me:" + token + "@example.com"} {
		s.workspace("provider \"zitadelrbac\" {\n%s = %q\n}"+whoAmI, argument, value).Run("plan").WantError("In "+argument+":").WantNot("PRIVATE KEY", token)
	}
}

func TestAccServerTooOld(t *testing.T) {
	s := newStage(t)
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if strings.HasPrefix(request.Path, "/zitadel.authorization.v2.") {
			return &faults.Fault{Status: http.StatusNotFound, Body: `{"code":5,"message":"Not Found"}`}
		}
		return nil
	})
	s.workspace(wholeModel).TryApply().WantError("This ZITADEL is too old", "v4.6 or newer")
	s.wantNoWrites()
}

func TestAccSystemUser(t *testing.T) {
	t.Parallel()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{SystemUsers: map[string]*rsa.PublicKey{"automation": &key.PublicKey}}))
	const block = `provider "zitadelrbac" {
		instance_host = "localhost"
		system_api    = { user = "automation", key_file = "system.pem" }
	}`
	w := s.workspace(block + whoAmI + wholeModel)
	w.Write("system.pem", string(pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})))
	w.wantCaller("automation").Want("6 added")
	w.config(block + "\n" + `resource "zitadelrbac_project" "homeless" { name = "x" }`).Run("plan").WantError("A system user belongs to none")
}

func TestAccWrongURLsGetTheRightAdvice(t *testing.T) {
	s := newStage(t)
	w := s.workspace(wholeModel)
	for url, advice := range map[string]string{
		s.URL + "/stray":                     "Set url to " + s.URL + ",",
		strings.TrimPrefix(s.URL, "http://"): "begin it with http://",
	} {
		w.Env = append(w.Env, "ZITADEL_URL="+url)
		w.Run("plan").WantError(advice).WantNot("too old", "ca_cert")
	}
}

func TestAccPrivateCAHeadersAndInstanceHost(t *testing.T) {
	s := newStage(t)
	gateway := httptest.NewTLSServer(s.Faults)
	defer gateway.Close()
	w := s.workspace("")
	w.Write("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: gateway.Certificate().Raw})))
	w.Write("key.json", s.keyOf(s.alice))
	host := s.InstanceHost()
	const config = `provider "zitadelrbac" {
		url              = %q
		instance_host    = %q
		jwt_profile_file = "key.json"
		headers          = { "X-Gateway-Key" = "open sesame" }
		%s
	}` + whoAmI
	w.config(config, gateway.URL, host, "").Run("plan").WantError("No trusted TLS connection", "ca_cert_pem")
	w.config(config, gateway.URL, host, `ca_cert_pem = file("ca.pem")`).wantCaller(s.alice.LoginName).WantNoWarning()
	w.config(config, gateway.URL, host, "insecure_skip_verify_tls = true").wantCaller(s.alice.LoginName).Want("certificate is not checked")
	for _, request := range s.Faults.Requests() {
		wantEqual(t, "headers of "+request.Path, request.Header.Get("X-Gateway-Key")+" "+request.Header.Get("X-Zitadel-Instance-Host"), "open sesame "+host)
	}
	wantEqual(t, "token requests", s.Faults.Count("token"), 2)
}

func TestAccProxyVariablesAndPlainHTTP(t *testing.T) {
	t.Parallel()
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{}))
	// The name does not resolve, so only the proxy can answer for it.
	w := s.workspace(whoAmI)
	w.Env = []string{
		"ZITADEL_URL=http://zitadel.invalid", "ZITADEL_INSTANCE_HOST=localhost", "ZITADEL_ACCESS_TOKEN=" + s.TokenOf(s.alice),
		"HTTP_PROXY=" + s.URL, "http_proxy=" + s.URL, "NO_PROXY=", "no_proxy=",
	}
	w.wantCaller(s.alice.LoginName).Want("Warning: Credentials travel unencrypted")
}

func TestAccUnknownProviderArguments(t *testing.T) {
	s := newStage(t)
	const config = `
		resource "terraform_data" "login" { input = { token = %q, round = %d } }
		provider "zitadelrbac" { access_token = terraform_data.login.output.token }
		resource "zitadelrbac_org_members_exclusive" "all" {
			org_id  = local.acme
			members = { (local.alice_login) = ["ORG_OWNER"] }
		}` + wholeModel
	w := s.workspace(config, s.Token, 1).as("not-this-token")
	w.Plan().Want("8 to add")
	wantEqual(t, "requests", s.Faults.Count(""), 0)
	w.Apply().Want("8 added")
	w.config(config, s.Token, 2).Apply().Want("ZITADEL was not read", "0 added, 1 changed, 0 destroyed")
	w.WantEmptyPlan()
}

func TestAccAliasesShareNothing(t *testing.T) {
	s := newStage(t).withPortal()
	_, partnerToken := s.Admin(s.partner, "boss", acctest.OnOrg(s.partner), "ORG_OWNER")
	other := stageOn(t, acctest.StartSandbox(t, sandbox.Options{}))
	w := s.workspace(partnerGrant+`
		provider "zitadelrbac" {
			alias        = "partner"
			access_token = %q
		}
		provider "zitadelrbac" {
			alias        = "elsewhere"
			url          = %q
			access_token = %q
		}
		resource "zitadelrbac_user_grant" "bob" {
			provider   = zitadelrbac.partner
			project_id = local.portal
			org_id     = zitadelrbac_project_grant.partner.granted_org_id
			user_id    = local.bob
			role_keys  = ["viewer"]
		}
		data "zitadelrbac_caller" "me" { provider = zitadelrbac.elsewhere }
		output "me" { value = data.zitadelrbac_caller.me.login_name }`, `["viewer"]`, partnerToken, other.URL, other.TokenOf(other.alice))
	w.wantCaller(other.alice.LoginName)
	s.WantTokenRoles(s.bob, s.portal, s.partner, "viewer")
	for _, request := range s.Faults.Requests() {
		if acctest.IsWrite(request) {
			wantEqual(t, request.Method+" by the partner", request.Header.Get("Authorization") == "Bearer "+partnerToken, request.Method == "CreateAuthorization")
		}
	}
}
