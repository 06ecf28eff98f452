package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

// code is the only way by which a name enters Markdown. In a code span, renderers make nothing of HTML, links,
// mentions, references or emoji. Backticks are spelled out because renderers differ on long fences, and the
// report has no tables because there a pipe would end the span.
func code(text string) string {
	return "`" + strings.ReplaceAll(console.Printable(cmp.Or(text, " ")), "`", `\u0060`) + "`"
}

func codes(texts []string) string {
	spans := make([]string, len(texts))
	for i, text := range texts {
		spans[i] = code(text)
	}
	return strings.Join(spans, ", ")
}

// label names a party as briefly as it can.
func (p *party) label() string {
	switch {
	case p == nil:
		return "(not known)"
	case p.UnknownFrom != nil && p.Name == nil:
		return code(*p.UnknownFrom) + " (known after apply)"
	case p.UnknownFrom != nil:
		return code(*p.Name) + " (ID known after apply)"
	}
	return code(textOf(cmp.Or(p.Name, p.ID)))
}

// title adds the ID, since projects of different organizations can share a name.
func (p *party) title() string {
	if p != nil && p.ID != nil && p.Name != nil && *p.ID != redacted {
		return p.label() + " (" + code(*p.ID) + ")"
	}
	return p.label()
}

// document collects paragraphs and lists.
type document struct {
	strings.Builder
	inList bool
}

func (d *document) paragraph(text string) {
	if d.Len() > 0 {
		d.WriteString("\n")
	}
	d.WriteString(text + "\n")
	d.inList = false
}

func (d *document) item(text string, children ...string) {
	if !d.inList {
		d.WriteString("\n")
	}
	d.WriteString("- " + text + "\n")
	for _, child := range children {
		d.WriteString("  - " + child + "\n")
	}
	d.inList = true
}

func (r *report) markdown() (string, error) {
	var d document
	d.paragraph("## Access review")
	d.paragraph("**" + r.headline() + "**")
	if r.UsedServer {
		d.paragraph("Reviewed with the ZITADEL server, which added names and knock-on losses.")
	} else {
		d.paragraph("Reviewed from the plan alone, without a ZITADEL server: names and knock-on losses are only " +
			"those that the plan holds.")
	}
	r.writeAdministrators(&d)
	r.writeProjects(&d)
	if len(r.Notes) > 0 {
		d.paragraph("### Notes")
	}
	for _, n := range r.Notes {
		children := make([]string, len(n.Resources))
		for i, address := range n.Resources {
			children[i] = code(address)
		}
		d.item(n.Message, children...)
	}
	return d.String(), nil
}

func (r *report) headline() string {
	gainers, losers, unlisted := map[string]bool{}, map[string]bool{}, false
	certain := true
	for _, change := range slices.Concat(r.Administrators, r.UserGrants) {
		if change.Gain {
			gainers[change.User.key] = true
		}
		if change.Loss {
			losers[change.User.key] = true
			certain = certain && len(change.MayLose) == 0 && change.After.Status != statusUnknown
		}
	}
	for _, change := range r.RoleModel {
		unlisted = unlisted || change.BarsLogIn || change.Incomplete || change.HiddenCount > 0
		for _, user := range change.AffectedUsers {
			losers[user.key], certain = true, certain && !change.Uncertain
		}
	}
	var sentences []string
	add := func(count int, noun, format string) {
		if count > 0 {
			sentences = append(sentences, fmt.Sprintf(format, access.Count(count, noun)))
		}
	}
	add(len(r.Administrators), "administrator change", "%s.")
	add(len(gainers), "user", "Gains for %s.")
	add(len(losers), "user", choose(certain, "Losses for %s.", "Losses, or possible losses, for %s."))
	add(len(r.RoleModel), "change", "%s to the role model.")
	if unlisted {
		sentences = append(sentences, "Users who are not listed may lose access.")
	}
	if slices.ContainsFunc(r.Notes, func(n note) bool { return n.Kind == "not_reviewed" }) {
		sentences = append(sentences, "Some changes are not reviewed: see the notes.")
	}
	return cmp.Or(strings.Join(sentences, " "), "Nobody gains or loses access.")
}

func (r *report) writeAdministrators(d *document) {
	if !r.Summary.Admin {
		return
	}
	d.paragraph("### Administrators")
	for _, change := range r.RoleModel {
		if !change.mayRemoveUnlistedAdministrators() {
			continue
		}
		subject := "project " + change.Project.title()
		if change.Org != nil {
			subject = "the grant of " + subject + " to organization " + change.Org.title()
		}
		d.item("Deleting " + subject + " removes its administrators, who cannot all be listed.")
	}
	for i, change := range r.Administrators {
		previous := r.Administrators[max(i-1, 0)]
		if i == 0 || previous.Level != change.Level ||
			compareParties(previous.Project, change.Project) != 0 || compareParties(previous.Org, change.Org) != 0 {
			d.paragraph("#### " + change.scopeTitle())
		}
		d.item(change.sentence())
	}
}

func (c userChange) scopeTitle() string {
	switch c.Level {
	case access.LevelOrg:
		return "Organization " + c.Org.title()
	case access.LevelProject:
		return "Project " + c.Project.title()
	case access.LevelProjectGrant:
		return "Project " + c.Project.title() + " as granted to organization " + c.Org.title()
	}
	return "Instance"
}

func (r *report) writeProjects(d *document) {
	type line struct {
		project, org *party
		text         string
		children     []string
	}
	var lines []line
	for _, change := range mergeAddedRoles(r.RoleModel) {
		lines = append(lines, line{change.Project, change.Org, change.sentence(r.UsedServer), change.lockedOut()})
	}
	for _, change := range r.UserGrants {
		lines = append(lines, line{change.Project, change.Org, change.sentence(), nil})
	}
	slices.SortStableFunc(lines, func(a, b line) int {
		return cmp.Or(compareParties(a.project, b.project), compareParties(a.org, b.org))
	})
	var previous line
	for i, l := range lines {
		if i == 0 || compareParties(previous.project, l.project) != 0 {
			d.paragraph("### Project " + l.project.title())
			previous.org = nil
		}
		if compareParties(previous.org, l.org) != 0 {
			d.paragraph("#### In organization " + l.org.title())
		}
		d.item(l.text, l.children...)
		previous = l
	}
}

// mergeAddedRoles gives a project's new roles one line.
func mergeAddedRoles(changes []modelChange) (merged []modelChange) {
	for _, change := range changes {
		last := len(merged) - 1
		if last < 0 || change.Kind != access.RoleAdded || merged[last].Kind != access.RoleAdded ||
			compareParties(merged[last].Project, change.Project) != 0 {
			change.Roles = slices.Clone(change.Roles)
			merged = append(merged, change)
			continue
		}
		merged[last].Roles = append(merged[last].Roles, change.Roles...)
		merged[last].Uncertain = merged[last].Uncertain || change.Uncertain
	}
	return merged
}
