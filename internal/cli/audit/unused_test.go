package audit

import (
	"net/http"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func whoseUseIs(use access.Use) func(row) bool { return func(one row) bool { return one.Use == use } }

func TestUnusedIsOnlyWhatCanBeKnown(t *testing.T) {
	c := newCompany(t)
	dan, eve, shop := c.User(c.acme, "dan"), c.Person(c.acme, "eve"), c.Project(c.acme, "Shop", "buy")
	c.Grant(dan, c.portal, c.acme, "editor")
	c.Grant(dan, shop, c.acme, "buy")
	c.UserInfo(c.bob, c.portal)
	start := c.Mark()
	c.UserInfo(dan, shop)
	c.Grant(eve, c.portal, c.acme, "viewer")

	flags := []string{"-org", c.acme.ID, "-unused", start}
	got := c.audit(append(flags, "-format=json")...).want(0, `"unused_grants": 3`, `"use_unknown": 2`)
	got.wantRows(whoseUseIs(access.Used), "dan user_grant buy")
	got.wantRows(whoseUseIs(access.Unused), "cat user_grant admin", "dan user_grant editor", "bob user_grant editor")
	got.wantRows(whoseUseIs(access.UseOfPersonalToken), "ann user_grant admin", "ann user_grant viewer")
	got.wantRows(whoseUseIs(access.UseOfNewGrant), "eve user_grant viewer")
	var unused []string
	for _, f := range got.report().Findings {
		if f.Kind == "unused_grant" {
			unused = append(unused, f.GrantID)
		}
	}
	want := access.Roles(c.GrantID(c.cat, c.portal, c.acme), c.GrantID(dan, c.portal, c.acme), c.GrantID(c.bob, c.portal, c.partner))
	if !access.Roles(unused...).Equal(want) {
		t.Errorf("findings for %q, want %q", unused, want)
	}
	for _, format := range []string{"table", "html"} {
		c.audit(append(flags, "-format", format)...).want(0, ": 3, and 2 whose use cannot be known.", "got no token for that project since",
			"the grant is younger than the period", "personal access token")
	}
	c.audit(append(flags, "-format=csv")...).want(0, ",unused\r\n", ",used\r\n", ",unknown_new_grant\r\n")
	c.audit("-user", c.bob.ID, "-unused", start, "-fail-on=low").want(2, "is met by 1 finding")
	c.audit("-user", c.bob.ID, "-unused=90d", "-fail-on=low").want(0)
}

func TestPeopleMayUseSAML(t *testing.T) {
	c := newCompany(t)
	c.Grant(c.Person(c.acme, "eve"), c.portal, c.acme, "viewer")
	flags := []string{"-project", c.portal, "-unused", c.Mark(), "-format=json"}
	c.audit(flags...).want(0).wantRows(whoseUseIs(access.Unused), "cat user_grant admin", "eve user_grant viewer", "bob user_grant editor")
	c.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if !strings.HasSuffix(request.Path, "/apps/_search") {
			return nil
		}
		return &faults.Fault{Status: http.StatusOK, Body: `{"details": {"totalResult": "1"}, "result": [{"id": "1", "samlConfig": {}}]}`}
	})
	c.audit(flags...).want(0).wantRows(whoseUseIs(access.UseThroughSAML), "eve user_grant viewer")
}

func TestUseWithRefreshesAndRetention(t *testing.T) {
	t.Parallel()
	c := companyOn(t, acctest.StartSandbox(t, sandbox.Options{}))
	c.Grant(c.Person(c.acme, "eve"), c.portal, c.acme, "viewer")
	uses := func(start string) outcome { return c.audit("-unused", start, "-format=json").want(0) }
	c.UserInfo(c.bob, c.portal)
	logIn, start := c.Sandbox.LastLogIn(), c.Mark()
	c.Sandbox.SeedRefresh(logIn, c.partner.ID)
	uses(start).wantRows(whoseUseIs(access.Used), "bob user_grant editor")

	c.Sandbox.ForgetEvents()
	c.Org("later")
	uses(start).want(0, "retention hides", `"unused_grants": 0`, `"use_unknown": 4`).wantRows(whoseUseIs(access.Used))

	// The log covers this period, but has lost the personal access tokens, and whose log-in is refreshed.
	start = c.Mark()
	uses(start).want(0, `"not_seen": []`).wantRows(whoseUseIs(access.Unused), "eve user_grant viewer")
	c.Sandbox.SeedRefresh(logIn, c.acme.ID)
	uses(start).wantRows(whoseUseIs(access.Unused))
}
