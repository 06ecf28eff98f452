package sandbox_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

type object = map[string]any

// api speaks plain JSON to a server, so that the tests share no code with the sandbox.
type api struct {
	t          *testing.T
	url, token string
}

type request struct {
	Path, Token string
	Headers     map[string]string
	Form        map[string]string
	Request     any
}

type reply struct {
	status int
	body   any
}

// send may be called from any goroutine. If there is no reply, the test fails and the status is 0.
func (a *api) send(r request) reply {
	a.t.Helper()
	method, contentType, body := http.MethodPost, "application/json", []byte(nil)
	switch {
	case r.Form != nil:
		form := url.Values{}
		for name, value := range r.Form {
			form.Set(name, value)
		}
		contentType, body = "application/x-www-form-urlencoded", []byte(form.Encode())
	case r.Request != nil:
		body = encode(a.t, r.Request)
	default:
		method = http.MethodGet
	}
	req, err := http.NewRequest(method, a.url+r.Path, bytes.NewReader(body))
	if err != nil {
		a.t.Error(err)
		return reply{}
	}
	req.Header.Set("Content-Type", contentType)
	if r.Token != "" {
		req.Header.Set("Authorization", "Bearer "+r.Token)
	}
	for name, value := range r.Headers {
		req.Header.Set(name, value)
	}
	req.Host = req.Header.Get("Host")
	got, err := receive(req)
	if err != nil {
		a.t.Error(err)
	}
	return got
}

func receive(req *http.Request) (reply, error) {
	response, err := http.DefaultClient.Do(req)
	if err != nil {
		return reply{}, err
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	got := reply{status: response.StatusCode}
	if json.Unmarshal(text, &got.body) != nil {
		got.body = string(text)
	}
	return got, err
}

func procedure(method string) string {
	service := "user.v2.UserService"
	switch {
	case strings.Contains(method, "Project"):
		service = "project.v2.ProjectService"
	case strings.Contains(method, "Authorization"):
		service = "authorization.v2.AuthorizationService"
	case strings.Contains(method, "Administrator"):
		service = "internal_permission.v2.InternalPermissionService"
	case strings.Contains(method, "Organization"):
		service = "org.v2.OrganizationService"
	case strings.Contains(method, "Features"):
		service = "feature.v2.FeatureService"
	}
	return "/zitadel." + service + "/" + method
}

// call calls a v2 method as the owner.
func (a *api) call(method string, body object) reply {
	a.t.Helper()
	return a.send(request{Path: procedure(method), Token: a.token, Request: body})
}

func (a *api) must(method string, body object) reply {
	a.t.Helper()
	got := a.call(method, body)
	if got.status != http.StatusOK {
		a.t.Fatalf("%s: %d %v", method, got.status, got.body)
	}
	return got
}

// at follows a path of field names and list positions, such as "authorizations.0.id".
func (r reply) at(path string) any {
	value := r.body
	for name := range strings.SplitSeq(path, ".") {
		list, _ := value.([]any)
		if i, err := strconv.Atoi(name); err == nil && i < len(list) {
			value = list[i]
			continue
		}
		fields, _ := value.(object)
		value = fields[name]
	}
	return value
}

func (r reply) text(path string) string {
	text, _ := r.at(path).(string)
	return text
}

// column returns the text at path in each row of a list.
func (r reply) column(list, path string) []string {
	rows, _ := r.at(list).([]any)
	var column []string
	for _, row := range rows {
		column = append(column, reply{body: row}.text(path))
	}
	return column
}

var errorID = regexp.MustCompile(`\([\w-]+\)$`)

// failure is what identifies an error: its code and ZITADEL's error ID. Messages are translated.
func (r reply) failure() string {
	code := r.at("code")
	if code == nil {
		code = r.at("error")
	}
	return fmt.Sprint(code) + errorID.FindString(r.text("message"))
}

func encode(t *testing.T, value any) []byte {
	t.Helper()
	text, err := json.Marshal(value)
	if err != nil {
		t.Error(err)
	}
	return text
}

func decode(t *testing.T, text []byte, value any) {
	t.Helper()
	if err := json.Unmarshal(text, value); err != nil {
		t.Fatal(err)
	}
}
