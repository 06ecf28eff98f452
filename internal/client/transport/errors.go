package transport

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Kind is the cause of a failed call, as far as it decides what to do next.
type Kind int

// The kinds of Error.
const (
	// Refused: ZITADEL understood the request and will not do it.
	Refused Kind = iota
	// NotFound: ZITADEL said so, which proves a deletion only with the right error ID.
	NotFound
	AlreadyExists
	Denied
	BadCredentials
	// TokenFailure: the token endpoint answered 500, which older servers also do to a bad key.
	TokenFailure
	WrongHost
	NotZitadel
	Redirected
	ServiceMissing
	Untrusted
	Unreachable
	Unavailable
	RateLimited
	QuotaExhausted
	Collision
	Internal
	ReplyTooLarge
	// PageTooLarge: the server wants smaller pages.
	PageTooLarge
	// Unanswered: the call was interrupted after it was sent.
	Unanswered
	// NotVisible: a write was accepted, but reads did not show it in time.
	NotVisible
)

type explanation struct{ cause, remedy string }

var explanations = map[Kind]explanation{
	Refused:       {"ZITADEL refused the request", ""},
	NotFound:      {"ZITADEL did not find something that the request needs", "If it was deleted a moment ago, plan again."},
	AlreadyExists: {"ZITADEL already has such an object", ""},
	Denied: {
		"The caller lacks the permission", "This does not mean that the object is gone. " +
			"Give the caller an administrator role that covers it; the guide \"Rights\" lists them.",
	},
	BadCredentials: {
		"ZITADEL does not accept the credentials",
		"Check that they belong to this instance, have not expired or been revoked, and that the account is active " +
			"and this machine's clock is right. A token from an OAuth flow needs the scope " +
			"urn:zitadel:iam:org:project:id:zitadel:aud.",
	},
	TokenFailure: {
		"ZITADEL does not accept the credentials, or failed to check them",
		"Older versions answer in the same way to a key that is unknown, expired or for another instance, and to a " +
			"clock that is ahead. If the credentials are right, try again; the server's log has the cause.",
	},
	WrongHost: {
		"ZITADEL knows no instance at this host",
		"Set url to the instance's own domain, or name that domain in instance_host. " +
			"If both are right, the server could not look the instance up: try again.",
	},
	NotZitadel: {
		"The answer did not come from ZITADEL's API",
		"Check url, and that every proxy on the way passes on the paths /zitadel.*, /oauth, /oidc and /.well-known.",
	},
	Redirected: {
		"The server answered with a redirect, which is not followed because the request carries credentials",
		"Set url to the instance's final address. If a log-in proxy is in the way, give its credentials in headers.",
	},
	ServiceMissing: {
		"This ZITADEL is too old: it lacks a v2 service that the provider needs",
		"Upgrade to ZITADEL v4.6 or newer.",
	},
	Untrusted: {
		"No trusted TLS connection could be made",
		"Give a private CA's certificate in ca_cert_pem, and check url's host name and scheme.",
	},
	Unreachable: {"ZITADEL cannot be reached", "Check url, the network and the HTTPS_PROXY and NO_PROXY variables."},
	Unavailable: {
		"ZITADEL is unavailable",
		"Try again when it is back, or raise retry_timeout (and request_timeout, if it is only slow).",
	},
	RateLimited: {"ZITADEL's rate limit did not lift in time", "Lower max_requests_per_second or raise retry_timeout."},
	QuotaExhausted: {
		"The instance's quota is exhausted, or the instance is blocked",
		"Waiting does not help: raise the quota or have the instance unblocked.",
	},
	Collision:    {"Other writers kept changing the same project", "Try again when they are done."},
	Internal:     {"ZITADEL failed with an internal error", "Its log has the cause."},
	PageTooLarge: {"ZITADEL refuses even the smallest page", "Check its limits on pages and message sizes."},
	ReplyTooLarge: {
		"The reply is larger than 64 MiB", "No page from ZITADEL is that large: check url and the proxies on the way.",
	},
	Unanswered: {"ZITADEL had not answered yet", ""},
	NotVisible: {
		"ZITADEL accepted the write, but it is not visible yet",
		"Nothing proves that it was skipped, so it was not repeated. Apply again once the server has caught up, " +
			"or raise retry_timeout.",
	},
}

// Error is a failed call to ZITADEL. It holds no secret.
type Error struct {
	Kind      Kind
	Operation string
	// Status is the HTTP status, if there was an answer.
	Status int
	// Code and ID are ZITADEL's own, such as not_found and QUERY-fk2fs.
	Code, ID string
	Message  string
	// MaybeApplied is set if an attempt may have been carried out although no answer said so.
	MaybeApplied bool

	retryAfter time.Duration
	// explanation, if set, takes the place of the kind's.
	explanation explanation
}

func (e *Error) Error() string {
	explanation := cmp.Or(e.explanation, explanations[e.Kind])
	var text strings.Builder
	text.WriteString(explanation.cause)
	if e.Message != "" {
		text.WriteString(": " + strings.TrimRight(e.Message, ". "))
	}
	text.WriteString(".")
	if explanation.remedy != "" {
		text.WriteString(" " + explanation.remedy)
	}
	facts := slices.DeleteFunc([]string{e.Code, e.ID, e.Operation}, func(fact string) bool { return fact == "" })
	switch {
	case e.Code != "":
		fmt.Fprintf(&text, " (ZITADEL: %s)", strings.Join(facts, ", "))
	case e.Status != 0:
		fmt.Fprintf(&text, " (HTTP %d, %s)", e.Status, e.Operation)
	case e.Operation != "":
		fmt.Fprintf(&text, " (%s)", e.Operation)
	}
	return text.String()
}

// Is reports whether err is an Error of one of the kinds.
func Is(err error, kinds ...Kind) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && slices.Contains(kinds, failure.Kind)
}

// HasID reports whether err is an Error with one of the IDs.
func HasID(err error, ids ...string) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && slices.Contains(ids, failure.ID)
}

// MaybeApplied reports whether the failed call may have been carried out.
func MaybeApplied(err error) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && failure.MaybeApplied
}
