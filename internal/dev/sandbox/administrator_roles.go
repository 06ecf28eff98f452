package sandbox

import "strings"

// rolePermissions holds the built-in administrator roles, with those of their permissions that the sandbox checks.
var rolePermissions = map[string]map[string]bool{
	"IAM_OWNER":        allow(organizationOwner, "org:create iam:read events:read iam.member:read,write,delete iam.feature:write,delete"),
	"IAM_OWNER_VIEWER": allow(organizationViewer, "iam:read events:read iam.member:read"),
	"IAM_ORG_MANAGER":  allow(organizationOwner, "org:create"),
	"IAM_USER_MANAGER": allow(organizationViewer, userWriter, userGrantWriter, projectGrantWriter,
		"org.member:delete"),
	"IAM_LOGIN_CLIENT":          allow(organizationViewer, "user:write user.grant:write", administratorWriter),
	"IAM_ADMIN_IMPERSONATOR":    allow(),
	"IAM_END_USER_IMPERSONATOR": allow(),

	"ORG_OWNER":                     allow(organizationOwner),
	"ORG_OWNER_VIEWER":              allow(organizationViewer),
	"ORG_USER_MANAGER":              allow(userWriter, userGrantWriter, "org:read project:read project.role:read"),
	"ORG_USER_PERMISSION_EDITOR":    allow(organizationViewer, userGrantWriter),
	"ORG_PROJECT_PERMISSION_EDITOR": allow(organizationViewer, userGrantWriter, projectGrantWriter),
	"ORG_PROJECT_CREATOR":           allow("project:create,read:self"),
	"ORG_SETTINGS_MANAGER":          allow("org:read org.member:read"),
	"ORG_USER_SELF_MANAGER":         allow(),
	"ORG_ADMIN_IMPERSONATOR":        allow(),
	"ORG_END_USER_IMPERSONATOR":     allow(),
	selfManagementRole:              allow("org:create"),

	"PROJECT_OWNER":               allow(projectOwner),
	"PROJECT_OWNER_VIEWER":        allow(projectViewer),
	"PROJECT_OWNER_GLOBAL":        allow(projectWriter, userGrantWriter),
	"PROJECT_OWNER_VIEWER_GLOBAL": allow(projectViewer),

	"PROJECT_GRANT_OWNER":        allow(projectGrantViewer, userGrantWriter, "project.grant.member:write,delete"),
	"PROJECT_GRANT_OWNER_VIEWER": allow(projectGrantViewer),
}

// selfManagementRole is an organization role without the prefix. It can be given only alone, and only on creation.
const selfManagementRole = "SELF_MANAGEMENT_GLOBAL"

// Bundles of permissions. Each ends in a space, so that they can be added up.
const (
	userWriter          = "user:read,write,delete "
	userGrantWriter     = "user.grant:read,write,delete "
	projectWriter       = "project:read,write,delete project.member:read,write,delete project.role:read,write,delete "
	projectGrantWriter  = "project.grant:read,write,delete "
	administratorWriter = "iam.member:read,write org.member:write project.member:write project.grant.member:write "

	projectGrantViewer = "project:read project.grant:read project.grant.member:read user:read user.grant:read "
	projectViewer      = projectGrantViewer + "project.member:read project.role:read "
	organizationViewer = projectViewer + "org:read org.member:read "

	projectOwner = projectViewer + projectWriter + projectGrantWriter + userGrantWriter +
		"project.grant.member:write,delete "
	organizationOwner = projectOwner + userWriter + "org:read,delete org.member:read,write,delete project:create "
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
