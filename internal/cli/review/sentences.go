package review

import (
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

func choose[T any](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

// sentence says what happens to the user, without naming the user.
func (c userChange) sentence() string {
	var effects []string
	add := func(applies bool, effect string) {
		if applies {
			effects = append(effects, effect)
		}
	}
	gained := access.RoleSet(c.Gained).Minus(c.UndefinedRoles)
	add(len(gained) > 0, choose(c.After.Status == statusUnknown, "may gain ", "gains ")+codes(gained))
	add(len(c.UndefinedRoles) > 0, "is to get "+codes(c.UndefinedRoles)+", but there is no such role")
	add(c.RolesUnknown && c.After.Status != statusInactive, "may gain roles that are known only after apply")
	add(len(c.Lost) > 0, "**loses** "+codes(c.Lost))
	add(len(c.MayLose) > 0, "**may lose** "+codes(c.MayLose)+", depending on values known only after apply")
	add(c.MayMove && c.After.Status != statusInactive, "may gain the same in another project or organization")
	add(c.Unverified, "may gain and **may lose** other roles, since the caller cannot see what the user holds now")
	if effects == nil {
		effects = append(effects, c.effectWithoutRoles())
	}
	sentence := strings.Join(effects, "; ")
	if remarks := c.remarks(); len(remarks) > 0 {
		sentence += " (" + strings.Join(remarks, "; ") + ")"
	}
	return sentence
}

func (c userChange) effectWithoutRoles() string {
	switch before, after := c.Before.Status, c.After.Status; {
	case before == statusActive && after == statusActive:
		return "keeps the same roles"
	case before == statusActive:
		return choose(after == statusUnknown, "**may lose**", "**loses**") + " a grant without roles, which counts for log-in"
	case after == statusActive || after == statusUnknown:
		return choose(after == statusUnknown, "may gain", "gains") + " a grant without roles, which counts for log-in"
	case after == statusNone:
		return "has an inactive grant deleted, which changes no token"
	case len(c.After.Roles) == 0:
		return "has an inactive grant without roles, which changes no token"
	}
	return "has an inactive grant with " + codes(c.After.Roles) + ", which changes no token"
}

func (c userChange) remarks() (remarks []string) {
	switch before, after := c.Before.Status, c.After.Status; {
	case before == statusActive && after == statusInactive:
		remarks = append(remarks, "grant deactivated")
	case before == statusInactive && after == statusActive:
		remarks = append(remarks, "grant reactivated")
	case before == statusActive && after == statusNone && c.Level == "" && len(c.Lost) > 0:
		remarks = append(remarks, "grant deleted")
	}
	switch before, after := textOf(c.Before.ExpiresAt), textOf(c.After.ExpiresAt); {
	case after != "" && before != "" && before != after:
		remarks = append(remarks, "deadline "+code(after)+", was "+code(before))
	case after != "":
		remarks = append(remarks, "deadline "+code(after))
	case before != "" && c.After.Status == statusActive:
		remarks = append(remarks, "no deadline, was "+code(before))
	}
	if c.KnockOn {
		remarks = append(remarks, "knock-on of "+codes(c.Resources))
	} else if c.User.UnknownFrom == nil && (c.User.Name == nil || *c.User.Name == redacted) {
		remarks = append(remarks, codes(c.Resources))
	}
	return remarks
}

// modelSentences take the change's roles for %s, if they have it.
var modelSentences = map[access.ModelChangeKind]string{
	access.ProjectCreated: "The project is created.",
	access.ProjectDeleted: "The project is **deleted**, with its roles, grants, administrators and applications.",
	access.ProjectReplaced: "The project is **replaced**, which deletes its roles, grants, administrators " +
		"and applications.",
	access.ProjectDeactivated: "The project is **deactivated**: nobody can log in to its applications. " +
		"That takes no role away; tokens keep their roles.",
	access.ProjectReactivated:    "The project is reactivated: users can log in again.",
	access.AuthorizationCheckOn:  "`authorization_required` is **turned on**: only users with an active grant can log in.",
	access.AuthorizationCheckOff: "`authorization_required` is turned off: users need no grant to log in.",
	access.ProjectAccessCheckOn: "`project_access_required` is **turned on**: only users of the owner and of " +
		"granted organizations can log in.",
	access.ProjectAccessCheckOff: "`project_access_required` is turned off: users of any organization can log in.",
	access.RoleAssertionOn:       "`project_role_assertion` is turned on: every application gets the roles claim.",
	access.RoleAssertionOff: "`project_role_assertion` is **turned off**: applications that do not ask for the " +
		"roles claim see every user without roles.",
	access.RoleAdded:   "New roles: %s.",
	access.RoleDeleted: "Role %s is **deleted**.",
	access.RoleReplaced: "Role %s is **replaced**, which takes it from every user grant and project grant " +
		"that is not written again.",
	access.ProjectGrantCreated:     "The project is granted to the organization. Delegated roles: %s.",
	access.ProjectGrantDeleted:     "The project grant is **deleted**, with its user grants and administrators.",
	access.ProjectGrantReplaced:    "The project grant is **replaced**, which deletes its user grants and administrators.",
	access.ProjectGrantWidened:     "Newly delegated roles: %s.",
	access.ProjectGrantNarrowed:    "Roles **no longer delegated**: %s.",
	access.ProjectGrantDeactivated: "The project grant is **deactivated**. That takes no role away; tokens keep their roles.",
	access.ProjectGrantReactivated: "The project grant is reactivated.",
	access.UserDeleted: "The user is **deleted**, with all grants and administrator roles, and can no " +
		"longer log in.",
	access.UserReplaced: "The user is **replaced** by a new account, which has only what this plan gives it.",
	access.OrgDeleted:   "The organization is **deleted**, with its users, projects, grants and administrators.",
	access.OrgReplaced:  "The organization is **replaced**, which deletes its users, projects, grants and administrators.",
}

func (c modelChange) sentence(usedServer bool) string {
	roles := codes(c.Roles)
	openEnded := c.Uncertain &&
		slices.Contains([]access.ModelChangeKind{access.RoleAdded, access.ProjectGrantCreated,
			access.ProjectGrantWidened}, c.Kind)
	if openEnded {
		roles = choose(roles == "", "known only after apply", roles+" and any that are known only after apply")
	}
	parts := []string{strings.Replace(modelSentences[c.Kind], "%s", choose(roles == "", "none", roles), 1)}
	if c.Uncertain && !openEnded {
		parts = slices.Insert(parts, 0, "Possibly, depending on values known only after apply:")
	}
	if c.BarsLogIn && c.Org != nil && c.Project != nil {
		parts = append(parts, "With `project_access_required`, the organization's users **can no longer log in**"+
			choose(c.Kind == access.ProjectGrantDeactivated, " through Login V2.", "."))
	}
	if c.withdrawal != nil && (c.User == nil || c.Incomplete) {
		parts = append(parts, c.reach(usedServer))
	}
	if c.Project == nil || c.Project.Name == nil {
		parts = append(parts, "("+codes(c.Resources)+")")
	}
	if c.User != nil {
		parts = slices.Insert(parts, 0, c.User.title()+":")
	}
	return strings.Join(parts, " ")
}

// reach says whom a withdrawal affects, and what cannot be told about that.
func (c modelChange) reach(usedServer bool) string {
	var parts []string
	if len(c.AffectedUsers) > 0 {
		parts = append(parts, fmt.Sprintf(choose(c.restrictsLogIn(), "It shuts out %s.", "It affects %s."),
			access.Count(len(c.AffectedUsers), "user")))
	}
	if c.HiddenCount > 0 {
		parts = append(parts, fmt.Sprintf("It may affect %s that the caller cannot see.",
			access.Count(c.HiddenCount, "more grant")))
	}
	if c.Incomplete && c.User != nil {
		return "What the user holds cannot be listed " + choose(usedServer, "with what the caller can see.",
			"from the plan alone.") + " **That counts as a loss.**"
	}
	if c.Incomplete {
		parts = append(parts, choose(len(c.AffectedUsers) > 0, "Whom else", "Whom")+" it affects cannot be listed "+
			choose(usedServer, "with what the caller can see.", "from the plan alone."))
	}
	if c.Incomplete || c.HiddenCount > 0 {
		parts = append(parts, "**That counts as a loss.**")
	}
	if parts == nil {
		return choose(c.restrictsLogIn(), "It shuts out nobody.", "Nobody loses a role.")
	}
	return strings.Join(parts, " ")
}

func (c modelChange) restrictsLogIn() bool {
	return c.withdrawal != nil && c.withdrawal.Kind == access.LogInRestricted
}

// lockedOut returns the users whom a log-in check shuts out, and what to say of each. Those who lose roles have
// lines of their own.
func (c modelChange) lockedOut() (users []*party, sentence string) {
	if !c.restrictsLogIn() {
		return nil, ""
	}
	return c.AffectedUsers, choose(c.Uncertain, "**may be shut out**", "**can no longer log in**")
}
