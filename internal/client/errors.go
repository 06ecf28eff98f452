package client

import (
	"errors"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// The error IDs that the client acts on.
const (
	idProjectMissing        = "QUERY-fk2fs"
	idUserMissing           = "QUERY-Dfbg2"
	idProjectNotActive      = "COMMAND-mki55"
	idProjectNotInactive    = "COMMAND-5M9bs"
	idDelegatedRoleUnknown  = "COMMAND-6m9gd"
	idAssignedRoleUnknown   = "COMMAND-mm9F4"
	idGrantUserUnknown      = "COMMAND-4f8sg"
	idGrantedOrgUnknown     = "COMMAND-3m9gg"
	idGrantMemberTaken      = "PROJECT-37fug"
	idProjectGrantMissing   = "PROJECT-D8JxR"
	idProjectToWriteMissing = "COMMAND-EbFMN"
	idUserGrantMissing      = "COMMAND-3M9sd"
)

// IsDenied reports whether err is for want of a permission.
func IsDenied(err error) bool { return transport.Is(err, transport.Denied) }

// hiddenError reports rows that a list counted but did not show.
func hiddenError(format string, args ...any) error {
	return &transport.Error{Kind: transport.Denied, Message: "it may not see " + fmt.Sprintf(format, args...)}
}

// ExistsError refuses to create an object that is already there.
type ExistsError struct {
	// Object describes it, such as `Role "admin"`.
	Object string
	// ImportID is empty if the caller may not see the object.
	ImportID string
}

func (e *ExistsError) Error() string { return e.Object + " already exists" }

func isProblem(err error) bool {
	_, is := errors.AsType[*access.Problem](err)
	return is
}
