// Package access holds ZITADEL's role model and pure reasoning on it. It does no I/O.
package access

import "time"

// MaxTextLength is the most characters ZITADEL accepts in a name, key, group or ID.
const MaxTextLength = 200

// The values of Project.PrivateLabeling, spelled as in ZITADEL's API.
const (
	LabelingUnspecified  = "PRIVATE_LABELING_SETTING_UNSPECIFIED"
	LabelingProjectOwner = "PRIVATE_LABELING_SETTING_ENFORCE_PROJECT_RESOURCE_OWNER_POLICY"
	LabelingUserOrg      = "PRIVATE_LABELING_SETTING_ALLOW_LOGIN_USER_RESOURCE_OWNER_POLICY"
)

// Project belongs to one organization and defines roles.
type Project struct {
	ID                    string
	OrgID                 string
	Name                  string
	RoleAssertion         bool
	AuthorizationRequired bool
	ProjectAccessRequired bool
	PrivateLabeling       string
	Active                bool
}

// Role is defined on a project and assigned by its exact key.
type Role struct {
	ProjectID   string
	Key         string
	DisplayName string
	Group       string
}

// ProjectGrant lets another organization assign some of a project's roles.
type ProjectGrant struct {
	ProjectID      string
	ProjectName    string
	OrgID          string
	GrantedOrgID   string
	GrantedOrgName string
	RoleKeys       RoleSet
	Active         bool
	CreatedAt      time.Time
}

// UserGrant gives a user roles on a project in one organization.
type UserGrant struct {
	ID           string
	UserID       string
	LoginName    string
	UserOrgID    string
	ProjectID    string
	ProjectName  string
	ProjectOrgID string
	OrgID        string
	OrgName      string
	// OrgDomain is the organization's primary domain, where it was read.
	OrgDomain string
	// RoleKeys are the keys as tokens get them, DeletedRoleKeys included.
	RoleKeys RoleSet
	// DeletedRoleKeys are still in tokens although the project no longer defines them.
	DeletedRoleKeys RoleSet
	Active          bool
	CreatedAt       time.Time
	ChangedAt       time.Time
}

// Member is an administrator: a user with ZITADEL's own roles in one scope.
type Member struct {
	Scope     Scope
	UserID    string
	LoginName string
	UserOrgID string
	Roles     RoleSet
	// OwnerOrgID is the organization itself, or the owner of the project; empty on the instance.
	OwnerOrgID string
	// ProjectGrantID is the ID by which ZITADEL's v1 API knows the project grant of the scope.
	ProjectGrantID       string
	ProjectName          string
	CreatedAt, ChangedAt time.Time
}

// User is a person or a service account.
type User struct {
	ID          string
	OrgID       string
	Username    string
	LoginName   string
	LoginNames  []string
	DisplayName string
	Email       string
	Machine     bool
	// State is active, inactive, locked, initial or deleted.
	State string
}

// Enabled reports whether the account is in use or waits only for its first log-in.
func (u User) Enabled() bool { return u.State == "active" || u.State == "initial" }

// Org is an organization.
type Org struct {
	ID            string
	Name          string
	PrimaryDomain string
	Active        bool
}

// Caller is whoever the credentials belong to.
type Caller struct {
	// User is empty but for LoginName if the caller is a system user.
	User   User
	System bool
	// InstanceWide is set for a system user who is not limited to some organizations.
	InstanceWide bool
	Memberships  []Member
}
