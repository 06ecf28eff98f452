package export

import (
	"regexp"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

// A subject is the beginning of a heading in an exported file. It outlasts the import blocks,
// so that a later export into the same directory does not declare the same objects again.

const instanceSubject = "Members of the instance"

func orgSubject(org access.Org) string { return "Members of organization " + console.Printable(org.ID) }

func projectSubject(p *project) string { return "Project " + console.Printable(p.ID) }

func userGrantsSubject(p *project, t *tenant) string {
	return console.Printable("User grants of project " + p.ID + " in organization " + t.orgID)
}

var headingPattern = regexp.MustCompile(`(?m)^# (` + instanceSubject +
	`|(?:Members of organization|Project|User grants of project) [^:\r\n]+)(?::|\r?$)`)

func subjectsIn(source []byte) []string {
	var subjects []string
	for _, match := range headingPattern.FindAllSubmatch(source, -1) {
		subjects = append(subjects, string(match[1]))
	}
	return subjects
}
