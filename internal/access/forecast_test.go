package access

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

func grantSeat(orgID, userID string) Seat { return Seat{UserGrantScope("p", orgID), userID} }

func entryWith(roles ...string) *Entry { return &Entry{Holding: Holding{Roles: Roles(roles...)}} }

// proposalOnPortal has project p of organization own, granted to organization partner.
func proposalOnPortal() *Proposal {
	p := NewProposal()
	Observe(p.Projects, "p", Project{ID: "p", OrgID: "own", Active: true})
	Observe(p.ProjectGrants, ProjectGrantScope("p", "partner"), ProjectGrant{ProjectID: "p", GrantedOrgID: "partner", RoleKeys: Roles("edit", "view"), Active: true})
	p.Held[grantSeat("own", "a")] = *entryWith("edit", "view")
	p.Held[grantSeat("partner", "b")] = *entryWith("edit")
	p.Held[Seat{ProjectScope("p"), "c"}] = *entryWith("PROJECT_OWNER")
	p.Held[Seat{ProjectGrantScope("p", "partner"), "d"}] = *entryWith("PROJECT_GRANT_OWNER")
	return p
}

func rewriteIn[Key comparable, T any](transitions map[Key]Transition[T], key Key, edit func(*Transition[T])) {
	transition := transitions[key]
	transition.After = new(*transition.Before)
	edit(&transition)
	transitions[key] = transition
}

func forecastLines(p *Proposal) (lines []string) {
	forecast := p.Forecast(p.ModelChanges())
	for _, change := range forecast.Model {
		lines = append(lines, fmt.Sprint(change.Kind, " ", change.Impact.LoginNames()))
	}
	for _, change := range forecast.Users {
		lines = append(lines, fmt.Sprintf("%s +%s -%s ?%s", change.UserID, []string(change.Gained()), []string(change.Lost()), []string(change.MayLose())))
	}
	return lines
}

