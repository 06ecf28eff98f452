// Package acctest sets the stage for tests and benchmarks that run the real CLI: a ZITADEL behind a fault
// injector, a console to change it by hand, and a working directory. The server is a new sandbox for each
// test or, with ZITADELRBAC_TEST_REAL=1, the one at ZITADEL_URL.
package acctest

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// Read before Main clears the environment.
var (
	realURL   = strings.TrimRight(os.Getenv("ZITADEL_URL"), "/")
	realToken = os.Getenv("ZITADEL_ACCESS_TOKEN")
)

// Real reports whether tests run against a real ZITADEL.
func Real() bool { return os.Getenv("ZITADELRBAC_TEST_REAL") == "1" }

// Server is a ZITADEL for one test.
type Server struct {
	// URL leads through Faults. The console goes around it.
	URL string
	// Token belongs to an IAM_OWNER.
	Token  string
	Faults *faults.Injector
	// Sandbox is nil on a real server.
	Sandbox *sandbox.Server

	t         testing.TB
	directURL string
	// suffix keeps the names of parallel tests apart.
	suffix string
}

// Start returns the server that tests are set to run against.
func Start(t testing.TB) *Server {
	t.Helper()
	if !Real() {
		return StartSandbox(t, sandbox.Options{})
	}
	target, err := url.Parse(realURL)
	if err != nil || target.Host == "" || realToken == "" {
		t.Fatal("set ZITADEL_URL, and ZITADEL_ACCESS_TOKEN to the token of an IAM_OWNER on a throwaway instance")
	}
	network := http.DefaultTransport.(*http.Transport).Clone()
	network.MaxIdleConnsPerHost = 64
	// The official provider speaks gRPC, which needs HTTP/2 even without TLS.
	grpc := &http.Transport{Protocols: new(http.Protocols)}
	grpc.Protocols.SetHTTP2(true)
	grpc.Protocols.SetUnencryptedHTTP2(true)
	t.Cleanup(network.CloseIdleConnections)
	t.Cleanup(grpc.CloseIdleConnections)
	proxy := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		proxy := httputil.ReverseProxy{
			Rewrite: func(out *httputil.ProxyRequest) { out.SetURL(target) }, Transport: network,
			ErrorLog: log.New(io.Discard, "", 0),
		}
		if strings.HasPrefix(r.Header.Get("Content-Type"), "application/grpc") {
			proxy.Transport = grpc
		}
		proxy.ServeHTTP(w, r)
	})
	return front(t, &Server{Token: realToken, directURL: realURL}, obeyingSkips(t, proxy))
}

// StartSandbox is for tests that need server settings of their own, and so always use the sandbox.
func StartSandbox(t testing.TB, options sandbox.Options) *Server {
	t.Helper()
	box := sandbox.New(options)
	return front(t, &Server{Token: box.OwnerToken(), Sandbox: box, directURL: Serve(t, box)}, box)
}

func front(t testing.TB, s *Server, zitadel http.Handler) *Server {
	s.t, s.suffix, s.Faults = t, strings.ToLower(rand.Text()[:8]), faults.Wrap(zitadel)
	s.URL = Serve(t, s.Faults)
	return s
}

// Serve serves a handler on loopback until the test ends, and returns its URL.
func Serve(t testing.TB, handler http.Handler) string {
	server := httptest.NewUnstartedServer(handler)
	server.Config.Protocols = new(http.Protocols)
	server.Config.Protocols.SetHTTP1(true)
	server.Config.Protocols.SetUnencryptedHTTP2(true)
	server.Start()
	t.Cleanup(server.Close)
	return strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
}

// Env returns the variables that lead to the server with a token.
func (s *Server) Env(token string) []string {
	return []string{"ZITADEL_URL=" + s.URL, "ZITADEL_ACCESS_TOKEN=" + token}
}

// ProviderBlock configures the provider for the server with a token, and any further arguments.
func (s *Server) ProviderBlock(token string, arguments ...string) string {
	return fmt.Sprintf("provider \"zitadelrbac\" {\n  url = %q\n  access_token = %q\n  %s\n}\n", s.URL, token,
		strings.Join(arguments, "\n  "))
}

// Writes returns the methods of the requests since Faults.Reset that could change something.
func (s *Server) Writes() []string {
	var methods []string
	for _, request := range s.Faults.Requests() {
		if IsWrite(request) {
			methods = append(methods, request.Method)
		}
	}
	return methods
}

// IsWrite reports whether a request could change something. An apply's probes name a role that no project has.
func IsWrite(request faults.Request) bool {
	return isWriteCall(request) && !bytes.Contains(request.Body, []byte("zitadelrbac-probe-"))
}

func isWriteCall(request faults.Request) bool {
	return strings.Contains(request.Path, "Service/") && !strings.HasPrefix(request.Method, "List") &&
		!strings.HasPrefix(request.Method, "Get")
}

// InstanceHost returns the host, with its port, by which ZITADEL knows the instance.
func (s *Server) InstanceHost() string {
	_, host, _ := strings.Cut(s.directURL, "://")
	return host
}

// OfficialProviderBlock configures zitadel/zitadel, which works only with a real server.
func (s *Server) OfficialProviderBlock() string {
	return fmt.Sprintf("provider \"zitadel\" {\n  domain = \"localhost\"\n  port = %q\n  insecure = true\n  "+
		"access_token = %q\n}\n", s.URL[strings.LastIndex(s.URL, ":")+1:], s.Token)
}
