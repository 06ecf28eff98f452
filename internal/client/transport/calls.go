package transport

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/proto"

	"terraform-provider-zitadelrbac/internal/client/share"
)

// Call makes one Connect call. The request's type says which: package.v2.XRequest goes to method X of the service
// in its file. orgID, which may be empty, is the organization in which ZITADEL looks for the caller's roles.
func Call[Reply, Request any](ctx context.Context, t *Transport, orgID string, request *Request) (*Reply, error) {
	descriptor := any(request).(proto.Message).ProtoReflect().Descriptor()
	service := descriptor.ParentFile().Services().Get(0).FullName()
	c := &call{operation: strings.TrimSuffix(string(descriptor.Name()), "Request"), orgID: orgID}
	address := fmt.Sprintf("%s/%s/%s", t.base, service, c.operation)
	client := connect.NewClient[Request, Reply](roundTripFunc(t.roundTrip), address)
	reply, err := client.CallUnary(withCall(ctx, c), connect.NewRequest(request))
	if err != nil {
		return nil, t.failureOf(ctx, c)
	}
	return reply.Msg, nil
}

// JSON is Call for the few endpoints that are not Connect: POST with a request, else GET.
// operation names the call in errors and logs.
func (t *Transport) JSON(ctx context.Context, operation, orgID, path string, request, reply any) error {
	return t.exchangeJSON(ctx, &call{operation: operation, orgID: orgID}, path, request, reply)
}

// failureOf returns why a call failed. If the transport saw nothing wrong, the answer was unreadable.
func (t *Transport) failureOf(ctx context.Context, c *call) error {
	switch {
	case ctx.Err() != nil && c.maybeApplied:
		return errors.Join(share.Interrupted(ctx), &Error{Kind: Unanswered, Operation: c.operation, MaybeApplied: true})
	case ctx.Err() != nil:
		return share.Interrupted(ctx)
	case c.failure != nil:
		return c.failure
	}
	return t.blamePath(&Error{
		Kind: NotZitadel, Operation: c.operation, Status: http.StatusOK,
		Message: t.base.Host + " sent something else, such as a web page",
	})
}

func (t *Transport) exchangeJSON(ctx context.Context, c *call, path string, request, reply any) error {
	method, body := http.MethodGet, []byte(nil)
	if request != nil {
		var err error
		if body, err = json.Marshal(request); err != nil {
			return err
		}
		method = http.MethodPost
	}
	message, err := http.NewRequestWithContext(withCall(ctx, c), method, t.base.String()+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	message.Header.Set("Content-Type", "application/json")
	answer, err := t.roundTrip(message)
	if err != nil {
		return t.failureOf(ctx, c)
	}
	if errors.Join(json.NewDecoder(answer.Body).Decode(reply), answer.Body.Close()) != nil {
		return t.failureOf(ctx, c)
	}
	return nil
}
