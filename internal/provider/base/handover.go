package base

import (
	"context"
	"reflect"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/ledger"
)

// When one resource deletes an object and another creates it, Terraform calls them in either order, and may never
// make the second call. So a deletion deletes, unless the creation has come and taken the object over. Only a role
// waits in place for its replacement, because deleting it takes it from holders that nothing would give it back to.

// unconfirmedKey is set in private state after a creation that failed, and that reads may yet come to show. Until one
// does, the resource stays in the state and is planned for replacement, so that destroying it takes the access away.
const unconfirmedKey = "unconfirmed"

func (o *Operation) unconfirmed(ctx context.Context) (is bool) {
	o.Recall(ctx, unconfirmedKey, &is)
	return is
}

// takeTurn keeps other resources from creating or deleting the object. It returns nil if it was interrupted.
func (o *Operation) takeTurn(ctx context.Context, key ledger.Key) (release func()) {
	if !key.Known() || key.Kind == ledger.Project {
		return func() {}
	}
	whole := ledger.Key{Set: key.Set, Name: key.Name}
	release, err := o.turns.Acquire(ctx, share.Lock{Name: "set " + key.Set.String(), Shared: !key.Whole},
		share.Lock{Name: "whole " + whole.String(), Shared: key.Share != ""}, share.Lock{Name: key.String()})
	o.OK("Cannot change "+key.String(), err)
	return release
}

// create reports whether the resource has an object, which it may even after an error.
func (r *managed[Model]) create(ctx context.Context, o *Operation, m *Model) (exists bool) {
	o.hasCreated.Store(true)
	objects := r.kind.Objects(m)
	key := objects[0].Key
	release := o.takeTurn(ctx, key)
	if release == nil {
		return false
	}
	defer release()
	for _, object := range objects {
		if (key.Kind == ledger.Role || key.Kind == ledger.ProjectGrant) && o.Ledger.Knows(object.Key, ledger.Deposed) {
			o.Fail(ledger.Recreated(object.Key))
			return false
		}
	}
	exists = r.kind.Create(ctx, o, m)
	if o.refusedAsExisting && !key.Whole && key.Share == "" {
		o.mayHaveWritten = false
		exists = r.takeOver(ctx, o, m)
	}
	// Whatever may have been given must be in the state, or nothing would ever take it away.
	if !exists && o.mayHaveWritten && key.Kind != ledger.Project && !key.Whole {
		exists = true
		if id := fieldsOf(m)["id"]; id.Interface().(types.String).IsUnknown() {
			id.Set(reflect.ValueOf(types.StringValue("")))
		}
	}
	if exists && o.mayHaveWritten && key.Kind != ledger.Project && !key.Whole {
		o.Remember(ctx, unconfirmedKey, true)
	}
	if exists {
		for _, object := range r.kind.Objects(m) {
			o.Ledger.Note(object.Key, ledger.Held)
		}
	}
	return exists
}

// takeOver follows a creation that was refused as existing. If it may not take the object over, that refusal stands.
func (r *managed[Model]) takeOver(ctx context.Context, o *Operation, m *Model) bool {
	wanted, current := r.kind.Objects(m)[0], new(*m)
	left := o.Ledger.Knows(wanted.Key, ledger.Left)
	if !left && wanted.Kind != ledger.UserGrant && wanted.Kind != ledger.Member {
		return false
	}
	exists, err := r.kind.Read(ctx, o, current)
	if !o.OK("Cannot read "+wanted.String(), err) || !exists {
		return false
	}
	if found := r.kind.Objects(current)[0]; found.LosesTo(wanted) {
		o.Fail(access.Problemf("", "Taking it over would take roles away",
			"The roles of %s are %s. Declare at least those, or import it, so that the plan shows what is lost.",
			found.Key, found.Roles))
		return false
	}
	*o.diags = nil
	if !left {
		o.WarnOfTakeOver(wanted.String(), r.importIDOf(current))
	}
	fieldsOf(m)["id"].Set(fieldsOf(current)["id"])
	var before, after tftypes.Value
	r.store(ctx, o, current, &before)
	r.store(ctx, o, m, &after)
	return before.Equal(after) || r.kind.Update(ctx, o, current, m) || left
}

// WarnOfTakeOver says that a new resource manages something that was there before it.
func (o *Operation) WarnOfTakeOver(what, importID string) {
	o.Warn(access.Problemf("", "A new resource takes over what exists",
		"ZITADEL already has %s, and nobody loses by it. If another provider block or configuration manages that too, "+
			"destroying it there takes the access away: add a moved block for a resource that was renamed, and plan "+
			"again to check. To show a take-over in the plan, add an import block with the ID %q.", what, importID))
}

// delete deletes what the resource stands for, except what has changed hands.
func (r *managed[Model]) delete(ctx context.Context, o *Operation, m *Model) {
	objects := r.kind.Objects(m)
	own := objects[0]
	release := o.takeTurn(ctx, own.Key)
	if release == nil {
		return
	}
	defer release()
	var mark planMark
	o.Recall(ctx, planMarkKey, &mark)
	held, comesBack := o.Ledger.Knows(own.Key, ledger.Held), mark.Successor == own.Key
	switch {
	case held && !own.Whole:
		return
	case comesBack && own.Kind == ledger.Role:
		o.Ledger.Note(own.Key, ledger.Left)
		return
	case own.Guard != nil && !held && (own.Kind == ledger.Project || mark.Replacement):
		o.Fail(own.Guard)
		return
	}
	// No plan has looked at the old object of a tainted resource whose arguments have changed.
	unchecked := comesBack || (mark.Replacement && mark.Checked != own.Key)
	objects = slices.DeleteFunc(objects, func(object ledger.Object) bool { return o.Ledger.Knows(object.Key, ledger.Held) })
	for _, object := range objects {
		if unchecked && r.needed(ctx, o, object.Key) {
			o.Fail(ledger.Replaced(object.Key))
			return
		}
		if problem := o.Ledger.Remove(object.Key); problem != nil {
			o.Fail(problem)
			return
		}
		if mark.Deposed {
			o.Ledger.Note(object.Key, ledger.Deposed)
		}
	}
	r.kind.Delete(ctx, o, m)
}

// needed is Provider.Needed, and true when in doubt.
func (r *managed[Model]) needed(ctx context.Context, o *Operation, key ledger.Key) bool {
	if o.Client == nil {
		return true
	}
	needed, err := r.provider.Needed(ctx, o.Client, key)
	return !o.Checked(err) || needed
}
