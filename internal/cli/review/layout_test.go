package review

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"
)

func grantChange(i int, action, project, role string) string {
	return change(fmt.Sprint("zitadelrbac_user_grants_exclusive.g", i), action,
		`%q: {"project_id": %q, "org_id": "2", "users": {"user-%04d@a-long-domain.example.com": [%q]}}`, choose(action == "create", "after", "before"), project, i, role)
}

func TestOneLossAmongManyChangesIsOnTheFirstScreen(t *testing.T) {
	var changes []string
	for i := range 499 {
		changes = append(changes, grantChange(i, "create", "1", "view"))
	}
	got := run(t, planOf(append(changes, grantChange(499, "delete", "9", "admin"))...), nil, "-").want(0, "Each of 499 users gains `view`:", "<details>").stdout
	if lines := strings.Split(got, "\n"); len(lines) > 40 || !strings.Contains(strings.Join(lines[:15], "\n"), "**loses** `admin`") {
		t.Errorf("%d lines:\n%s", len(lines), got)
	}
}

func TestFiveThousandChangesFitAComment(t *testing.T) {
	for name, distinct := range map[string]int{"alike": 1, "in groups": 50, "all different": 5000} {
		var changes []string
		for i := range 4000 {
			changes = append(changes, grantChange(i, choose(i%2 == 0, "create", "delete"), fmt.Sprint(i%distinct+1), fmt.Sprint("role-", i%distinct)))
		}
		for i := range 1000 {
			changes = append(changes, change(fmt.Sprint("zitadelrbac_org_members_exclusive.m", i), "create",
				`"after": {"org_id": "%d", "members": {"admin-%d@example.com": ["ORG_OWNER"]}}`, i%distinct+1, i))
		}
		got := run(t, planOf(changes...), nil, "-").want(0, "1000 administrator changes. Gains for 3000 users. Losses for 2000 users.", "### Losses", "### Other changes").stdout
		if len(got) > 65536 || !utf8.ValidString(got) || strings.Count(got, "<details>") != strings.Count(got, "</details>") {
			t.Errorf("%s: %d bytes, with %d folds of which %d end", name, len(got), strings.Count(got, "<details>"), strings.Count(got, "</details>"))
		}
		if r := reportOn(t, planOf(changes...), nil); len(r.UserGrants)+len(r.Administrators) != 5000 {
			t.Errorf("%s: JSON has %d changes", name, len(r.UserGrants)+len(r.Administrators))
		}
	}
}
