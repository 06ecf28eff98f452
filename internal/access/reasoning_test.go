package access_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/access"
)

func TestCheckRoleKey(t *testing.T) {
	for _, key := range []string{"admin", "reports:read", "a/b", "Prüfer 監査", `'$%[]?#&;|*<>`, "nulls", strings.Repeat("ü", 200)} {
		if problem := access.CheckRoleKey(key); problem != nil {
			t.Errorf("%q: %v", key, problem)
		}
	}
	for _, key := range []string{"", "a,b", `a"`, `a\b`, "{a", "a}", " a", "a\n", "\u00a0a", "null", "NULL", "a\x00", strings.Repeat("a", 201)} {
		if access.CheckRoleKey(key) == nil {
			t.Errorf("%q was accepted", key)
		}
	}
}

func TestNearest(t *testing.T) {
	for word, want := range map[string]string{"editr": "editor", "ADMIN": "admin", "veiwer": "viewer", "billing": "", "": ""} {
		if got := access.Nearest(word, []string{"admin", "editor", "viewer"}); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}

func TestCheckAdminRole(t *testing.T) {
	for _, c := range []struct {
		level      access.Level
		role, want string
	}{
		{access.LevelOrg, "ORG_OWNER", "fine"},
		{access.LevelOrg, "SELF_MANAGEMENT_GLOBAL", "fine"},
		{access.LevelOrg, "ORG_HELPDESK", "warning"},
		{access.LevelOrg, "org_owner", "error"},
		{access.LevelOrg, "ORG_A,IAM_OWNER", "error"},
		{access.LevelInstance, "ORG_OWNER", "error"},
		{access.LevelProject, "PROJECT_GRANT_OWNER", "error"},
		{access.LevelProjectGrant, "PROJECT_OWNER", "error"},
	} {
		got := "fine"
		if problem, certain := access.CheckAdminRole(c.level, c.role); problem != nil {
			got = map[bool]string{true: "error", false: "warning"}[certain]
		}
		if got != c.want {
			t.Errorf("%s on %s: %s, want %s", c.role, c.level, got, c.want)
		}
	}
}

func TestLockOuts(t *testing.T) {
	org := access.OrgScope("acme")
	holding := func(roles ...string) access.Holding { return access.Holding{Roles: access.Roles(roles...)} }
	owner := holding("ORG_OWNER")
	for name, c := range map[string]struct {
		before, after access.Holdings
		onInstance    string
		want          int
	}{
		"another owner leaves":        {access.Holdings{"me": owner, "you": owner}, access.Holdings{"me": owner}, "", 0},
		"the caller leaves":           {access.Holdings{"me": owner, "you": owner}, access.Holdings{"you": owner}, "", 1},
		"an instance owner leaves":    {access.Holdings{"me": owner, "you": owner}, access.Holdings{"you": owner}, "IAM_OWNER", 0},
		"an instance viewer leaves":   {access.Holdings{"me": owner, "you": owner}, access.Holdings{"you": owner}, "IAM_OWNER_VIEWER", 1},
		"the caller was the last":     {access.Holdings{"me": owner}, access.Holdings{"me": holding("ORG_OWNER_VIEWER")}, "", 2},
		"there never was an owner":    {access.Holdings{"you": holding("ORG_USER_MANAGER")}, access.Holdings{}, "IAM_OWNER", 0},
		"a self-defined role is lost": {access.Holdings{"me": holding("ORG_KEEPER")}, access.Holdings{}, "", 1},
	} {
		caller := access.Caller{User: access.User{ID: "me"}, Memberships: []access.Member{{Scope: access.InstanceScope(), Roles: access.Roles(c.onInstance)}}}
		if got := access.LockOuts(org, "", c.before, c.after, caller, nil); len(got) != c.want {
			t.Errorf("%s: got %q, want %d", name, got, c.want)
		}
	}
}

func TestExpandRoles(t *testing.T) {
	diamond := map[string][]string{"admin": {"editor", "auditor"}, "editor": {"viewer"}, "auditor": {"viewer"}}
	if got, err := access.ExpandRoles(diamond, []string{"admin", "guest"}); err != nil || got.String() != "admin, auditor, editor, guest, viewer" {
		t.Errorf("got %v, %v", got, err)
	}
	for want, hierarchy := range map[string]map[string][]string{"a -> a": {"a": {"a"}}, ": b -> c -> d -> b;": {"a": {"b"}, "b": {"c"}, "c": {"d"}, "d": {"b"}}} {
		if _, err := access.ExpandRoles(hierarchy, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want the cycle %s", err, want)
		}
	}
}

func TestClaimRoles(t *testing.T) {
	const claim = `"urn:zitadel:iam:org:project:1:roles"`
	for claims, want := range map[string]map[string][]string{
		`{` + claim + `: {"admin": {"b": "b.test", "a": "a.test"}}}`:                    {"admin": {"a", "b"}},
		`{` + claim + `: [{"admin": {"b": "b.test"}}, {"admin": {"a": "a.test"}}]}`:     {"admin": {"a", "b"}},
		`{"active": false, ` + claim + `: {"admin": {"a": "a.test"}}}`:                  {},
		`{"urn:zitadel:iam:org:project:roles": {"admin": {"a": "of another project"}}}`: {},
		`{` + claim + `: ["admin"]}`:                                                    nil,
		`null`:                                                                          nil,
		`[]`:                                                                            nil,
	} {
		if got, err := access.ClaimRoles([]byte(claims), "1"); !reflect.DeepEqual(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%s: got %v, %v; want %v", claims, got, err, want)
		}
	}
}

func TestEffectiveAccess(t *testing.T) {
	for want, edit := range map[string]func(*access.UserAccess){
		"true [viewer] []":                                func(*access.UserAccess) {},
		"false [viewer] [user_inactive]":                  func(s *access.UserAccess) { s.User.State = "locked" },
		"false [viewer] [project_inactive]":               func(s *access.UserAccess) { s.Project.Active = false },
		"false [viewer] [org_not_granted]":                func(s *access.UserAccess) { s.User.OrgID = "outside" },
		"false [] [no_grant]":                             func(s *access.UserAccess) { s.Grants = nil },
		"false [] [incomplete]":                           func(s *access.UserAccess) { s.Grants, s.HiddenGrants = nil, 1 },
		"false [] [grant_inactive role_not_assigned]":     func(s *access.UserAccess) { s.Grants[0].Active = false },
		"true [] [grant_without_roles role_not_assigned]": func(s *access.UserAccess) { s.Grants[0].RoleKeys = nil },
	} {
		facts := access.UserAccess{
			User:    access.User{OrgID: "acme", State: "active"},
			Project: access.Project{OrgID: "acme", Active: true, RoleAssertion: true, AuthorizationRequired: true, ProjectAccessRequired: true},
			Grants:  []access.UserGrant{{OrgID: "acme", Active: true, RoleKeys: access.Roles("viewer")}},
		}
		edit(&facts)
		effective := facts.Effective("viewer")
		var kinds []string
		for _, reason := range effective.Reasons {
			if kinds = append(kinds, reason.Kind); reason.Remedy == "" {
				t.Errorf("%s has no remedy", reason.Kind)
			}
		}
		if got := fmt.Sprint(effective.CanLogIn, []string(effective.RoleKeys), kinds); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
