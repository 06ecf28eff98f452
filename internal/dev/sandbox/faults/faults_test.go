package faults_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// outcome is what a client and the server behind the injector saw. A dropped connection has the status 0.
type outcome struct {
	status           int
	body, retryAfter string
	passedOn         bool
}

func post(t *testing.T, fault *faults.Fault) (outcome, *faults.Injector) {
	t.Helper()
	var passedOn atomic.Bool
	injector := faults.Wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		passedOn.Store(true)
		_, _ = io.Copy(w, r.Body)
	}))
	injector.SetRule(func(faults.Request) *faults.Fault { return fault })
	server := httptest.NewServer(injector)
	defer server.Close()

	response, err := server.Client().Post(server.URL+"/service/Create", "text/plain", strings.NewReader("echo"))
	if err != nil {
		return outcome{passedOn: passedOn.Load()}, injector
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return outcome{response.StatusCode, string(body), response.Header.Get("Retry-After"), passedOn.Load()}, injector
}

func TestFaults(t *testing.T) {
	for name, c := range map[string]struct {
		fault *faults.Fault
		want  outcome
	}{
		"none":            {nil, outcome{status: 200, body: "echo", passedOn: true}},
		"delay":           {&faults.Fault{Delay: time.Millisecond}, outcome{status: 200, body: "echo", passedOn: true}},
		"lost reply":      {&faults.Fault{LoseReply: true}, outcome{passedOn: true}},
		"gateway timeout": {&faults.Fault{LoseReply: true, Status: 504}, outcome{status: 504, passedOn: true}},
		"refusal": {
			&faults.Fault{Status: 429, Header: http.Header{"Retry-After": {"1"}}, Body: "later"},
			outcome{status: 429, body: "later", retryAfter: "1"},
		},
	} {
		if got, _ := post(t, c.fault); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestRecording(t *testing.T) {
	_, injector := post(t, &faults.Fault{Status: 503})
	if got := injector.Requests(); len(got) != 1 || got[0].Path != "/service/Create" || string(got[0].Body) != "echo" {
		t.Errorf("recorded %+v", got)
	}
	for method, want := range map[string]int{"": 1, "Create": 1, "Delete": 0} {
		if got := injector.Count(method); got != want {
			t.Errorf("Count(%q) = %d, want %d", method, got, want)
		}
	}
	injector.Reset()
	if got := injector.Count(""); got != 0 {
		t.Errorf("%d requests after Reset", got)
	}
}

func TestRandom(t *testing.T) {
	one, twin, never := faults.Random(7, 4), faults.Random(7, 4), faults.Random(7, 0)
	byStatus := map[int]int{}
	for range 1200 {
		fault := one(faults.Request{})
		if !reflect.DeepEqual(fault, twin(faults.Request{})) {
			t.Fatal("the same seed gave different faults")
		}
		if never(faults.Request{}) != nil {
			t.Fatal("a rate of 0 gave a fault")
		}
		if fault != nil {
			byStatus[fault.Status]++
		}
	}
	for _, status := range []int{0, 429, 503} {
		if count := byStatus[status]; count < 70 || count > 130 {
			t.Errorf("%d faults with status %d, want about 100", count, status)
		}
	}
}
