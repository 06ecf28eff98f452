package audit

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// world is three organizations on which the console makes random changes, deletions with their cascades among them.
type world struct {
	*acctest.Server
	r        *rapid.T
	orgs     []acctest.Org
	users    []*acctest.User
	projects []string
	deleted  map[acctest.Org]bool
}

var roleKeys = []string{"a", "b", "c"}

func TestReplayGivesWhatTheListsShow(t *testing.T) {
	acctest.SkipIfShort(t)
	t.Parallel()
	causes := map[string]int{}
	rapid.Check(t, func(r *rapid.T) {
		w := &world{Server: acctest.Start(t), r: r, deleted: map[acctest.Org]bool{}}
		since := w.Mark()
		w.populate()
		for range 3 {
			for range 15 {
				w.change(edits)
			}
			w.wantReplayToMatch(t, since)
			w.change(deletions)
			w.wantReplayToMatch(t, since)
		}
		for _, c := range w.audit(t, since).Changes {
			causes[c.Change+" "+string(c.Cause)]++
		}
	})
	t.Log(causes)
	if len(causes) < 7 {
		t.Errorf("too few kinds of change were compared: %v", causes)
	}
}

func (w *world) populate() {
	for i := range 3 {
		w.orgs = append(w.orgs, w.Org(fmt.Sprint("org", i)))
		w.users = append(w.users, w.User(w.orgs[i], fmt.Sprint("user", i)))
	}
	for i := range 2 {
		project, partner := w.Project(w.orgs[i], "Portal", roleKeys...), w.orgs[i+1]
		w.projects = append(w.projects, project)
		w.GrantProject(project, partner, roleKeys...)
		w.MakeAdmin(w.users[i], acctest.OnProjectGrant(project, partner), "PROJECT_GRANT_OWNER")
		for _, user := range w.users {
			w.Grant(user, project, w.orgs[i+rapid.IntRange(0, 1).Draw(w.r, "in partner")], w.someOf(roleKeys)...)
		}
	}
}

func (w *world) someOf(keys []string) []string {
	return slices.DeleteFunc(slices.Clone(keys), func(string) bool { return rapid.IntRange(0, 2).Draw(w.r, "drop") == 2 })
}

var (
	edits = strings.Fields(`UpdateProjectGrant UpdateAuthorization CreateAdministrator CreateAuthorization AddProjectRole
		DeactivateAuthorization ActivateAuthorization UpdateAdministrator DeleteAdministrator DeleteAuthorization
		CreateProjectGrant RemoveProjectRole`)
	deletions = strings.Fields("DeleteProjectGrant DeleteUser DeleteProject DeleteOrganization")
)

// change may be refused, which is as good as no change.
func (w *world) change(methods []string) {
	method, user := rapid.SampledFrom(methods).Draw(w.r, "method"), rapid.SampledFrom(w.users).Draw(w.r, "user")
	i := rapid.IntRange(0, 1).Draw(w.r, "project")
	project, partner, org := w.projects[i], w.orgs[i+1], w.orgs[i+rapid.IntRange(0, 1).Draw(w.r, "in partner")]
	// ZITADEL accepts such writes, and then lists them under the wrong level.
	if w.deleted[w.orgs[i]] || w.deleted[partner] {
		return
	}
	w.deleted[org] = method == "DeleteOrganization"
	key := rapid.SampledFrom(roleKeys).Draw(w.r, "role")
	request := acctest.Object{
		"id": w.GrantID(user, project, org), "userId": user.ID, "projectId": project, "organizationId": org.ID,
		"grantedOrganizationId": partner.ID, "roleKeys": w.someOf(roleKeys), "roleKey": key, "displayName": key,
	}
	if strings.HasSuffix(method, "Administrator") {
		level := rapid.IntRange(0, 3).Draw(w.r, "level")
		request["resource"] = []acctest.Object{
			acctest.OnOrg(org), acctest.OnProject(project), acctest.OnProjectGrant(project, partner), acctest.OnInstance(),
		}[level]
		request["roles"] = w.someOf([][]string{
			{"ORG_OWNER", "ORG_OWNER_VIEWER"}, {"PROJECT_OWNER", "PROJECT_OWNER_VIEWER"},
			{"PROJECT_GRANT_OWNER", "PROJECT_GRANT_OWNER_VIEWER"}, {"IAM_OWNER_VIEWER", "IAM_USER_MANAGER"},
		}[level])
	}
	_, err := w.TryConsole(method, request)
	w.r.Logf("%s %v: %v", method, request, err)
}

// audit leaves out the users of other tests.
func (w *world) audit(t *testing.T, since string) report {
	r := run(t, w.Env(w.Token), "-format=json", "-since", since).want(0).report()
	isOther := func(id string) bool {
		return !slices.ContainsFunc(w.users, func(user *acctest.User) bool { return user.ID == id })
	}
	r.Changes = slices.DeleteFunc(r.Changes, func(c change) bool { return isOther(c.UserID) })
	r.Rows = slices.DeleteFunc(r.Rows, func(one row) bool { return isOther(one.UserID) })
	return r
}

func (w *world) wantReplayToMatch(t *testing.T, since string) {
	var listed, replayed []string
	// A real server's lists lag its log.
	for attempt := range 10 {
		time.Sleep(time.Duration(attempt) * 100 * time.Millisecond)
		r := w.audit(t, since)
		if listed, replayed = rolesListed(r.Rows), w.replay(r.Changes); slices.Equal(listed, replayed) {
			return
		}
	}
	w.r.Fatalf("the lists show\n%s\nbut the changes give\n%s", strings.Join(listed, "\n"), strings.Join(replayed, "\n"))
}

func rolesListed(rows []row) (held []string) {
	for _, one := range rows {
		if one.Active && one.Role != "" {
			held = append(held, fmt.Sprint([]string{one.LoginName, one.Level, one.ProjectID, one.OrgID, one.Role}, one.GrantedBy, one.GrantedAt))
		}
	}
	slices.Sort(held)
	return held
}

func (w *world) replay(changes []change) []string {
	held := map[string]string{}
	for _, c := range changes {
		place := []string{c.LoginName, c.Level, c.ProjectID, c.OrgID, c.Role}
		key := fmt.Sprint(place)
		switch _, had := held[key]; {
		case c.Role == "":
		case had == (c.Change == "gain"):
			w.r.Fatalf("this changes nothing: %+v", c)
		case had:
			delete(held, key)
		default:
			held[key] = fmt.Sprint(place, c.By, &c.At)
		}
	}
	return slices.Sorted(maps.Values(held))
}
