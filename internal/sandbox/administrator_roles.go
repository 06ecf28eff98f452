package sandbox

import "strings"

// rolePermissions holds the built-in administrator roles, with those of their permissions that the sandbox checks.
var rolePermissions = map[string]map[string]bool{
	"IAM_OWNER":                 allow("iam.member:read,write,delete iam.feature:read,write,delete org:create", organizationOwner),
	"IAM_OWNER_VIEWER":          allow("iam.member:read iam.feature:read", organizationViewer),
	"IAM_ORG_MANAGER":           allow("org:create", organizationOwner),
	"IAM_USER_MANAGER":          allow("org:read org.member:read,delete user:read,write,delete user.grant:read,write,delete project:read project.member:read project.role:read project.grant:read,write,delete project.grant.member:read"),
	"IAM_LOGIN_CLIENT":          allow("org:read user:read,write user.grant:read,write project:read project.role:read project.grant:read"),
	"IAM_ADMIN_IMPERSONATOR":    allow(),
	"IAM_END_USER_IMPERSONATOR": allow(),

	"ORG_OWNER":                     allow(organizationOwner),
	"ORG_OWNER_VIEWER":              allow(organizationViewer),
	"ORG_USER_MANAGER":              allow("org:read user:read,write,delete user.grant:read,write,delete project:read project.role:read"),
	"ORG_USER_PERMISSION_EDITOR":    allow("org:read org.member:read user:read user.grant:read,write,delete project:read project.member:read project.role:read project.grant:read project.grant.member:read"),
	"ORG_PROJECT_PERMISSION_EDITOR": allow("org:read org.member:read user:read user.grant:read,write,delete project:read project.member:read project.role:read project.grant:read,write,delete project.grant.member:read"),
	"ORG_PROJECT_CREATOR":           allow("project:create"),
	"ORG_SETTINGS_MANAGER":          allow("org:read org.member:read"),
	"ORG_USER_SELF_MANAGER":         allow(),
	"ORG_ADMIN_IMPERSONATOR":        allow(),
	"ORG_END_USER_IMPERSONATOR":     allow(),
	"SELF_MANAGEMENT_GLOBAL":        allow("org:create"),

	"PROJECT_OWNER":               allow(projectOwner),
	"PROJECT_OWNER_VIEWER":        allow(projectViewer),
	"PROJECT_OWNER_GLOBAL":        allow(projectOwner),
	"PROJECT_OWNER_VIEWER_GLOBAL": allow(projectViewer),

	"PROJECT_GRANT_OWNER":        allow("project:read project.grant:read project.grant.member:read,write,delete user:read user.grant:read,write,delete"),
	"PROJECT_GRANT_OWNER_VIEWER": allow("project:read project.grant:read project.grant.member:read user:read user.grant:read"),
}

const (
	projectViewer = "project:read project.member:read project.role:read project.grant:read project.grant.member:read " +
		"user:read user.grant:read"
	projectOwner = projectViewer + " project:write,delete project.member:write,delete project.role:write,delete " +
		"project.grant:write,delete project.grant.member:write,delete user.grant:write,delete"
	organizationViewer = projectViewer + " org:read org.member:read"
	organizationOwner  = projectOwner + " org:read,delete org.member:read,write,delete project:create user:write,delete"
)

// allow expands "user:read,write" to the permissions user.read and user.write.
func allow(lists ...string) map[string]bool {
	permissions := map[string]bool{}
	for _, entry := range strings.Fields(strings.Join(lists, " ")) {
		subject, verbs, _ := strings.Cut(entry, ":")
		for verb := range strings.SplitSeq(verbs, ",") {
			permissions[subject+"."+verb] = true
		}
	}
	return permissions
}
