package sandbox_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

// TestContract replays the recordings, whose format testdata/contract/README.md describes.
func TestContract(t *testing.T) {
	files, err := filepath.Glob("testdata/contract/*.json")
	if err != nil || len(files) == 0 {
		t.Fatalf("no recordings: %v", err)
	}
	builds := []bool{false, true}
	if onRealServer() {
		builds = []bool{movesProjectIDs(newReplay(t, false))}
	}
	for _, movable := range builds {
		for _, file := range files {
			name := fmt.Sprintf("%s,movable=%t", strings.TrimSuffix(filepath.Base(file), ".json"), movable)
			t.Run(name, func(t *testing.T) {
				text, err := os.ReadFile(file)
				if err != nil {
					t.Fatal(err)
				}
				var recording struct{ Steps []json.RawMessage }
				decode(t, text, &recording)
				r := newReplay(t, movable)
				for i, step := range recording.Steps {
					r.play(i+1, step)
				}
			})
		}
	}
}

func onRealServer() bool { return os.Getenv("ZITADELRBAC_TEST_REAL") == "1" }

// movesProjectIDs finds out by trying whether the server lets a project's ID move to another organization.
func movesProjectIDs(r *replay) bool {
	id := object{"projectId": rand.Text()}
	var moved bool
	for range 2 {
		org := object{"organizationId": r.must("AddOrganization", object{"name": rand.Text()}).text("organizationId")}
		r.must("CreateProject", object{"organizationId": org["organizationId"], "projectId": id["projectId"], "name": "probe"})
		moved = r.must("GetProject", id).text("project.organizationId") == org["organizationId"]
		r.must("DeleteProject", id)
		r.t.Cleanup(func() { r.must("DeleteOrganization", org) })
	}
	return moved
}

type replay struct {
	*api
	variables map[string]string
	movable   bool
	// settle gives the read side time to catch up after a write, and patience is how long to repeat a read.
	settle   func()
	patience time.Duration
}

func newReplay(t *testing.T, movable bool) *replay {
	t.Helper()
	r := replay{movable: movable}
	if onRealServer() {
		r.api = &api{t: t, url: strings.TrimSuffix(os.Getenv("ZITADEL_URL"), "/"), token: os.Getenv("ZITADEL_ACCESS_TOKEN")}
		if r.url == "" || r.token == "" {
			t.Fatal("ZITADELRBAC_TEST_REAL needs ZITADEL_URL and ZITADEL_ACCESS_TOKEN")
		}
		r.settle, r.patience = func() { time.Sleep(100 * time.Millisecond) }, 10*time.Second
	} else {
		t.Parallel()
		f := newFixture(t, sandbox.Options{MovableProjectIDs: movable})
		r.api, r.settle = f.api, f.server.Settle
	}
	r.variables = map[string]string{"run": strings.ToLower(rand.Text()[:8]), "owner_token": r.token}
	return &r
}

type step struct {
	request
	Note     string
	Read     bool
	Status   int
	Response any
	Movable  any
}

var variable = regexp.MustCompile(`\$\{(\w+)\}`)

func (r *replay) play(number int, text []byte) {
	var s step
	decode(r.t, variable.ReplaceAllFunc(text, func(name []byte) []byte {
		if value, ok := r.variables[string(name[2:len(name)-1])]; ok {
			return []byte(value)
		}
		return name
	}), &s)
	if r.movable && s.Movable != nil {
		s.Response = s.Movable
	}

	for deadline := time.Now().Add(r.patience); ; time.Sleep(50 * time.Millisecond) {
		got := r.send(s.request)
		r.removeAfterwards(s, got)
		bound := maps.Clone(r.variables)
		if s.accepts(got, bound) {
			r.variables = bound
			break
		}
		if !s.Read || time.Now().After(deadline) {
			r.t.Fatalf("step %d, %s (%s)\nwant %d %s\ngot  %d %s",
				number, s.Path, s.Note, s.Status, encode(r.t, s.Response), got.status, encode(r.t, got.body))
		}
	}
	if !s.Read {
		r.settle()
	}
}

// removeAfterwards deletes projects one by one, since one of them is in an organization that does not exist.
func (r *replay) removeAfterwards(s step, got reply) {
	if got.status != http.StatusOK {
		return
	}
	switch path.Base(s.Path) {
	case "AddOrganization":
		r.t.Cleanup(func() { r.must("DeleteOrganization", object{"organizationId": got.text("organizationId")}) })
	case "CreateProject":
		r.t.Cleanup(func() { r.must("DeleteProject", object{"projectId": got.text("projectId")}) })
	}
}

func (s step) accepts(got reply, variables map[string]string) bool {
	if got.status != s.Status {
		return false
	}
	if s.Status != http.StatusOK {
		return got.failure() == reply{s.Status, s.Response}.failure()
	}
	return matches(s.Response, got.body, "", variables)
}

// matches binds the variables that want holds. key is the name under which the two values stand.
func matches(want, got any, key string, variables map[string]string) bool {
	switch want := want.(type) {
	case string:
		text, isText := got.(string)
		if name := variable.FindStringSubmatch(want); isText && name != nil && name[0] == want {
			if _, bound := variables[name[1]]; !bound {
				variables[name[1]] = text
			}
			return variables[name[1]] == text
		}
		return want == "<any>" || want == got
	case object:
		fields, ok := got.(object)
		for name, value := range want {
			_, present := fields[name]
			ok = ok && present && matches(value, fields[name], name, variables)
		}
		return ok && len(fields) == len(want)
	case []any:
		items, ok := got.([]any)
		if key == "roles" || key == "roleKeys" || key == "grantedRoleKeys" {
			want, items = sortedByJSON(want), sortedByJSON(items)
		}
		return ok && slices.EqualFunc(want, items, func(w, g any) bool { return matches(w, g, "", variables) })
	default:
		return want == got
	}
}

func sortedByJSON(items []any) []any {
	return slices.SortedFunc(slices.Values(items), func(a, b any) int {
		left, _ := json.Marshal(a)
		right, _ := json.Marshal(b)
		return slices.Compare(left, right)
	})
}

// A matcher that accepted too much would let every recording pass.
func TestRecordingsRejectOtherAnswers(t *testing.T) {
	for _, c := range []struct {
		status    int
		want, got string
	}{
		{200, `{"a":1}`, `{"a":2}`},
		{200, `{"a":"<any>"}`, `{"b":1}`},
		{200, `{"a":1}`, `{"a":1,"b":1}`},
		{200, `{"a":["x","y"]}`, `{"a":["y","x"]}`},
		{200, `{"roles":["x"]}`, `{"roles":["x","y"]}`},
		{200, `["${id}","${id}"]`, `["1","2"]`},
		{404, `{"code":"not_found","message":"a (A-1)"}`, `{"code":"not_found","message":"a (A-2)"}`},
		{404, `{"code":"not_found"}`, `{"code":5}`},
	} {
		s, got := step{Status: c.status}, reply{status: c.status}
		decode(t, []byte(c.want), &s.Response)
		decode(t, []byte(c.got), &got.body)
		if s.accepts(got, map[string]string{}) {
			t.Errorf("%s accepts %s", c.want, c.got)
		}
	}
}
