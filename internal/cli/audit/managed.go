package audit

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// managedRoles is the roles that states hold. A role that was added in the console is not among them, even if a
// resource manages its grant.
type managedRoles struct {
	resources int
	// bySeat is by user ID or by a key as written, and byLogin by a key in lower case.
	bySeat, byLogin map[access.Seat]access.RoleSet
	// byGrantID holds the official provider's user grants, whose org_id is not always the grant's.
	byGrantID map[string]access.RoleSet
}

func newManagedRoles() *managedRoles {
	return &managedRoles{
		bySeat: map[access.Seat]access.RoleSet{}, byLogin: map[access.Seat]access.RoleSet{},
		byGrantID: map[string]access.RoleSet{},
	}
}

// attributes are those of every resource that gives roles, in both providers.
type attributes struct {
	ID           string
	UserID       string   `json:"user_id"`
	ProjectID    string   `json:"project_id"`
	OrgID        string   `json:"org_id"`
	GrantedOrgID string   `json:"granted_org_id"`
	GrantID      string   `json:"grant_id"`
	ResourceType string   `json:"resource_type"`
	RoleKeys     []string `json:"role_keys"`
	RoleKey      string   `json:"role_key"`
	Roles        []string
	Users        map[string][]string
	Members      map[string][]string
	PendingUsers []string `json:"pending_users"`
	OnlyRoles    []string `json:"only_roles"`
	IgnoreRoles  []string `json:"ignore_roles"`
	Expired      bool
	Admins       []struct {
		UserID string `json:"user_id"`
		Roles  []string
	}
}

var givingType = regexp.MustCompile(
	`^zitadel(?:rbac)?_(user_grant|user_role|authorization|administrator|organization|` +
		`(?:instance|org|project|project_grant)_member)(?:s_exclusive)?$`)

// v1GrantScope stands for a project grant that is known by its ID in the v1 API.
func v1GrantScope(id string) access.Scope { return access.ProjectGrantScope("", id) }

func (m *managedRoles) add(mode, resourceType string, raw json.RawMessage) error {
	match := givingType.FindStringSubmatch(resourceType)
	if match == nil || mode != "managed" {
		return nil
	}
	var a attributes
	if err := json.Unmarshal(raw, &a); err != nil {
		return fmt.Errorf("a %s has attributes that its provider does not write: %w", resourceType, err)
	}
	var scope access.Scope
	switch kind := match[1]; {
	case resourceType == "zitadel_user_grant":
		m.resources, m.byGrantID[a.ID] = m.resources+1, access.Roles(append(a.RoleKeys, wholeEntry)...)
		return nil
	case kind == "organization":
		for _, admin := range a.Admins {
			if len(admin.Roles) == 0 {
				admin.Roles = []string{access.OrgOwner}
			}
			m.resources++
			merge(m.bySeat, access.OrgScope(a.ID), admin.UserID, admin.Roles)
		}
		return nil
	case kind == "user_role":
		scope = access.UserGrantScope(a.ProjectID, a.OrgID)
		a.RoleKeys, a.OnlyRoles = []string{a.RoleKey}, []string{a.RoleKey}
	case kind == "user_grant", kind == "authorization":
		scope = access.UserGrantScope(a.ProjectID, a.OrgID)
	case kind == "instance_member", a.ResourceType == "instance":
		scope = access.InstanceScope()
	case kind == "org_member", a.ResourceType == "organization":
		scope = access.OrgScope(a.OrgID)
	case a.ResourceType == "project_grant":
		scope = access.ProjectGrantScope(a.ProjectID, a.OrgID)
	case a.GrantID != "":
		scope = v1GrantScope(a.GrantID)
	case a.GrantedOrgID != "":
		scope = access.ProjectGrantScope(a.ProjectID, a.GrantedOrgID)
	default:
		scope = access.ProjectScope(a.ProjectID)
	}
	m.resources++
	merge(m.bySeat, scope, a.UserID, a.owned(slices.Concat(a.RoleKeys, a.Roles)))
	pending := access.Roles(a.PendingUsers...)
	for _, entries := range []map[string][]string{a.Users, a.Members} {
		for key, roles := range entries {
			// Terraform has given nothing to whoever has taken a pending name since.
			if !pending.Has(key) {
				merge(m.bySeat, scope, key, a.owned(roles))
				merge(m.byLogin, scope, strings.ToLower(key), a.owned(roles))
			}
		}
	}
	return nil
}

// wholeEntry is the role of the row for a grant without roles.
const wholeEntry = ""

// owned returns what a resource answers for, given the roles that it lists for a user.
func (a attributes) owned(roles []string) []string {
	switch {
	case a.Expired:
		return []string{wholeEntry}
	case len(a.OnlyRoles)+len(a.IgnoreRoles) > 0:
		return roles
	}
	return append(slices.Clone(roles), wholeEntry)
}

func merge(into map[access.Seat]access.RoleSet, scope access.Scope, user string, roles []string) {
	seat := access.Seat{Scope: scope, UserID: user}
	into[seat] = into[seat].Union(roles)
}

// ofUserGrant and ofMember return a test for each role, which is nil without -state.
func (m *managedRoles) ofUserGrant(grant access.UserGrant, user access.User) func(role string) bool {
	if m == nil {
		return nil
	}
	return anyHas(append(m.of(access.UserGrantScope(grant.ProjectID, grant.OrgID), user), m.byGrantID[grant.ID]))
}

func (m *managedRoles) ofMember(member access.Member, user access.User) func(role string) bool {
	if m == nil {
		return nil
	}
	return anyHas(append(m.of(member.Scope, user), m.of(v1GrantScope(member.ProjectGrantID), user)...))
}

func (m *managedRoles) of(scope access.Scope, user access.User) []access.RoleSet {
	sets := []access.RoleSet{m.bySeat[access.Seat{Scope: scope, UserID: user.ID}]}
	for _, name := range user.LoginNames {
		sets = append(sets, m.byLogin[access.Seat{Scope: scope, UserID: strings.ToLower(name)}])
	}
	return sets
}

func anyHas(sets []access.RoleSet) func(role string) bool {
	return func(role string) bool {
		return slices.ContainsFunc(sets, func(set access.RoleSet) bool { return set.Has(role) })
	}
}
