package audit

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/cli/console"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func firstName(loginName string) string {
	name, _, _ := strings.Cut(loginName, "-")
	return name
}

// wantChanges compares the changes in order, without who made them.
func (o outcome) wantChanges(want ...string) {
	o.t.Helper()
	var got []string
	for _, c := range o.report().Changes {
		words := []string{firstName(c.LoginName), c.Change, c.Level, c.Role, string(c.Cause)}
		if c.Uncertain {
			words = append(words, "uncertain")
		}
		if c.KnockOn != (c.Cause != "") {
			o.t.Errorf("knock_on disagrees with cause: %+v", c)
		}
		got = append(got, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	if !slices.Equal(got, want) {
		o.t.Errorf("got\n  %s\nwant\n  %s", strings.Join(got, "\n  "), strings.Join(want, "\n  "))
	}
}

func (c *company) setRoles(user *acctest.User, in acctest.Org, keys ...string) {
	c.Console("UpdateAuthorization", acctest.Object{"id": c.GrantID(user, c.portal, in), "roleKeys": keys})
}

func TestChangesSayWhoAndWhen(t *testing.T) {
	c := newCompany(t)
	pipeline, token := c.Admin(c.acme, "terraform", acctest.OnInstance(), "IAM_OWNER")
	person, personToken := c.Admin(c.acme, "person", acctest.OnInstance(), "IAM_OWNER")
	since := c.Mark()
	update := func(as string, keys ...string) {
		c.As(as).Console("UpdateAuthorization", acctest.Object{"id": c.GrantID(c.ann, c.portal, c.acme), "roleKeys": keys})
	}
	flags := []string{"-org", c.acme.ID, "-since", since, "-pipeline", strings.ToUpper(pipeline.LoginName), "-fail-on=outside"}
	update(token, "editor", "viewer")
	c.audit(flags...).want(0, ": 2, of which 0 outside the pipeline.")

	// What was given and taken back is in no list of today.
	c.As(personToken).MakeAdmin(c.cat, acctest.OnOrg(c.acme), "ORG_OWNER")
	c.As(personToken).Console("DeleteAdministrator", acctest.Object{"userId": c.cat.ID, "resource": acctest.OnOrg(c.acme)})
	got := c.audit(append(flags, "-format=json")...).want(2, "-fail-on outside is met by 2 changes")
	got.wantChanges("ann loss user_grant admin", "ann gain user_grant editor", "cat gain org ORG_OWNER", "cat loss org ORG_OWNER")
	r := got.report()
	for i, editor := range []*acctest.User{pipeline, pipeline, person, person} {
		one := r.Changes[i]
		if one.ByID != editor.ID || one.By != editor.LoginName || *one.Outside != (editor == person) ||
			one.Org != c.acme.Name || one.At.Before(toSecond(*r.Since)) || one.At.After(time.Now()) {
			t.Errorf("%+v", one)
		}
	}
	got.wantRows(func(one row) bool { return one.GrantedAt != nil || one.GrantedBy != "" }, "ann user_grant editor")
	got.wantRows(func(one row) bool { return one.GrantedBy == pipeline.LoginName && one.GrantedAt.Equal(r.Changes[1].At) }, "ann user_grant editor")
	c.audit("-org", c.acme.ID, "-since=1d", "-format=json").want(0, `"outside": null`).
		wantRows(func(one row) bool { return one.GrantedAt == nil })

	c.audit(flags...).want(2, "OUTSIDE", " by "+pipeline.LoginName)
	c.audit(append(flags, "-format=html")...).want(2, "<h2>Changes</h2>", `<tr class="outside">`, " by "+pipeline.LoginName)
	c.audit(append(flags, "-format=csv")...).want(2, ","+pipeline.LoginName+",20")
	records, err := csv.NewReader(strings.NewReader(c.audit(append(flags, "-format=changes-csv")...).want(2).stdout)).ReadAll()
	if err != nil || len(records) != 5 || !slices.Equal(records[3][2:7], []string{person.LoginName, "gain", "false", "true", c.cat.LoginName}) {
		t.Errorf("%q: %v", records, err)
	}

	c.Console("DeleteUser", acctest.Object{"userId": person.ID})
	c.audit(append(flags, "-pipeline", person.ID)...).want(0, person.LoginName)
	c.audit(append(flags, "-pipeline", "x"+pipeline.LoginName)...).want(1, "cannot use -pipeline", pipeline.LoginName+`"`)
}

func TestKnockOns(t *testing.T) {
	c := newCompany(t)
	c.setRoles(c.bob, c.partner, "editor", "viewer")
	c.MakeAdmin(c.cat, acctest.OnProject(c.portal), "PROJECT_OWNER_VIEWER")
	step := func(method string, request acctest.Object, want ...string) {
		t.Helper()
		since := c.Mark()
		c.Console(method, request)
		c.audit("-format=json", "-org", c.acme.ID, "-since", since).want(0).wantChanges(want...)
	}
	partner := acctest.Object{"projectId": c.portal, "grantedOrganizationId": c.partner.ID, "roleKeys": []string{"viewer"}}
	step("UpdateProjectGrant", partner, "bob loss user_grant editor project_grant_narrowed")
	// ZITADEL gives the withdrawn role back.
	step("RemoveProjectRole", acctest.Object{"projectId": c.portal, "roleKey": "viewer"},
		"ann loss user_grant viewer role_deleted", "bob loss user_grant viewer role_deleted", "bob gain user_grant editor role_deleted")
	c.WantTokenRoles(c.bob, c.portal, c.partner, "editor")
	step("ActivateAuthorization", acctest.Object{"id": c.GrantID(c.cat, c.portal, c.acme)}, "cat gain user_grant admin")
	step("DeleteUser", acctest.Object{"userId": c.cat.ID},
		"cat loss project PROJECT_OWNER_VIEWER user_deleted", "cat loss user_grant admin user_deleted")
	step("DeleteOrganization", acctest.Object{"organizationId": c.partner.ID},
		"bob loss project_grant PROJECT_GRANT_OWNER org_deleted", "bob loss user_grant editor org_deleted")
	step("DeleteProject", acctest.Object{"projectId": c.portal},
		"ann loss project PROJECT_OWNER project_deleted", "ann loss user_grant admin project_deleted")
	c.audit("-org", c.acme.ID, "-since=1d").want(0, "Portal of "+c.acme.Name+" in "+c.partner.Name, "knock-on: org deleted")
}

func TestChangesFollowTheScope(t *testing.T) {
	c := newCompany(t)
	c.Grant(c.bob, c.Project(c.partner, "Shop"), c.partner)
	changes := func(scope ...string) outcome { return c.audit(append(scope, "-format=json", "-since=1h")...).want(0) }
	changes("-user", c.cat.ID).wantChanges("cat gain user_grant admin", "cat loss user_grant admin")
	changes("-org", c.partner.ID).wantChanges("bob gain user_grant editor", "bob gain project_grant PROJECT_GRANT_OWNER", "bob gain user_grant")
	changes("-org", c.partner.ID, "-project", c.portal).wantChanges("bob gain user_grant editor", "bob gain project_grant PROJECT_GRANT_OWNER")
	changes("-org", c.acme.ID, "-project", c.portal, "-user", c.bob.ID).wantChanges()
	changes("-project", c.portal, "-user", c.ann.ID).wantChanges("ann gain user_grant admin", "ann gain user_grant viewer", "ann gain project PROJECT_OWNER")
	changes("-user", c.ann.ID).wantChanges("ann gain user_grant admin", "ann gain user_grant viewer",
		"ann gain instance IAM_OWNER_VIEWER", "ann gain org ORG_OWNER", "ann gain project PROJECT_OWNER")

	since := c.Mark()
	c.Grant(c.bob, c.portal, c.acme, "viewer,ghost")
	c.audit("-format=json", "-user", c.bob.ID, "-since", since).want(0).wantChanges("bob gain user_grant ghost", "bob gain user_grant viewer")
}

func TestEventsAreReadOnlyWhenAskedAndAllowed(t *testing.T) {
	c := newCompany(t)
	c.Faults.Reset()
	c.audit("-org", c.acme.ID, "-format=json").want(0, `"changes": []`, `"since": null`, `"granted_at": null`)
	if count := c.EventSearches(); count > 0 {
		t.Errorf("%d searches for events", count)
	}
	_, owner := c.Admin(c.acme, "owner", acctest.OnOrg(c.acme), "ORG_OWNER")
	_, manager := c.Admin(c.acme, "manager", acctest.OnInstance(), "IAM_ORG_MANAGER")
	for _, token := range []string{owner, manager} {
		for _, flag := range []string{"-since=1d", "-unused=1d"} {
			if got := run(t, c.Env(token), flag).want(1, "may not read ZITADEL's events", "IAM_OWNER_VIEWER"); got.stdout != "" {
				t.Errorf("printed %s", got.stdout)
			}
		}
	}
}

func TestProgressCountsEvents(t *testing.T) {
	c := newCompany(t)
	for _, interactive := range []bool{true, false} {
		var stdout, stderr strings.Builder
		Run(t.Context(), console.Console{Stdout: &stdout, Stderr: &stderr, Interactive: interactive, Getenv: getenv(c.Env(c.Token))},
			[]string{"-since=1d", "-user", c.ann.ID})
		if strings.Contains(stderr.String(), " events, up to 20") != interactive || strings.Contains(stdout.String(), "Reading") {
			t.Errorf("on a terminal: %t. Got %q", interactive, &stderr)
		}
	}
}

func TestALogThatIsCutShortSaysWhatItCannotTell(t *testing.T) {
	t.Parallel()
	c := companyOn(t, acctest.StartSandbox(t, sandbox.Options{}))
	c.Sandbox.ForgetEvents()
	dan := c.User(c.acme, "dan")
	since := c.Mark()
	flags := []string{"-pipeline=owner", "-fail-on=outside", "-format=json"}
	c.audit(append(flags, "-since", since)...).want(0, `"not_seen": []`, "The log begins at")
	c.audit(append(flags, "-since=1d")...).want(2, "which ZITADEL's retention hides", "the log does not go back that far")

	c.Grant(dan, c.portal, c.acme, "viewer")
	c.setRoles(c.ann, c.acme, "editor", "viewer")
	c.setRoles(c.ann, c.acme, "admin", "viewer")
	c.Console("DeleteAdministrator", acctest.Object{"userId": c.ann.ID, "resource": acctest.OnOrg(c.acme)})
	c.Delegate(c.portal, c.partner, "viewer")
	got := c.audit(append(flags, "-since", since)...).want(0, c.acme.Name)
	got.wantChanges("dan gain user_grant viewer",
		"ann loss user_grant uncertain", "ann gain user_grant editor uncertain", "ann gain user_grant viewer uncertain",
		"ann loss user_grant editor", "ann gain user_grant admin", "ann loss org uncertain",
		"loss project_grant project_grant_narrowed uncertain")
	got.wantRows(func(one row) bool { return one.GrantedAt != nil }, "ann user_grant admin", "dan user_grant viewer")
	c.audit("-since", since).want(0, "(roles not known)", "uncertain: older than the log")
}

// A deletion's cascade can have more events at one instant than any page.
func TestSmallPagesGiveTheSameChanges(t *testing.T) {
	t.Parallel()
	for _, holders := range []int{4, 5, 6, 11, 12, 13, 14, 30} {
		s := acctest.StartSandbox(t, sandbox.Options{})
		owner, partner := s.Org("owner"), s.Org("partner")
		portal := s.Project(owner, "Portal", "a", "b", "c")
		s.GrantProject(portal, partner, "a", "b", "c")
		s.Sandbox.SeedUserGrants(portal, partner.ID, holders, []string{"a", "b", "c"})
		s.Delegate(portal, partner, "a", "b")
		s.Console("RemoveProjectRole", acctest.Object{"projectId": portal, "roleKey": "a"})
		s.Console("DeleteProject", acctest.Object{"projectId": portal})
		audit := func() string {
			return run(t, s.Env(s.Token), "-since=1h", "-org", partner.ID, "-format=changes-csv").want(0).stdout
		}
		whole := audit()
		// Three gains, the loss of c, the loss of a that brings c back, and two losses.
		if got := strings.Count(whole, "\n") - 1; got != 8*holders {
			t.Errorf("%d changes for %d holders", got, holders)
		}
		s.LimitEventPages(7)
		if paged := audit(); paged != whole {
			t.Errorf("%d holders: got\n%s\nwant\n%s", holders, paged, whole)
		}
	}
}

func TestPeriods(t *testing.T) {
	now := time.Date(2027, 4, 1, 12, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"90d": "2027-01-01T12:00:00Z", " 90 Days ": "2027-01-01T12:00:00Z", "2w": "2027-03-18T12:00:00Z", "25h": "2027-03-31T11:00:00Z",
		"30min": "2027-04-01T11:30:00Z", "5s": "2027-04-01T11:59:55Z", "2027-01-31": "2027-01-31T00:00:00Z",
		"2027-01-31T18:00:00+02:00": "2027-01-31T16:00:00Z", "2027-01-31 18:00": "2027-01-31T18:00:00Z", "2027-01-31t18:00z": "2027-01-31T18:00:00Z",
		"3m": "three months are 90d", "5ms": "is not known", "90": "such as 90d", "-1d": "such as 90d", "01/02/2027": "write a date", "2027-02-30": "write a date",
		"0d": "the period is empty", "2027-04-02": "the period is empty", "999999999w": "50 years", "0001-01-01": "50 years",
	} {
		start, err := parseStart(text, now)
		if got := fmt.Sprint(err); (err != nil && !strings.Contains(got, want)) || (err == nil && start.Format(time.RFC3339) != want) {
			t.Errorf("%q gives %s, %v", text, start, err)
		}
	}
	for arguments, want := range map[string]string{
		"-since=soon": "flag -since: write a date", "-unused=3m": "flag -unused", "-since=1d -since=2d": "give it once", "-pipeline=": "give it a value",
		"-pipeline=a": "Add -since", "-format=changes-csv": "Add -since", "-fail-on=outside -since=1d": "Give both -since and -pipeline",
		"-fail-on=high,unmanaged": "Add -state", "-fail-on=unmanged": `Did you mean "unmanaged"?`,
	} {
		run(t, nil, strings.Fields(arguments)...).want(1, want)
	}
}
