package audit

import (
	"cmp"
	"iter"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
)

// change is one role that one user gained or lost in one place.
type change struct {
	At   time.Time `json:"at"`
	ByID string    `json:"by_id"`
	By   string    `json:"by"`
	// Change is gain or loss.
	Change  string `json:"change"`
	KnockOn bool   `json:"knock_on"`
	// Outside is nil without -pipeline.
	Outside   *bool  `json:"outside"`
	LoginName string `json:"login_name"`
	UserID    string `json:"user_id"`
	Level     string `json:"level"`
	Project   string `json:"project"`
	ProjectID string `json:"project_id"`
	Org       string `json:"org"`
	OrgID     string `json:"org_id"`
	Role      string `json:"role"`
	// Cause is what a knock-on follows from.
	Cause     access.ModelChangeKind `json:"cause"`
	Uncertain bool                   `json:"uncertain"`
}

func (r *report) addChanges(p *past) {
	r.Since, r.Changes = &p.since, make([]change, len(p.Changes))
	outside := 0
	for i, c := range p.Changes {
		orgID := cmp.Or(c.Scope.OrgID, c.OwnerOrgID)
		one := change{
			At: toSecond(c.At), ByID: c.EditorID, By: p.editorName(c.EditorID), Change: "loss",
			KnockOn: c.Cause != "", Cause: c.Cause, Uncertain: c.Uncertain,
			LoginName: p.UserNames[c.UserID], UserID: c.UserID, Level: string(c.Scope.Level),
			Project: p.ProjectNames[c.Scope.ProjectID], ProjectID: c.Scope.ProjectID,
			Org: p.OrgNames[orgID], OrgID: orgID, Role: c.Role,
		}
		if c.Gain {
			one.Change = "gain"
		}
		if c.Scope.Level == access.LevelUserGrants {
			one.Level = levelUserGrant
		}
		if p.pipeline != nil {
			one.Outside = new(!p.pipeline[c.EditorID])
		}
		if one.IsOutside() {
			outside++
		}
		r.Changes[i] = one
	}
	r.Summary.Changes = new(len(r.Changes))
	if p.pipeline != nil {
		r.Summary.Outside = &outside
	}
}

// IsOutside is false without -pipeline.
func (c change) IsOutside() bool { return c.Outside != nil && *c.Outside }

// changeLine is the changes that differ only in their roles, in words.
type changeLine struct {
	change
	When, User, Roles, Place, Remarks string
}

// ChangeLines are for people.
func (r *report) ChangeLines() iter.Seq[changeLine] {
	return func(yield func(changeLine) bool) {
		for rest := r.Changes; len(rest) > 0; {
			first := rest[0]
			var roles []string
			for ; len(rest) > 0 && rest[0].withoutRole() == first.withoutRole(); rest = rest[1:] {
				roles = append(roles, rest[0].roleInWords())
			}
			line := changeLine{
				change: first, When: first.At.Format(time.DateTime), User: cmp.Or(first.LoginName, first.UserID, "(not known)"),
				Roles: strings.Join(roles, ", "), Remarks: first.remarks(),
				Place: row{Project: first.Project, ProjectID: first.ProjectID, Org: first.Org, OrgID: first.OrgID}.Place(),
			}
			if !yield(line) {
				return
			}
		}
	}
}

func (c change) withoutRole() change {
	// Outside follows from ByID, and pointers do not compare by value.
	c.Role, c.Outside = "", nil
	return c
}

func (c change) roleInWords() string {
	if c.Uncertain {
		return cmp.Or(c.Role, "(roles not known)")
	}
	return cmp.Or(c.Role, noRole)
}

func (c change) remarks() string {
	var remarks []string
	if c.IsOutside() {
		remarks = append(remarks, "OUTSIDE")
	}
	if c.KnockOn {
		remarks = append(remarks, "knock-on: "+strings.ReplaceAll(string(c.Cause), "_", " "))
	}
	if c.Uncertain {
		remarks = append(remarks, "uncertain: older than the log")
	}
	return strings.Join(remarks, ", ")
}
