package review

import (
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

func (d driftReport) lines() (lines []line) {
	for _, change := range d.Administrators {
		lines = append(lines, change.pastLine([2]string{change.scopeTitle()}))
	}
	var placed []placedLine
	for _, change := range d.RoleModel {
		placed = append(placed, placedLine{project: change.Project, org: change.Org, line: line{text: change.pastSentence()}})
	}
	for _, change := range d.UserGrants {
		placed = append(placed, placedLine{project: change.Project, org: change.Org, line: change.pastLine([2]string{})})
	}
	for _, p := range underHeadings(placed) {
		lines = append(lines, p.line)
	}
	for _, address := range d.Unreviewed {
		lines = append(lines, line{headings: [2]string{"Not reviewed"}, text: code(address) + " was changed or deleted."})
	}
	return lines
}

func (c userChange) pastLine(headings [2]string) line {
	var effects []string
	if len(c.Gained) > 0 {
		effects = append(effects, "gained "+codes(c.Gained))
	}
	if len(c.Lost) > 0 {
		effects = append(effects, "**lost** "+codes(c.Lost))
	}
	switch {
	case effects != nil:
	case c.Gain:
		effects = append(effects, "gained a grant without roles")
	case c.Loss:
		effects = append(effects, "**lost** a grant without roles")
	default:
		effects = append(effects, "had an inactive grant added, changed or deleted")
	}
	text := strings.Join(effects, "; ")
	switch before, after := c.Before.Status, c.After.Status; {
	case before == statusActive && after == statusInactive:
		text += " (grant deactivated)"
	case before == statusInactive && after == statusActive:
		text += " (grant reactivated)"
	}
	if c.User.Name == nil || *c.User.Name == redacted {
		text += " (" + codes(c.Resources) + ")"
	}
	return line{headings: headings, text: text, names: labels(c.User), form: namesFirst}
}

// pastSentences has the kinds that a refresh can find. They take the change's roles for %s.
var pastSentences = map[access.ModelChangeKind]string{
	access.ProjectDeleted:          "The project was **deleted**.",
	access.ProjectDeactivated:      "The project was **deactivated**.",
	access.ProjectReactivated:      "The project was reactivated.",
	access.AuthorizationCheckOn:    "`authorization_required` was **turned on**.",
	access.AuthorizationCheckOff:   "`authorization_required` was **turned off**.",
	access.ProjectAccessCheckOn:    "`project_access_required` was **turned on**.",
	access.ProjectAccessCheckOff:   "`project_access_required` was **turned off**.",
	access.RoleAssertionOn:         "`project_role_assertion` was turned on.",
	access.RoleAssertionOff:        "`project_role_assertion` was **turned off**.",
	access.RoleAdded:               "Role %s was added.",
	access.RoleDeleted:             "Role %s was **deleted**.",
	access.ProjectGrantCreated:     "The project was granted to the organization. Delegated roles: %s.",
	access.ProjectGrantDeleted:     "The project grant was **deleted**.",
	access.ProjectGrantWidened:     "Roles that were newly delegated: %s.",
	access.ProjectGrantNarrowed:    "Roles that were **withdrawn**: %s.",
	access.ProjectGrantDeactivated: "The project grant was **deactivated**.",
	access.ProjectGrantReactivated: "The project grant was reactivated.",
	access.UserDeleted:             "The user was **deleted**.",
	access.OrgDeleted:              "The organization was **deleted**.",
}

func (c modelChange) pastSentence() string {
	sentence := strings.Replace(pastSentences[c.Kind], "%s", choose(len(c.Roles) == 0, "none", codes(c.Roles)), 1)
	if c.User != nil {
		sentence = c.User.title() + ": " + sentence
	}
	if c.Project == nil || c.Project.Name == nil {
		sentence += " (" + codes(c.Resources) + ")"
	}
	return sentence
}
