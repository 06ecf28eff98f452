package review

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

// world is a random role model under Terraform, and a console that meddles before the plan and after it.
type world struct {
	*stage
	r      *rapid.T
	portal string
	// exclusive is by kind of resource.
	exclusive map[string]bool
	// shares makes the resources for user grants own only some roles.
	shares bool
}

var (
	roleKeys = []string{"a", "b", "c"}
	// cat is never declared, and gets everything in the console.
	declaredUsers, allUsers = []string{"ann", "bob"}, []string{"ann", "bob", "cat"}
	adminRoles              = map[string][]string{
		"instance":      {"IAM_OWNER_VIEWER", "IAM_USER_MANAGER"},
		"org":           {"ORG_OWNER_VIEWER", "ORG_USER_MANAGER"},
		"project":       {"PROJECT_OWNER", "PROJECT_OWNER_VIEWER"},
		"project_grant": {"PROJECT_GRANT_OWNER", "PROJECT_GRANT_OWNER_VIEWER"},
	}
	levels = []string{"instance", "org", "project", "project_grant"}
)

// TestReviewAlwaysForetells runs a few seeded sequences. `make fuzz` runs many random ones.
func TestReviewAlwaysForetells(t *testing.T) {
	acctest.SkipIfShort(t)
	t.Parallel()
	outcomes := map[string]int{}
	rapid.Check(t, func(r *rapid.T) {
		m := &world{stage: newStage(t, allUsers...), r: r, exclusive: map[string]bool{}}
		m.portal = m.Project(m.owner, "Portal")
		for _, kind := range []string{"roles", "grants", "members", "tenants"} {
			m.exclusive[kind] = rapid.Bool().Draw(r, "exclusive "+kind)
		}
		m.shares = rapid.Bool().Draw(r, "shares")
		m.w.Write("provider.tf", m.ProviderBlock(m.Token, `retry_timeout = "5s"`))
		m.w.Config("%s", m.drawConfig()).Apply()
		for range rapid.IntRange(1, 3).Draw(r, "rounds") {
			outcome := m.round()
			outcomes[outcome]++
			if outcome == "apply failed" {
				break
			}
		}
	})
	t.Log(outcomes)
	if outcomes["applied"] == 0 {
		t.Error("no apply changed anything, so nothing was compared")
	}
}

func (m *world) chance(oneIn int, label string) bool {
	return rapid.IntRange(1, oneIn).Draw(m.r, label) == oneIn
}

func (m *world) someOf(keys []string) []string {
	return slices.DeleteFunc(append([]string{}, keys...), func(key string) bool { return m.chance(4, "drop "+key) })
}

func (m *world) someAdminRoles(level string) []string {
	all := adminRoles[level]
	return rapid.SampledFrom([][]string{all, all[:1], all[1:]}).Draw(m.r, "roles")
}

func (m *world) round() (outcome string) {
	m.meddle(4)
	arguments := []string{"plan", "-out=tfplan", fmt.Sprint("-refresh=", !m.chance(3, "stale"))}
	for _, address := range strings.Fields(m.w.Run("state", "list").Stdout) {
		if m.chance(12, "replace "+address) {
			arguments = append(arguments, "-replace="+address)
		}
	}
	config := m.drawConfig()
	m.r.Logf("%v of\n%s", arguments, config)
	if m.w.Config("%s", config).Run(arguments...).ExitCode != 0 {
		return "plan failed"
	}
	plan := m.w.Run("show", "-json", "tfplan").WantExit(0).Stdout
	m.meddle(2)
	before, report := m.facts(), reportOn(m.t, plan, m.online())
	applied := m.w.TryApply("tfplan")
	m.Settle()
	happened, foretold := m.changesSince(before), report.forecastFacts()
	m.r.Logf("happened %q\nforetold %q\n%s%s", happened, foretold, applied.Stdout, applied.Stderr)
	for _, f := range happened {
		if !slices.Contains(foretold, f) && !slices.Contains(foretold, "?"+f[1:]) {
			m.r.Fatalf("the review did not foretell %s", f)
		}
		isAdmin, gain := f[1] != ' ', f[0] == '+'
		if s := report.Summary; (isAdmin && !s.Admin) || (gain && !s.Gain) || (!gain && !s.Loss) {
			m.r.Fatalf("%s passes a gate: %+v", f, s)
		}
	}
	if applied.ExitCode != 0 {
		// The console may have made the plan impossible. Only a part of it has happened then.
		return "apply failed"
	}
	for _, f := range foretold {
		if f[0] != '?' && !slices.Contains(happened, f) {
			m.r.Fatalf("the review foretold %s, which did not happen", f)
		}
	}
	return choose(len(happened) > 0, "applied", "applied without effect")
}