func TestForecastNetsAPlan(t *testing.T) {
	a, partner := grantSeat("own", "a"), ProjectGrantScope("p", "partner")
	deleteRole := func(p *Proposal, after *Role) {
		p.Roles[RoleID{"p", "edit"}] = Transition[Role]{Before: &Role{}, After: after, Deleted: true}
	}
	for name, c := range map[string]struct {
		plan func(*Proposal)
		want []string
	}{
		"nothing": {func(*Proposal) {}, nil},
		"a replaced grant": {func(p *Proposal) {
			p.Edits = []Edit{{Seat: a, After: entryWith("edit", "view")}, {Seat: a, Before: entryWith("edit", "view")}}
		}, nil},
		"an update overwrites what is there, whatever the plan showed": {func(p *Proposal) {
			p.Edits = []Edit{{Seat: a, Before: entryWith("admin"), After: entryWith("admin"), InPlace: true}}
		}, []string{"a +[admin] -[edit view] ?[]"}},
		"a set leaves alone what its plan did not show": {func(p *Proposal) {
			p.Edits = []Edit{{Seat: a, Before: entryWith("edit"), InSet: true}}
		}, []string{"a +[] -[edit] ?[]"}},
		"a creation never revokes": {func(p *Proposal) {
			p.Edits = []Edit{{Seat: a, After: entryWith("admin")}}
		}, []string{"a +[admin] -[] ?[]"}},
		"a deleted role is lost once, even if it is still declared": {func(p *Proposal) {
			deleteRole(p, nil)
			p.Edits = []Edit{{Seat: a, Before: entryWith("edit", "view"), After: entryWith("edit")}}
		}, []string{"role_deleted [a b]", "a +[] -[edit view] ?[]", "b +[] -[edit] ?[]"}},
		"a replaced role stays only where it is written again": {func(p *Proposal) {
			deleteRole(p, &Role{})
			p.Edits = []Edit{{Seat: a, Before: entryWith("edit", "view"), After: entryWith("admin", "edit", "view"), InPlace: true}}
		}, []string{"role_replaced [b]", "a +[admin] -[] ?[]", "b +[] -[edit] ?[]"}},
		"narrowing stays in its organization": {func(p *Proposal) {
			rewriteIn(p.ProjectGrants, partner, func(t *Transition[ProjectGrant]) { t.After.RoleKeys = Roles("view") })
		}, []string{"project_grant_narrowed [b]", "b +[] -[edit] ?[]"}},
		"unknown delegated roles may go either way": {func(p *Proposal) {
			rewriteIn(p.ProjectGrants, partner, func(t *Transition[ProjectGrant]) { t.After.RoleKeys, t.Unknown.Roles = nil, true })
		}, []string{"project_grant_narrowed [b]", "project_grant_widened []", "b +[] -[] ?[edit]"}},
		"an update cannot restore what a replaced project grant deleted": {func(p *Proposal) {
			rewriteIn(p.ProjectGrants, partner, func(t *Transition[ProjectGrant]) { t.Deleted = true })
			p.Edits = []Edit{{Seat: grantSeat("partner", "b"), Before: entryWith("edit"), After: entryWith("edit", "view"), InPlace: true}}
		}, []string{"project_grant_replaced [b d]", "d +[] -[PROJECT_GRANT_OWNER] ?[]", "b +[] -[edit] ?[]"}},
		"a deleted project takes everything, and stands for its parts": {func(p *Proposal) {
			deleteRole(p, nil)
			rewriteIn(p.Projects, "p", func(t *Transition[Project]) { t.After, t.Deleted = nil, true })
			rewriteIn(p.ProjectGrants, partner, func(t *Transition[ProjectGrant]) { t.After, t.Deleted = nil, true })
		}, []string{"project_deleted [a b c d]", "c +[] -[PROJECT_OWNER] ?[]", "d +[] -[PROJECT_GRANT_OWNER] ?[]", "a +[] -[edit view] ?[]", "b +[] -[edit] ?[]"}},
		"deactivation takes no role": {func(p *Proposal) {
			rewriteIn(p.Projects, "p", func(t *Transition[Project]) { t.After.Active = false })
			rewriteIn(p.ProjectGrants, partner, func(t *Transition[ProjectGrant]) { t.After.Active = false })
		}, []string{"project_deactivated []", "project_grant_deactivated []"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := proposalOnPortal()
			c.plan(p)
			if got := forecastLines(p); !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestForecastSparesThoseWhomThePlanLetsIn(t *testing.T) {
	p := proposalOnPortal()
	rewriteIn(p.Projects, "p", func(t *Transition[Project]) {
		t.After.AuthorizationRequired, t.After.ProjectAccessRequired = true, true
	})
	p.Edits = []Edit{{Seat: grantSeat("own", "e"), After: entryWith()}}
	p.ProjectGrants[ProjectGrantScope("p", "new")] = Transition[ProjectGrant]{After: &ProjectGrant{GrantedOrgID: "new", Active: true}}
	model := p.ModelChanges()
	for i := range model[:2] {
		model[i].Impact = Impact{Losses: []Loss{{UserID: "e", OrgID: "other"}, {UserID: "f", OrgID: "new"}}}
	}
	for i, want := range []string{"authorization_required_on [f]", "project_access_required_on [e]"} {
		change := p.Forecast(model).Model[i]
		if got := fmt.Sprint(change.Kind, " ", change.Impact.LoginNames()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestModelChangeIsALossUntilThatIsRuledOut(t *testing.T) {
	p := proposalOnPortal()
	p.Roles[RoleID{"p", "unused"}] = Transition[Role]{Before: &Role{}, Deleted: true}
	model := p.ModelChanges()
	if !p.Forecast(model).Model[0].IsLoss() {
		t.Error("no loss although nobody asked the server")
	}
	for hidden, want := range []bool{false, true} {
		if model[0].Impact = (Impact{Hidden: hidden}); p.Forecast(model).Model[0].IsLoss() != want {
			t.Errorf("with %d hidden holders, IsLoss is not %t", hidden, want)
		}
	}
}

func TestDeactivatedProjectGrantBarsLogInOnlyWhereItIsChecked(t *testing.T) {
	for _, checked := range []bool{false, true} {
		p := proposalOnPortal()
		p.Projects["p"].Before.ProjectAccessRequired = checked
		rewriteIn(p.ProjectGrants, ProjectGrantScope("p", "partner"), func(t *Transition[ProjectGrant]) { t.After.Active = false })
		if got := p.ModelChanges()[0].IsLoss(); got != checked {
			t.Errorf("with project_access_required = %t, IsLoss is %t", checked, got)
		}
	}
}

func TestUserChangeIsGainOrLoss(t *testing.T) {
	view, inactive := Holding{Roles: Roles("view")}, &Entry{Holding: Holding{Roles: Roles("view"), Inactive: true}}
	until := func(year int) *Entry {
		return &Entry{Holding: view, Deadline: time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)}
	}
	for name, c := range map[string]struct {
		before, after *Entry
		gain, loss    bool
	}{
		"new without roles":         {nil, entryWith(), true, false},
		"deleted without roles":     {entryWith(), nil, false, true},
		"new but inactive":          {nil, inactive, false, false},
		"deleted but inactive":      {inactive, nil, false, false},
		"deactivated":               {entryWith("view"), inactive, false, true},
		"reactivated":               {inactive, entryWith("view"), true, false},
		"swapped":                   {entryWith("view"), entryWith("edit"), true, true},
		"unknown roles":             {entryWith("view"), &Entry{RolesUnknown: true}, true, true},
		"unknown roles beside kept": {entryWith("view"), &Entry{Holding: view, RolesUnknown: true}, true, false},
		"unknown state":             {entryWith(), &Entry{StateUnknown: true}, false, true},
		"later deadline":            {until(2030), until(2031), true, false},
		"dropped deadline":          {until(2030), entryWith("view"), true, false},
		"earlier deadline":          {until(2031), until(2030), false, false},
	} {
		if change := (UserChange{Before: c.before, After: c.after}); change.IsGain() != c.gain || change.IsLoss() != c.loss || !change.changesAnything() {
			t.Errorf("%s: gain %t, loss %t, listed %t", name, change.IsGain(), change.IsLoss(), change.changesAnything())
		}
	}
}
