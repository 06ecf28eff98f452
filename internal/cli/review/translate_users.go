package review

import (
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// applyWithin is how long after its review a plan is taken to be applied at the latest.
const applyWithin = 7 * 24 * time.Hour

// single reads the resources that manage one user grant or one member.
func single(level access.Level) func(*translation, *resource) {
	return func(t *translation, r *resource) {
		t.editEntry(r, func(s side) (access.Seat, *access.Entry) { return t.singleEntry(s, level) })
	}
}

func (t *translation) editEntry(r *resource, entryOf func(side) (access.Seat, *access.Entry)) {
	var before *access.Entry
	if r.before.exists() {
		seat, entry := entryOf(t.stored(r.before))
		t.Held[seat] = *entry
		if r.deletes {
			t.Edits = append(t.Edits, access.Edit{Seat: seat, Before: entry, Resource: r.address})
		} else if r.updates {
			before = entry
		}
	}
	if !r.after.exists() {
		return
	}
	seat, after := entryOf(t.planned(r))
	if !r.writes() {
		return
	}
	if t.mayStay(r, placeAttributes...) {
		after.StateUnknown, after.MayMove = true, true
	}
	edit := access.Edit{
		Seat: seat, Before: before, After: after, InPlace: r.updates, KeepsState: r.officialKind != "", Resource: r.address,
	}
	t.Edits = append(t.Edits, edit)
	if t.mayStay(r, "user_id") {
		// The unknown user gains the roles, and the one from before keeps them if that is the same.
		edit.UserID, edit.After = r.before.get("user_id").text(), new(*after)
		edit.After.StateUnknown = true
		t.Edits = append(t.Edits, edit)
	}
}

func (t *translation) singleEntry(s side, level access.Level) (access.Seat, *access.Entry) {
	seat, roles := access.Seat{Scope: s.scope(level), UserID: s.id("user_id")}, s.get("roles")
	if level == access.LevelUserGrants {
		roles = s.get("role_keys")
	}
	entry, deadline := t.entryOf(seat, roles), s.get("expires_at")
	if deadline.isSensitive() {
		t.names.secretDeadlines[seat] = true
	}
	// After checkShape, only an absent deadline fails to parse.
	entry.Deadline, _ = time.Parse(time.RFC3339, deadline.text())
	// The provider leaves expired open until apply, by when a deadline that is near now may have passed.
	open := s.get("expired").isUnknown() && !entry.Deadline.IsZero()
	expired := s.get("expired").isTrue() || (open && !t.now.Before(entry.Deadline))
	entry.Inactive = s.get("active").isFalse() || expired
	if expired {
		entry.Roles = access.RoleSet{}
	}
	entry.StateUnknown = s.get("active").isUnknown() || deadline.isUnknown() ||
		(open && entry.Deadline.Before(t.now.Add(applyWithin)))
	return seat, entry
}

// userRole reads the resource that manages one role of a grant.
func (t *translation) userRole(r *resource) {
	edit := func(s side) (access.Edit, *access.Entry) {
		seat, key := access.Seat{Scope: s.scope(access.LevelUserGrants), UserID: s.id("user_id")}, s.get("role_key")
		entry := &access.Entry{RolesUnknown: key.isUnknown()}
		if !key.isUnknown() {
			entry.Roles = access.Roles(key.text())
		}
		if key.isSensitive() {
			t.names.secretRoles[seat] = true
		}
		return access.Edit{Seat: seat, Filter: access.OnlyRoles(key.text()), Resource: r.address}, entry
	}
	if r.before.exists() {
		deletion, entry := edit(t.stored(r.before))
		entry.Inactive = r.before.get("active").isFalse()
		t.holdPart(deletion.Seat, *entry)
		if deletion.Before = entry; r.deletes {
			t.Edits = append(t.Edits, deletion)
		}
	}
	// An update with an unknown value only makes the apply check the resource.
	if r.creates || (r.updates && !r.after.get("active").isUnknown()) {
		write, entry := edit(t.planned(r))
		entry.StateUnknown = t.mayStay(r, placeAttributes...)
		entry.MayMove, write.After = entry.StateUnknown, entry
		t.Edits = append(t.Edits, write)
	}
}

// holdPart adds what one resource shows of a grant to what others have.
func (t *translation) holdPart(seat access.Seat, part access.Entry) {
	part.Roles = part.Roles.Union(t.Held[seat].Roles)
	t.Held[seat] = part
}

func (t *translation) entryOf(seat access.Seat, roles value) *access.Entry {
	if roles.isSensitive() {
		t.names.secretRoles[seat] = true
	}
	return &access.Entry{Holding: access.Holding{Roles: roles.texts()}, RolesUnknown: roles.partlyUnknown()}
}

// exclusive reads the resources that own all user grants or members of a scope.
func exclusive(level access.Level, attribute string) func(*translation, *resource) {
	return func(t *translation, r *resource) {
		var before, after roster
		if r.before.exists() {
			before = t.rosterOf(t.stored(r.before), level, attribute)
		}
		if r.after.exists() {
			after = t.rosterOf(t.planned(r), level, attribute)
		}
		// Destroying a list of administrators removes nobody, and a replacement takes its own set over.
		mayMove := t.mayStay(r, placeAttributes...)
		removes := r.deletes && level == access.LevelUserGrants &&
			(!r.creates || mayMove || after.scope != before.scope || after.filter.String() != before.filter.String())
		for seat, entry := range before.entries {
			t.holdPart(seat, *entry)
			if removes {
				t.Edits = append(t.Edits, before.edit(r.address, seat, entry, nil))
			}
		}
		if r.creates {
			t.adopted[after.scope], before = r.address, roster{}
		}
		if !r.writes() {
			return
		}
		if r.after.get(attribute).isUnknown() {
			after.entries[access.Seat{Scope: after.scope, UserID: pendingMark + r.address + "." +
				attribute}] = &access.Entry{RolesUnknown: true}
			for seat := range before.entries {
				after.entries[seat] = &access.Entry{RolesUnknown: true, StateUnknown: true}
			}
		}
		mayWait := r.after.get("pending_users").isUnknown()
		for seat, entry := range after.entries {
			entry.StateUnknown, entry.MayMove = entry.StateUnknown || mayMove, mayMove
			// The apply looks a name up again that matches nobody now.
			entry.StateUnknown = entry.StateUnknown || (mayWait && after.unmatched[seat] && before.entries[seat] == nil)
		}
		t.editRoster(r.address, before, after)
	}
}

type roster struct {
	scope   access.Scope
	entries map[access.Seat]*access.Entry
	filter  access.RoleFilter
	// unmatched holds the entries of which it is not known whom they name.
	unmatched map[access.Seat]bool
}

func (r roster) edit(address string, seat access.Seat, before, after *access.Entry) access.Edit {
	if before != nil {
		// What the resource no longer owns is left as it is.
		before = new(*before)
		before.Roles = r.filter.Of(before.Roles)
	}
	return access.Edit{Seat: seat, Before: before, After: after, InSet: true, Filter: r.filter, Resource: address}
}

func (t *translation) rosterOf(s side, level access.Level, attribute string) roster {
	if level == access.LevelProject && s.get("granted_org_id").exists() {
		level = access.LevelProjectGrant
	}
	r := roster{scope: s.scope(level), entries: map[access.Seat]*access.Entry{}, unmatched: map[access.Seat]bool{}}
	// Roles that are unknown until apply could be any.
	if only, ignored := s.get("only_roles"), s.get("ignore_roles"); len(only.items()) > 0 && !only.partlyUnknown() {
		r.filter.Only = only.texts()
	} else {
		r.filter.Ignore = ignored.texts()
	}
	users, inactive, pending := s.get(attribute), s.get("inactive_users").texts(), s.get("pending_users").texts()
	for _, key := range access.Roles(users.keys()...).Minus(pending) {
		userID, certain := t.names.userOfKey(key)
		if !certain {
			t.unsureKeys[r.scope] = append(t.unsureKeys[r.scope], key)
		}
		if wholeMask(users.sensitive) {
			t.names.secretIDs[object{aUser, userID}] = true
		}
		seat := access.Seat{Scope: r.scope, UserID: userID}
		entry := t.entryOf(seat, users.get(key))
		entry.Inactive, r.unmatched[seat] = inactive.Has(key), !certain
		// To hold none of some roles takes no grant.
		if len(entry.Roles) > 0 || entry.RolesUnknown || !r.filter.Partial() {
			r.entries[seat] = entry
		}
	}
	return r
}

// editRoster leaves out the entries that stay as they are, since the provider does not write them.
func (t *translation) editRoster(address string, before, after roster) {
	for seat, entry := range before.entries {
		if after.entries[seat] == nil {
			t.Edits = append(t.Edits, after.edit(address, seat, entry, nil))
		}
	}
	for seat, entry := range after.entries {
		if old := before.entries[seat]; old == nil || entry.RolesUnknown || !old.Same(entry.Holding) {
			t.Edits = append(t.Edits, after.edit(address, seat, old, entry))
		}
	}
}
