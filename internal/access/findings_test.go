package access

import (
	"slices"
	"testing"
	"time"
)

func TestFindingsOnAdministrators(t *testing.T) {
	survey := Survey{
		Members: []Member{
			{Scope: ProjectScope("p"), UserID: "a", Roles: Roles("IAM_OWNER", "PROJECT_GRANT_OWNER", "PROJECT_OWN_KIND", "PROJECT_OWNER")},
			{Scope: ProjectGrantScope("p", "o"), UserID: "b", Roles: Roles("PROJECT_GRANT_OWNER")},
			{Scope: OrgScope("o"), UserID: "c", Roles: Roles("ORG_OWNER", "SELF_MANAGEMENT_GLOBAL")},
		},
		Users: map[string]User{"a": {State: "active"}, "b": {State: "locked"}},
	}
	var got []string
	for _, f := range survey.Findings(DefaultPolicy, time.Now()) {
		got = append(got, f.Severity+" "+f.Kind+" "+f.UserID+" "+f.RoleKey)
	}
	want := []string{"high role_at_wrong_level a IAM_OWNER", "high role_at_wrong_level a PROJECT_GRANT_OWNER", "medium inactive_administrator b "}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestFindingsOnWhoCanActAsOthers(t *testing.T) {
	survey := Survey{
		Members: []Member{
			{Scope: InstanceScope(), UserID: "service", Roles: Roles(LoginClient)},
			{Scope: InstanceScope(), UserID: "person", Roles: Roles(LoginClient, "IAM_ADMIN_IMPERSONATOR")},
			{Scope: OrgScope("o"), UserID: "service", Roles: Roles("ORG_END_USER_IMPERSONATOR", "ORG_OWNER")},
		},
		Users: map[string]User{"service": {State: "active", Machine: true}, "person": {State: "active"}},
	}
	var got []string
	for _, f := range survey.Findings(DefaultPolicy, time.Now()) {
		got = append(got, f.Severity+" "+f.Kind+" "+f.UserID+" "+f.RoleKey)
	}
	want := []string{
		"medium impersonator person IAM_ADMIN_IMPERSONATOR", "medium impersonator service ORG_END_USER_IMPERSONATOR",
		"medium person_as_login_client person IAM_LOGIN_CLIENT", "low login_client service IAM_LOGIN_CLIENT",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
