package review

import (
	"strings"
	"testing"
	"time"
)

func TestFailOn(t *testing.T) {
	const grant = `"project_id": "1", "org_id": "2", "user_id": "3"`
	project := func(before, rest string) string {
		return change("zitadelrbac_project.a", "update", `"before": {"id": "1", "name": "Portal", %s}, %s`, before, rest)
	}
	roster := func(before, after string) string {
		return change("zitadelrbac_instance_members_exclusive.a", "update", `"before": {"members": {%s}}, "after": {"members": {%s}}`, before, after)
	}
	for name, c := range map[string]struct{ changes, met, says string }{
		"no changes":          {"", "", "Nobody gains or loses access."},
		"grant without roles": {change("zitadelrbac_user_grant.a", "create", `"after": {%s}`, grant), "gain", "gains a grant without roles, which counts for log-in"},
		"its deletion":        {change("zitadelrbac_user_grant.a", "delete", `"before": {%s}`, grant), "loss", "**loses** a grant without roles"},
		"inactive grant": {change("zitadelrbac_user_grant.a", "create", `"after": {%s, "role_keys": ["view"], "active": false}`, grant),
			"", "inactive grant with `view`, which changes no token"},
		"deadline passed since the plan": {change("zitadelrbac_user_grant.a", "update",
			`"before": {%s, "role_keys": ["view"]}, "after": {%[1]s, "role_keys": ["view"], "expires_at": "2020-01-01T00:00:00Z"}, "after_unknown": {"expired": true}`, grant),
			"loss", "grant deactivated"},
		"deadline dropped": {change("zitadelrbac_user_grant.a", "update", `"before": {%s, "expires_at": "2099-01-01T00:00:00Z"}, "after": {%[1]s}`, grant),
			"gain", "no deadline, was `2099-01-01T00:00:00Z`"},
		"unknown deadline": {change("zitadelrbac_user_grant.a", "update",
			`"before": {%s, "role_keys": ["view"]}, "after": {%[1]s, "role_keys": ["view"]}, "after_unknown": {"expires_at": true}`, grant), "loss", "**may lose** `view`"},
		"unknown user": {change("zitadelrbac_instance_member.a", "delete,create",
			`"before": {"user_id": "3", "roles": ["IAM_OWNER"]}, "after": {"roles": ["IAM_OWNER"]}, "after_unknown": {"user_id": true}`),
			"admin,loss,gain", "`zitadelrbac_instance_member.a.user_id` (known after apply) gains `IAM_OWNER`"},
		"deposed object": {strings.Replace(change("zitadelrbac_user_grant.a", "delete", `"before": {%s, "role_keys": ["view"]}`, grant), `"mode"`, `"deposed": "00ab", "mode"`, 1),
			"loss", "`zitadelrbac_user_grant.a (deposed 00ab)`"},
		"single to exclusive": {change("zitadelrbac_user_grant.a", "delete", `"before": {%s, "role_keys": ["view"]}`, grant) + "," +
			change("zitadelrbac_user_grants_exclusive.a", "create", `"after": {"project_id": "1", "org_id": "2", "users": {"3": ["view"]}}`), "", "Nobody gains or loses access."},
		"key in another case":         {roster(`"Ann@example.com": ["IAM_OWNER"]`, `"aNN@example.com": ["IAM_OWNER"]`), "", "Nobody gains or loses access."},
		"possible ID in another case": {roster(`"Ann": ["IAM_OWNER"]`, `"aNN": ["IAM_OWNER"]`), "admin,loss,gain", "cannot be told whether two are the same user"},
		"ID for a login name":         {roster(`"ann": ["IAM_OWNER"]`, `"3": ["IAM_OWNER"]`), "admin,loss,gain", "cannot be told whether two are the same user"},
		"new administrator":           {roster(``, `"ann": ["IAM_OWNER"]`), "admin,gain", "#### Instance\n\n- `ann` gains `IAM_OWNER`"},
		"new role":                    {change("zitadelrbac_project_role.a", "create", `"after": {"project_id": "1", "role_key": "view"}`), "", "New roles: `view`."},
		"deleted role": {change("zitadelrbac_project_role.a", "delete", `"before": {"project_id": "1", "role_key": "view"}`),
			"loss", "**That counts as a loss.** (`zitadelrbac_project_role.a`)"},
		"unknown roles": {change("zitadelrbac_project_roles_exclusive.a", "update",
			`"before": {"project_id": "1", "roles": {"view": {}}}, "after": {"project_id": "1"}, "after_unknown": {"roles": true}`),
			"loss", "Possibly, depending on values known only after apply: Role `view` is **deleted**."},
		"deleted project grant": {change("zitadelrbac_project_grant.a", "delete", `"before": {"project_id": "1", "granted_org_id": "4"}`),
			"admin,loss", "removes its administrators, who cannot all be listed"},
		"check turned on":    {project(`"active": true`, `"after": {"id": "1", "active": true, "authorization_required": true}`), "loss", "is **turned on**"},
		"check turned off":   {project(`"active": true, "project_access_required": true`, `"after": {"id": "1", "active": true}`), "gain", "is turned off"},
		"check unknown":      {project(`"active": true`, `"after": {"id": "1", "active": true}, "after_unknown": {"project_access_required": true}`), "loss", "Possibly"},
		"deactivation":       {project(`"active": true`, `"after": {"id": "1", "active": false}`), "loss", "tokens keep their roles"},
		"renaming":           {project(`"active": true`, `"after": {"id": "1", "name": "Shop", "active": true}`), "", "Nobody gains or loses access."},
		"role assertion off": {project(`"active": true, "project_role_assertion": true`, `"after": {"id": "1", "active": true}`), "loss", "see every user without roles"},
		"deadline that is near": {change("zitadelrbac_user_grant.a", "update",
			`"before": {%s, "role_keys": ["view"]}, "after": {%[1]s, "role_keys": ["view"], "expires_at": %q}, "after_unknown": {"expired": true}`,
			grant, time.Now().Add(25*time.Second).Format(time.RFC3339)), "loss", "**may lose** `view`"},
		"official grant":                {change("zitadel_user_grant.a", "create", `"after": {%s, "role_keys": ["view"]}`, grant), "gain", "gains `view`"},
		"official member":               {change("zitadel_org_member.a", "delete", `"before": {"org_id": "2", "user_id": "3", "roles": ["ORG_OWNER"]}`), "admin,loss", "**loses** `ORG_OWNER`"},
		"official check":                {change("zitadel_project.a", "update", `"before": {"id": "1"}, "after": {"id": "1", "project_role_check": true}`), "loss", "is **turned on**"},
		"official user deleted":         {change("zitadel_human_user.a", "delete", `"before": {"id": "3", "preferred_login_name": "ann"}`), "admin,loss", "`ann` (`3`): The user is **deleted**"},
		"official organization deleted": {change("zitadel_org.a", "delete", `"before": {"id": "2", "name": "Acme"}`), "admin,loss", "Organization `Acme` (`2`)"},
		"official user renamed":         {change("zitadel_human_user.a", "update", `"before": {"id": "3"}, "after": {"id": "3", "first_name": "Ann"}`), "", "Nobody gains or loses access."},
		"official authorization": {change("zitadel_authorization.a", "update", `"before": {%s, "role_keys": ["edit"], "state": "STATE_ACTIVE"}, "after": {%[1]s, "role_keys": ["view"]}`, grant),
			"loss,gain", "gains `view`; **loses** `edit`"},
		"inactive official authorization": {change("zitadel_authorization.a", "delete", `"before": {%s, "role_keys": ["edit"], "state": "STATE_INACTIVE"}`, grant), "", "changes no token"},
		"official administrator": {change("zitadel_administrator.a", "create", `"after": {%s, "resource_type": "project_grant", "roles": ["PROJECT_GRANT_OWNER"]}`, grant),
			"admin,gain", "#### Project `1` as granted to organization `2`\n\n- `3` gains `PROJECT_GRANT_OWNER`"},
		"official administrator of another level": {change("zitadel_administrator.a", "delete,create",
			`"before": {"user_id": "3", "resource_type": "instance", "org_id": "", "project_id": "", "roles": ["IAM_OWNER"]}, "after": {"user_id": "3", "resource_type": "organization", "org_id": "2", "roles": ["ORG_OWNER"]}`),
			"admin,loss,gain", "#### Instance\n\n- `3` **loses** `IAM_OWNER` (`zitadel_administrator.a`)\n\n#### Organization `2`\n\n- `3` gains `ORG_OWNER`"},
		"official administrator of an unknown level": {change("zitadel_administrator.a", "create", `"after": {"user_id": "3", "roles": ["IAM_OWNER"]}, "after_unknown": {"resource_type": true}`),
			"admin,loss,gain", "cannot be reviewed"},
		"official project with a chosen ID": {change("zitadel_project_v2.a", "create", `"after": {"project_id": "1", "name": "Portal"}, "after_unknown": {"id": true}`) + "," +
			change("zitadel_authorization.a", "create", `"after": {%s, "role_keys": ["view"]}`, grant), "gain", "#### Project `Portal` (`1`)"},
		"official types of another form": {change("zitadel_authorization.a", "create", `"after": {}`) + "," + change("zitadel_administrator.a", "delete", `"before": {}`),
			"admin,loss,gain", "-fail-on admin, loss and gain.\n  - `zitadel_administrator.a`\n  - `zitadel_authorization.a`\n"},
		"official grant of another form": {change("zitadel_user_grant.a", "create", `"after": {}`), "admin,loss,gain", "cannot be reviewed"},
		"other official types": {change("zitadel_action.a", "create", `"after": {}`) + "," + change("zitadel_label_policy.a", "create", `"after": {}`),
			"", "do not count for -fail-on.\n  - `zitadel_action.a`\n"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, condition := range conditionNames {
				exitCode := 0
				if strings.Contains(c.met, condition) {
					exitCode = 2
				}
				run(t, planOf(c.changes), nil, "-fail-on", condition, "-").want(exitCode, "## Access review", c.says)
			}
		})
	}
}

func TestIncompletePlanIsReviewedWithANote(t *testing.T) {
	deferred := `{"complete": false, "deferred_changes": [{"resource_change": ` + change("zitadelrbac_user_grant.later", "create", `"after": {}`) + `}],`
	run(t, deferred+revocation[1:], nil, "-").want(0, "**loses**", "The plan is incomplete", "`zitadelrbac_user_grant.later`")
}

func TestFlags(t *testing.T) {
	run(t, revocation, nil, "-format", "json", "-", "--fail-on=admin, Loss").want(2, `"format_version": "1.0"`, "meets -fail-on loss.")
	run(t, revocation, nil, "-fail-on=loss", "-", "-fail-on=admin").want(2)
	run(t, revocation, nil, "-fail-on=los", "-").want(1, `Did you mean "loss"?`)
	run(t, revocation, nil, "-fail-on=", "-").want(1, "Use admin, loss, gain or drift")
	run(t, revocation, nil, "-format=yaml", "-").want(1, "Use markdown or json")
	run(t, revocation, nil).want(1, "takes one or more plan files")
	run(t, "", nil, "-help").want(0, "Exit codes", "-fail-on", "-offline")
}