func (m *world) drawConfig() string {
	var config strings.Builder
	block := func(kind, name, after string, arguments acctest.Object) string {
		fmt.Fprintf(&config, "resource \"zitadelrbac_%s\" %q {\n  depends_on = [%s]\n", kind, name, after)
		for name, value := range arguments {
			encoded, _ := json.Marshal(value)
			fmt.Fprintf(&config, "  %s = %s\n", name, encoded)
		}
		config.WriteString("}\n")
		return "zitadelrbac_" + kind + "." + name
	}
	defined, parents := m.someOf(roleKeys), []string{}
	set := acctest.Object{}
	for _, key := range defined {
		set[key] = acctest.Object{}
		if !m.exclusive["roles"] {
			parents = append(parents, block("project_role", key, "", acctest.Object{"project_id": m.portal, "role_key": key}))
		}
	}
	if m.exclusive["roles"] {
		parents = append(parents, block("project_roles_exclusive", "all", "", acctest.Object{"project_id": m.portal, "roles": set}))
	}
	offered, scopes := map[acctest.Org][]string{m.owner: defined}, levels[:3]
	tenants := acctest.Object{}
	if !m.chance(6, "no project grant") {
		offered[m.partner], scopes = m.someOf(defined), levels
		tenants[m.partner.ID] = offered[m.partner]
	}
	if m.exclusive["tenants"] {
		parents = append(parents, block("project_grants_exclusive", "all", strings.Join(parents, ", "), acctest.Object{"project_id": m.portal, "grants": tenants}))
	} else if len(tenants) > 0 {
		parents = append(parents, block("project_grant", "partner", strings.Join(parents, ", "),
			acctest.Object{"project_id": m.portal, "granted_org_id": m.partner.ID, "role_keys": offered[m.partner]}))
	}
	after := strings.Join(parents, ", ")

	for i, org := range []acctest.Org{m.owner, m.partner} {
		if offered[org] == nil {
			continue
		}
		users := acctest.Object{}
		for _, name := range m.someOf(declaredUsers) {
			user, keys := m.users[name], m.someOf(offered[org])
			users[user.LoginName] = keys
			switch {
			case m.exclusive["grants"] && m.shares:
				users[user.LoginName] = slices.DeleteFunc(keys, func(key string) bool { return key == "c" })
			case m.shares:
				for _, key := range keys {
					block("user_role", fmt.Sprint(name, i, key), after, acctest.Object{"project_id": m.portal, "org_id": org.ID, "user_id": user.ID, "role_key": key})
				}
			case !m.exclusive["grants"]:
				block("user_grant", fmt.Sprint(name, i), after, acctest.Object{
					"project_id": m.portal, "org_id": org.ID, "user_id": user.ID, "role_keys": keys, "active": !m.chance(5, "inactive"),
					"expires_at": rapid.SampledFrom([]any{nil, nil, "2099-01-01T00:00:00Z", "2020-01-01T00:00:00Z"}).Draw(m.r, "deadline"),
				})
			}
		}
		arguments := acctest.Object{"project_id": m.portal, "org_id": org.ID, "users": users}
		if m.shares && m.chance(2, "ignore_roles") {
			arguments["ignore_roles"] = roleKeys[2:]
		} else if m.shares {
			arguments["only_roles"] = roleKeys[:2]
		}
		if m.chance(3, "pending") {
			arguments["missing_users"], users["nobody"] = "warn", m.someOf(slices.DeleteFunc(slices.Clone(offered[org]), func(key string) bool { return key == "c" }))
		}
		if m.exclusive["grants"] {
			block("user_grants_exclusive", fmt.Sprint("all", i), after, arguments)
		}
	}

	for _, level := range scopes {
		place := func() acctest.Object {
			return map[string]acctest.Object{
				"instance": {}, "org": {"org_id": m.owner.ID}, "project": {"project_id": m.portal},
				"project_grant": {"project_id": m.portal, "granted_org_id": m.partner.ID},
			}[level]
		}
		// The instance has members of its own, and of other tests.
		exclusive, members := m.exclusive["members"] && level != "instance", acctest.Object{}
		for _, name := range m.someOf(declaredUsers[:1]) {
			arguments := place()
			arguments["user_id"], arguments["roles"] = m.users[name].ID, m.someAdminRoles(level)
			members[m.users[name].ID] = arguments["roles"]
			if !exclusive {
				block(level+"_member", name, after, arguments)
			}
		}
		if arguments := place(); exclusive {
			arguments["members"] = members
			block(strings.TrimSuffix(level, "_grant")+"_members_exclusive", level, after, arguments)
		}
	}
	return config.String()
}

// meddle makes some edits in the console. The server refuses some, which is as good as no edit.
func (m *world) meddle(most int) {
	for range rapid.IntRange(0, most).Draw(m.r, "console edits") {
		user := m.users[rapid.SampledFrom(allUsers).Draw(m.r, "user")]
		org := choose(rapid.Bool().Draw(m.r, "in partner"), m.partner, m.owner)
		method := rapid.SampledFrom([]string{
			"UpdateAuthorization", "CreateAuthorization", "DeactivateAuthorization", "UpdateAdministrator", "CreateAdministrator",
			"DeleteAuthorization", "ActivateAuthorization", "DeleteAdministrator", "UpdateProjectGrant", "RemoveProjectRole",
		}).Draw(m.r, "edit")
		request := acctest.Object{
			"id": m.GrantID(user, m.portal, org), "userId": user.ID, "projectId": m.portal, "organizationId": org.ID,
			"grantedOrganizationId": m.partner.ID, "roleKeys": m.someOf(m.RoleKeys(m.portal)),
			"roleKey": rapid.SampledFrom(roleKeys).Draw(m.r, "role"),
		}
		if strings.HasSuffix(method, "Administrator") {
			level := rapid.SampledFrom(levels).Draw(m.r, "level")
			request = acctest.Object{"userId": user.ID, "roles": m.someAdminRoles(level), "resource": map[string]acctest.Object{
				"instance": acctest.OnInstance(), "org": acctest.OnOrg(m.owner), "project": acctest.OnProject(m.portal),
				"project_grant": acctest.OnProjectGrant(m.portal, m.partner),
			}[level]}
		}
		_, err := m.TryConsole(method, request)
		m.r.Logf("console: %s %v: %v", method, request, err)
	}
}
