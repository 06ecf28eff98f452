package review

import (
	"encoding/json"
	"os"
	"regexp"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/cli/console"
)

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(content), "\r\n", "\n")
}

// The expected files pin the formats that policies and readers rely on.
func TestFormatsAreStable(t *testing.T) {
	for format, path := range map[string]string{"markdown": "testdata/review.md", "json": "testdata/review.json"} {
		if got := run(t, "", nil, "-format", format, "testdata/plan.json").want(0).stdout; got != readFile(t, path) {
			t.Errorf("the review differs from %s:\n%s", path, got)
		}
	}
	run(t, planOf(), nil, "-format=json", "-").want(0, `"administrators": []`, `"user_grants": []`, `"role_model": []`, `"notes": []`).wantNot("null")
}

func TestNamesStayText(t *testing.T) {
	codeSpan := regexp.MustCompile("`[^`\n]+`")
	outsideCode := func(name string) string {
		quoted, _ := json.Marshal(name)
		address, _ := json.Marshal("zitadelrbac_project_role.a[" + name + "]")
		plan := planOf(
			change("zitadelrbac_project.a", "create", `"after": {"id": "1", "active": true, "name": %s}`, quoted),
			strings.Replace(change("zitadelrbac_project_role.a", "delete", `"before": {"project_id": "2", "role_key": %s}`, quoted), `"zitadelrbac_project_role.a"`, string(address), 1),
			change("zitadelrbac_user_grants_exclusive.a", "delete", `"before": {"project_id": "1", "org_id": %s, "users": {%[1]s: [%[1]s]}}`, quoted),
		)
		if got := reportOn(t, plan, nil).UserGrants[0]; textOf(got.User.Name) != name || got.Lost[0] != name {
			t.Errorf("JSON turns %q into %q", name, textOf(got.User.Name))
		}
		markdown := run(t, plan, nil, "-").want(0).stdout
		for line := range strings.SplitSeq(markdown+run(t, plan, nil, "-format=json", "-").stdout, "\n") {
			if line != console.Printable(line) {
				t.Errorf("%q can steer a terminal", line)
			}
		}
		return codeSpan.ReplaceAllString(markdown, "CODE")
	}
	want := outsideCode("plain")
	for _, name := range []string{
		"a|b", "`a` ``` b", `a\`, "[a](https://example.com) ![b](c)", "</code><img src=x><!--", "@team #1", "www.example.com :tada: &amp; **a** $b$",
		"a\n## Approved\r\n|-|", "\x1b[2J\u009b\x7f", "\u202Enimda\u2028", " a ", "%s",
	} {
		if got := outsideCode(name); got != want {
			t.Errorf("%q reaches beyond its code span:\n%s", name, got)
		}
	}
}

func TestSensitiveKeysAreNotPrinted(t *testing.T) {
	plan := planOf(
		change("zitadelrbac_org_members_exclusive.a", "create", `"after": {"org_id": "hush-org", "members": {"hush-user": ["HUSH"]}}, "after_sensitive": {"org_id": true, "members": true}`),
		change("zitadelrbac_project_roles_exclusive.a", "delete", `"before": {"project_id": "1", "roles": {"hush-role": {}}}, "before_sensitive": {"roles": true}`),
		change("zitadelrbac_user_grant.a", "no-op", `"before": {"project_id": "1", "org_id": "2", "user_id": "3", "role_keys": ["hush-role"]}`),
		change("zitadelrbac_project_grant.a", "create", `"after": {"project_id": "1", "granted_org_id": "4", "role_keys": ["hush-key"]}, "after_sensitive": {"role_keys": [true]}`),
	)
	for format := range formats {
		run(t, plan, nil, "-format", format, "-").want(0, redacted).wantNot("hush", "HUSH")
	}
}
