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

func (r *report) markdown() (string, error) {
	source := "Reviewed with the ZITADEL server, against what it holds now."
	if !r.UsedServer {
		source = "Reviewed from the plan alone, without a ZITADEL server. The plan's view of the present may be stale, " +
			"and names and knock-on losses are only those that it holds."
	}
	top := "## Access review\n\n**" + r.headline() + "**\n\n" + source + "\n"
	losses, others := r.projectLines()
	return layOut(top, []section{
		{"Rules", r.breachLines()}, {"Administrators", r.administratorLines()}, {"Losses", losses},
		{choose(len(losses)+len(r.Administrators) > 0, "Other changes", "Changes"), others},
		{"Changed outside Terraform", r.Drift.lines()}, {"Notes", r.noteLines()},
	}), nil
}

func (r *report) headline() string {
	var gainers []*party
	for _, change := range slices.Concat(r.Administrators, r.UserGrants) {
		if change.Gain {
			gainers = append(gainers, change.User)
		}
	}
	var blocking []string
	for _, b := range r.Breaches {
		if b.Blocks {
			blocking = append(blocking, b.Rule)
		}
	}
	losers, certain := r.losers()
	var sentences []string
	add := func(count int, noun, format string) {
		if count > 0 {
			sentences = append(sentences, fmt.Sprintf(format, access.Count(count, noun)))
		}
	}
	add(len(access.Roles(blocking...)), "rule", "Blocked by %s.")
	add(len(r.Administrators), "administrator change", "%s.")
	add(len(distinct(gainers)), "user", "Gains for %s.")
	add(len(losers), "user", choose(certain, "Losses for %s.", "Losses, or possible losses, for %s."))
	add(len(r.RoleModel), "change", "%s to the role model.")
	if slices.ContainsFunc(r.RoleModel, func(c modelChange) bool { return c.reachesUnlistedUsers() || c.HiddenCount > 0 }) {
		sentences = append(sentences, "Users who are not listed may lose access.")
	}
	if r.hasNote("not_reviewed") || r.hasNote("unreviewed_grants") {
		sentences = append(sentences, "Some changes are not reviewed: see the notes.")
	}
	if sentences == nil {
		sentences = append(sentences, "Nobody gains or loses access.")
	}
	if r.hasNote("overlapping_plans") {
		sentences = append(sentences, "The order of the plans matters: see the notes.")
	}
	add(r.Drift.count(), "change", "%s outside Terraform.")
	return strings.Join(sentences, " ")
}

func labels(users ...*party) []string {
	texts := make([]string, len(users))
	for i, user := range users {
		texts[i] = user.label()
	}
	return texts
}

// breachLines puts those that block first, and gives the users who break a rule in the same way one line.
func (r *report) breachLines() []line {
	var blocking, others []line
	for _, b := range r.Breaches {
		l := line{text: b.sentence(), names: labels(b.Users...), form: namesInline}
		if b.Status == statusUnchecked {
			l.names = nil
		}
		if b.Blocks {
			blocking = append(blocking, l)
		} else {
			others = append(others, l)
		}
	}
	return slices.Concat(blocking, others)
}

func (r *report) administratorLines() (lines []line) {
	for _, change := range r.RoleModel {
		if !change.mayRemoveUnlistedAdministrators() {
			continue
		}
		text := "Deleting project " + change.Project.title() + " removes its administrators, who"
		switch {
		case change.User != nil:
			text = "Deleting user " + change.User.title() + " removes the user's administrator roles, which"
		case change.Project == nil:
			text = "Deleting organization " + change.Org.title() + " removes its administrators, who"
		case change.Org != nil:
			text = "Deleting the grant of project " + change.Project.title() + " to organization " + change.Org.title() +
				" removes its administrators, who"
		}
		lines = append(lines, line{text: text + " cannot all be listed."})
	}
	for _, change := range r.Administrators {
		lines = append(lines, line{
			headings: [2]string{change.scopeTitle()}, text: change.sentence(), names: labels(change.User), form: namesFirst,
		})
	}
	return lines
}

func (r *report) noteLines() (lines []line) {
	for _, n := range r.Notes {
		l := line{text: n.Message, form: namesBelow}
		for _, address := range n.Resources {
			l.names = append(l.names, code(address))
		}
		lines = append(lines, l)
	}
	return lines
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

// projectLines returns the changes to the role model and to user grants, by project and organization.
func (r *report) projectLines() (losses, others []line) {
	var all []placedLine
	for _, change := range mergeAddedRoles(r.RoleModel) {
		all = append(all, placedLine{change.Project, change.Org, change.Loss, line{text: change.sentence(r.UsedServer)}})
		users, sentence := change.lockedOut()
		if len(users) > 0 {
			all = append(all, placedLine{
				change.Project, change.Org, true, line{text: sentence, names: labels(users...), form: namesFirst},
			})
		}
	}
	for _, change := range r.UserGrants {
		all = append(all, placedLine{
			change.Project, change.Org, change.Loss, line{
				text: change.sentence(), names: labels(change.User), form: namesFirst,
			},
		})
	}
	for _, p := range underHeadings(all) {
		if p.loss {
			losses = append(losses, p.line)
		} else {
			others = append(others, p.line)
		}
	}
	return losses, others
}

type placedLine struct {
	project, org *party
	loss         bool
	line
}

// underHeadings sorts lines by project and organization, and gives them those as headings.
func underHeadings(all []placedLine) []placedLine {
	slices.SortStableFunc(all, func(a, b placedLine) int {
		return cmp.Or(compareParties(a.project, b.project), compareParties(a.org, b.org))
	})
	for i, p := range all {
		switch {
		case p.project != nil && p.org != nil:
			all[i].headings = [2]string{"Project " + p.project.title(), "In organization " + p.org.title()}
		case p.project != nil:
			all[i].headings[0] = "Project " + p.project.title()
		case p.org != nil:
			all[i].headings[0] = "Organization " + p.org.title()
		}
	}
	return all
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
