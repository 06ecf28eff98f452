package sandbox

import (
	"errors"
	"fmt"

	"connectrpc.com/connect"
	"github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/message"
)

// apiError is an error with one of ZITADEL's error IDs.
type apiError struct {
	code        connect.Code
	id, message string
}

func (e apiError) Error() string {
	return fmt.Sprintf("%s (%s)", e.message, e.id)
}

func notFound(id, message string) error {
	return apiError{connect.CodeNotFound, id, message}
}

func alreadyExists(id, message string) error {
	return apiError{connect.CodeAlreadyExists, id, message}
}

func invalidArgument(id, message string) error {
	return apiError{connect.CodeInvalidArgument, id, message}
}

func failedPrecondition(id, message string) error {
	return apiError{connect.CodeFailedPrecondition, id, message}
}

func permissionDenied(id, message string) error {
	return apiError{connect.CodePermissionDenied, id, message}
}

func unauthenticated(id, message string) error {
	return apiError{connect.CodeUnauthenticated, id, message}
}

func internal(id, message string) error {
	return apiError{connect.CodeInternal, id, message}
}

// databaseError has the code unknown and no ID, as ZITADEL passes it on unwrapped.
func databaseError(message string) error {
	return apiError{connect.CodeUnknown, "", message}
}

// duplicate is the violation of a uniqueness constraint. All of them share one ID.
func duplicate(message string) error {
	return alreadyExists("V3-DKcYh", message)
}

// unless returns err if a requirement does not hold. With cmp.Or it picks the first failure of several.
func unless(holds bool, err error) error {
	if holds {
		return nil
	}
	return err
}

// toConnectError attaches the ErrorDetail by which clients tell errors apart.
func toConnectError(err error) *connect.Error {
	if plain, ok := errors.AsType[*connect.Error](err); ok {
		return plain
	}
	known, ok := errors.AsType[apiError](err)
	if !ok {
		return connect.NewError(connect.CodeUnknown, err)
	}
	converted := connect.NewError(known.code, known)
	if detail, err := connect.NewErrorDetail(&message.ErrorDetail{Id: known.id, Message: known.message}); err == nil {
		converted.AddDetail(detail)
	}
	return converted
}
