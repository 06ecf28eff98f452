package transport

import (
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"connectrpc.com/connect"
	"github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/message"
	"google.golang.org/protobuf/proto"
)

// The error IDs that decide a Kind.
const (
	idPageTooLarge    = "QUERY-4M0fs"
	idNoMembership    = "AUTHZ-cdgFk"
	idInstanceMissing = "QUERY-1kIjX"
	idQuotaExhausted  = "QUOTA-vjAy8"
	idInstanceBlocked = "LIMITS-molsj"
)

// errorBody covers the error formats of Connect, the REST gateway and OAuth.
type errorBody struct {
	// Code is a name in Connect and a number on the gateway.
	Code    any
	Message string
	Details []struct{ Type, Value string }

	Error            string
	ErrorDescription string `json:"error_description"`
}

var errorIDInText = regexp.MustCompile(`\(([A-Za-z0-9]+-[\w-]+)\)$|ID=([\w-]+)`)

func (b errorBody) id() string {
	for _, detail := range b.Details {
		var decoded message.ErrorDetail
		raw, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(detail.Value, "="))
		if detail.Type == "zitadel.v1.ErrorDetail" && err == nil && proto.Unmarshal(raw, &decoded) == nil {
			return decoded.GetId()
		}
	}
	// Errors raised before a request reaches its service carry the ID only in their text.
	if found := errorIDInText.FindStringSubmatch(b.Message); found != nil {
		return found[1] + found[2]
	}
	return ""
}

// classifyAnswer turns any answer but 200 into an Error. A body that is not
// ZITADEL's is never quoted: a proxy's error page may repeat request headers.
func classifyAnswer(answer *http.Response, raw []byte) *Error {
	failure := &Error{Status: answer.StatusCode, retryAfter: retryAfter(answer.Header.Get("Retry-After"))}
	var body errorBody
	if json.Unmarshal(raw, &body) != nil {
		body = errorBody{}
	}
	fromGateway := false
	switch code := body.Code.(type) {
	case string:
		if new(connect.Code).UnmarshalText([]byte(code)) == nil {
			failure.Code = code
		}
	case float64:
		if code >= 1 && code <= float64(connect.CodeUnauthenticated) {
			failure.Code, fromGateway = connect.Code(code).String(), true
		}
	}
	if failure.Code != "" {
		failure.ID = body.id()
		failure.Message = strings.TrimSuffix(body.Message, " ("+failure.ID+")")
	}
	text := string(raw)
	switch status := answer.StatusCode; {
	case status >= 300 && status < 400:
		failure.Kind = Redirected
		if target, err := answer.Location(); err == nil {
			failure.Message = "it leads to " + target.Scheme + "://" + target.Host
		}
	case strings.Contains(text, idQuotaExhausted), strings.Contains(text, idInstanceBlocked):
		failure.Kind = QuotaExhausted
	// The v1 gateway answers 429 to a reply that is over its size limit.
	case failure.ID == idPageTooLarge, fromGateway && strings.Contains(text, "message larger than max"):
		failure.Kind = PageTooLarge
	case status == http.StatusTooManyRequests:
		failure.Kind = RateLimited
	case strings.Contains(text, idInstanceMissing), status == http.StatusNotFound &&
		strings.Contains(text, "unable to set instance"):
		failure.Kind, failure.Message = WrongHost, ""
	case status >= 500 && strings.Contains(text, "events2_pkey"):
		failure.Kind, failure.Message = Collision, ""
	case status > 501, status == http.StatusRequestTimeout:
		failure.Kind = Unavailable
	case body.Error != "" && status == http.StatusInternalServerError && isOAuthPath(answer.Request.URL.Path):
		failure.Kind, failure.Code, failure.Message = TokenFailure, body.Error, body.ErrorDescription
	case body.Error != "" && status != http.StatusNotFound && isOAuthPath(answer.Request.URL.Path):
		failure.Kind, failure.Code, failure.Message = BadCredentials, body.Error, body.ErrorDescription
	case failure.Code != "":
		failure.Kind = kindOfCode(failure, fromGateway)
	case status == http.StatusUnauthorized && isOAuthPath(answer.Request.URL.Path):
		failure.Kind = BadCredentials
	case status == http.StatusInternalServerError:
		failure.Kind = Unavailable
	default:
		failure.Kind = NotZitadel
	}
	return failure
}

func isOAuthPath(path string) bool {
	return strings.HasSuffix(path, tokenPath) || strings.HasSuffix(path, UserInfoPath)
}

func kindOfCode(failure *Error, fromGateway bool) Kind {
	switch failure.Code {
	case "not_found":
		switch {
		case failure.ID == idNoMembership:
			return Denied
		case fromGateway && failure.ID == "":
			return ServiceMissing
		}
		return NotFound
	case "unimplemented":
		return ServiceMissing
	case "permission_denied":
		return Denied
	case "unauthenticated":
		return BadCredentials
	case "already_exists":
		return AlreadyExists
	case "internal", "unknown", "data_loss":
		return Internal
	case "aborted", "canceled":
		return Unavailable
	}
	return Refused
}

// classifySilence turns the failure of an attempt that got no answer into an Error.
func classifySilence(err error) *Error {
	failure := &Error{Kind: Unavailable, Message: err.Error()}
	operation, _ := errors.AsType[*net.OpError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case notTLS:
		failure.Kind, failure.Message = Untrusted, ""
		failure.explanation = explanation{
			"The server does not speak TLS", "A url without a scheme means https. For plain HTTP, begin it with http://.",
		}
	case untrusted, operation != nil && operation.Op == "remote error":
		failure.Kind = Untrusted
	case operation != nil && (operation.Op == "dial" || operation.Op == "proxyconnect"):
		failure.Kind = Unreachable
	}
	return failure
}

func retryAfter(header string) time.Duration {
	const longest = 24 * time.Hour
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return min(time.Duration(seconds)*time.Second, longest)
	}
	date, err := http.ParseTime(header)
	if err != nil {
		return 0
	}
	return min(max(time.Until(date), 0), longest)
}

// blamePath explains an answer that is not the API's by the path in the URL, if there is one.
func (t *Transport) blamePath(failure *Error) *Error {
	if t.base.Path != "" && Is(failure, ServiceMissing, NotZitadel, Redirected) {
		failure.explanation = explanation{
			fmt.Sprintf("No ZITADEL API answers under the path %s", t.base.Path),
			fmt.Sprintf("Set url to %s://%s, unless a proxy serves ZITADEL v4.6 or newer under that path.",
				t.base.Scheme, t.base.Host),
		}
	}
	return failure
}
