package review

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// drift is what the plans' refreshes found changed outside Terraform. It has happened already, so nothing is played
// through: each resource is read as it was and as it is, and the two are compared.
type drift struct {
	users []access.UserChange
	model []access.ModelChange
	// unreviewed are the addresses of resources that give roles, but cannot be read.
	unreviewed []string
	// userIDs and userKeys, which may be login names, are those that the server could tell more of.
	userIDs, userKeys []string
}

// findDrift can run again once names has learnt more.
func findDrift(drifted []*resource, n *names, now time.Time) (d drift) {
	for _, r := range drifted {
		switch {
		case r.isData || !r.changes():
		case r.isUserOrOrg() && r.deletes:
			d.addRemoval(r, n)
		case grantsUnreviewed(r):
			d.unreviewed = append(d.unreviewed, r.address)
		case r.kind() != "":
			// State that was moved from the official provider learns its organizations only by the refresh.
			for _, attribute := range placeAttributes {
				if place := r.after.get(attribute).text(); place != "" && r.before.get(attribute).text() == "" {
					r.before.set(attribute, place)
				}
			}
			d.compare(snapshot(r, r.before, n, now), snapshot(r, r.after, n, now), r.address)
		}
	}
	return d
}

func (d *drift) addRemoval(r *resource, n *names) {
	what := namedTypes[r.typeName]
	id := n.known(what, r.before.get("id"))
	n.learnObject(what, id, r.before)
	change := access.ModelChange{Kind: access.OrgDeleted, OrgID: id, Resources: []string{r.address}}
	if what == aUser {
		change.Kind, change.UserID, change.OrgID = access.UserDeleted, id, ""
	}
	d.model = append(d.model, change)
}

// snapshot reads some attributes of a resource as if no plan changed them.
func snapshot(r *resource, attributes value, n *names, now time.Time) *translation {
	still := &resource{address: r.address, typeName: r.typeName, officialKind: r.officialKind, before: attributes}
	return translate(&plans{resources: []*resource{still}}, n, now)
}

func (d *drift) compare(was, is *translation, address string) {
	seats := maps.Clone(was.Held)
	maps.Copy(seats, is.Held)
	for seat := range seats {
		change := access.UserChange{Seat: seat, Before: heldIn(was, seat), After: heldIn(is, seat), Resources: []string{address}}
		if change.Before == nil || change.After == nil || !change.Before.Same(change.After.Holding) {
			d.users = append(d.users, change)
			if isRealID(seat.UserID) {
				d.userIDs = append(d.userIDs, seat.UserID)
			}
		}
	}
	for _, t := range []*translation{was, is} {
		for _, keys := range t.unsureKeys {
			d.userKeys = append(d.userKeys, keys...)
		}
	}
	between := access.Proposal{
		Projects:      transitionsBetween(was.Projects, is.Projects, address),
		Roles:         transitionsBetween(was.Roles, is.Roles, address),
		ProjectGrants: transitionsBetween(was.ProjectGrants, is.ProjectGrants, address),
	}
	for _, change := range between.ModelChanges() {
		// Whom it has reached is for the audit to tell.
		change.Withdrawal, change.Impact, change.BarsLogIn = nil, access.Impact{}, false
		d.model = append(d.model, change)
	}
}

func heldIn(t *translation, seat access.Seat) *access.Entry {
	entry, held := t.Held[seat]
	if !held {
		return nil
	}
	return &access.Entry{Holding: entry.Holding}
}

func transitionsBetween[Key comparable, T any](was, is map[Key]access.Transition[T], address string) map[Key]access.Transition[T] {
	between := map[Key]access.Transition[T]{}
	for _, side := range []map[Key]access.Transition[T]{was, is} {
		for key := range side {
			between[key] = access.Transition[T]{
				Before: was[key].Before, After: is[key].Before, Deleted: is[key].Before == nil, Resources: []string{address},
			}
		}
	}
	return between
}

func (d *drift) scopes() (scopes []access.Scope) {
	for _, change := range d.users {
		scopes = append(scopes, change.Scope)
	}
	for _, change := range d.model {
		scopes = append(scopes, access.ProjectGrantScope(change.ProjectID, change.OrgID))
	}
	return scopes
}

// driftReport has the forms of the report's own lists, for what has happened already.
type driftReport struct {
	Administrators []userChange  `json:"administrators"`
	UserGrants     []userChange  `json:"user_grants"`
	RoleModel      []modelChange `json:"role_model"`
	// Unreviewed are addresses.
	Unreviewed []string `json:"unreviewed"`
}

func (r *report) addDrift(d drift, n *names) {
	found := driftReport{[]userChange{}, []userChange{}, []modelChange{}, access.Roles(d.unreviewed...)}
	for _, change := range d.users {
		row := n.userChange(change)
		row.UndefinedRoles = []string{}
		if change.Scope.Level == access.LevelUserGrants {
			found.UserGrants = append(found.UserGrants, row)
		} else {
			row.Level = change.Scope.Level
			found.Administrators = append(found.Administrators, row)
		}
	}
	for _, change := range d.model {
		row := n.modelChange(change)
		row.Loss = !row.Gain && row.Kind != access.RoleAdded
		found.RoleModel = append(found.RoleModel, row)
	}
	for _, rows := range [][]userChange{found.Administrators, found.UserGrants} {
		slices.SortFunc(rows, func(a, b userChange) int {
			return cmp.Or(compareUserChanges(a, b), slices.Compare(a.Resources, b.Resources))
		})
	}
	slices.SortStableFunc(found.RoleModel, compareModelChanges)
	r.Drift, r.Summary.Drift = found, found.count() > 0
}

func (d driftReport) count() int {
	return len(d.Administrators) + len(d.UserGrants) + len(d.RoleModel) + len(d.Unreviewed)
}
