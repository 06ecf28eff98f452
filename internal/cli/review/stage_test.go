package review

import (
	"fmt"
	"slices"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// stage is an owner and a partner organization with users, on which reviews are compared with what apply does.
type stage struct {
	*acctest.Server
	t              *testing.T
	w              *acctest.Workspace
	owner, partner acctest.Org
	users          map[string]*acctest.User
	// returnsEarly is set for the official provider, whose apply ends before reads show its writes.
	returnsEarly bool
}

func newStage(t *testing.T, userNames ...string) *stage {
	server := acctest.Start(t)
	s := &stage{Server: server, t: t, w: server.Workspace(server.Token), owner: server.Org("owner"), partner: server.Org("partner"), users: map[string]*acctest.User{}}
	locals := fmt.Sprintf("locals {\n  owner = %q\n  partner = %q\n", s.owner.ID, s.partner.ID)
	for _, name := range userNames {
		user := server.User(s.owner, name)
		s.users[name] = user
		locals += fmt.Sprintf("  %s = %q\n  %[1]s_login = %[3]q\n", name, user.ID, user.LoginName)
	}
	s.w.Write("locals.tf", locals+"}\n")
	return s
}

func (s *stage) online() []string { return s.Env(s.Token) }

func (s *stage) projectIDs() map[string]string {
	ids := map[string]string{}
	filters := []acctest.Object{{"organizationIdFilter": acctest.Object{"organizationId": s.owner.ID, "type": "OWNED"}}}
	for _, project := range s.Console("ListProjects", acctest.Object{"filters": filters}).List("projects") {
		ids[project.Text("name")] = project.Text("projectId")
	}
	return ids
}

func fact(level, project, org, user, role string) string {
	return fmt.Sprintf("%s [%s] [%s] %s %s", level, project, org, user, role)
}

// facts returns every role in the users' tokens, and every administrator role that they hold.
func (s *stage) facts() (facts []string) {
	projects := s.projectIDs()
	for _, user := range s.users {
		add := func(level, project, org string, roles []string) {
			for _, role := range roles {
				facts = append(facts, fact(level, project, org, user.LoginName, role))
			}
		}
		add("instance", "", "", s.AdminRoles(user, acctest.OnInstance()))
		for _, org := range []acctest.Org{s.owner, s.partner} {
			add("org", "", org.Name, s.AdminRoles(user, acctest.OnOrg(org)))
			for name, id := range projects {
				add("", name, org.Name, s.TokenRoles(user, id, org))
			}
		}
		for name, id := range projects {
			add("project", name, "", s.AdminRoles(user, acctest.OnProject(id)))
			add("project_grant", name, s.partner.Name, s.AdminRoles(user, acctest.OnProjectGrant(id, s.partner)))
		}
	}
	return facts
}

func (r report) forecastFacts() (facts []string) {
	name := func(p *party) string {
		if p == nil {
			return ""
		}
		return textOf(p.Name)
	}
	for _, c := range slices.Concat(r.Administrators, r.UserGrants) {
		bySign := map[string][]string{"+": c.Gained, "-": c.Lost, "?": c.MayLose}
		if c.After.Status == statusUnknown {
			bySign["+"], bySign["?"] = nil, slices.Concat(c.Gained, c.MayLose)
		}
		for sign, roles := range bySign {
			for _, role := range roles {
				facts = append(facts, sign+fact(string(c.Level), name(c.Project), name(c.Org), name(c.User), role))
			}
		}
	}
	return facts
}

// changesSince returns the facts that have come, with a +, and those that have gone, with a -.
func (s *stage) changesSince(before []string) (happened []string) {
	after := s.facts()
	for _, f := range slices.Concat(before, after) {
		if had := slices.Contains(before, f); had != slices.Contains(after, f) {
			happened = append(happened, choose(had, "-", "+")+f)
		}
	}
	return happened
}

// reviewAndApply fails the test unless the review foretells exactly how the apply changes tokens and administrators.
func (s *stage) reviewAndApply(arguments ...string) (plan string, r report, markdown outcome) {
	s.t.Helper()
	plan, before := s.w.PlanJSON(arguments...), s.facts()
	s.Faults.Reset()
	r, markdown = reportOn(s.t, plan, s.online()), run(s.t, plan, s.online(), "-").want(0)
	if writes := s.Writes(); len(writes) > 0 {
		s.t.Errorf("the review wrote: %q", writes)
	}
	s.w.Apply("tfplan")
	s.Settle()
	happened := s.changesSince(before)
	foretold := slices.Sorted(slices.Values(r.forecastFacts()))
	for attempt := 0; s.returnsEarly && attempt < 100 && !slices.Equal(slices.Sorted(slices.Values(happened)), foretold); attempt++ {
		s.Settle()
		happened = s.changesSince(before)
	}
	if len(happened) == 0 {
		s.t.Error("the apply changed nothing, so there is nothing to compare")
	}
	wantSameLines(s.t, r.forecastFacts(), happened...)
	return plan, r, markdown
}

func (s *stage) says(name, effect string) string {
	return "- `" + s.users[name].LoginName + "` " + effect
}
