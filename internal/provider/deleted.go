package provider

import (
	"context"
	"fmt"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// People leave, and their users are deleted elsewhere. What the state holds for them stays there, with a warning, until
// the configuration drops it. Planning to create it again could only fail, and would hold up everything else.

// keptForDeletedUser is the result of Read for a resource whose object is gone.
func keptForDeletedUser(ctx context.Context, o *base.Operation, userID, what string) (bool, error) {
	user, err := o.Client.Users.Get(ctx, userID, "")
	if client.IsDenied(err) {
		return false, nil
	}
	if user == nil && err == nil {
		o.Warn(deletedWarning("User "+userID, what))
	}
	return user == nil && err == nil, err
}

// unlessUserDeleted drops the error of a change to what a deleted user had.
func unlessUserDeleted(ctx context.Context, o *base.Operation, userID string, err error) error {
	if err == nil {
		return nil
	}
	if user, findErr := o.Client.Users.Find(ctx, userID); user == nil && findErr == nil {
		return nil
	}
	return err
}

func deletedWarning(who, what string) *access.Problem {
	return access.Problemf("", fmt.Sprintf("%s was deleted outside Terraform", who),
		"ZITADEL has deleted %s with that, and everything else goes on. Remove it from the configuration.", what)
}
