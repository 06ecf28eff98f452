package review

import (
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// noun is what an ID stands for.
type noun int

const (
	aUser noun = iota + 1
	aProject
	anOrg
)

// idAttributes are the attributes that hold the ID of another object.
var idAttributes = map[string]noun{"user_id": aUser, "project_id": aProject, "org_id": anOrg, "granted_org_id": anOrg}

// namedTypes are the resources and data sources whose own id is that of a user, project or organization.
var namedTypes = map[string]noun{
	"zitadelrbac_user": aUser, "zitadel_human_user": aUser, "zitadel_machine_user": aUser,
	"zitadelrbac_project": aProject, "zitadel_project": aProject, "zitadel_project_v2": aProject,
	"zitadelrbac_org": anOrg, "zitadel_org": anOrg, "zitadel_organization": anOrg,
}

// Stand-ins take the place of IDs that are not known. No real ID holds a NUL.
const (
	// pendingMark comes before the address of an attribute that is known only after apply.
	pendingMark = "\x00pending "
	// loginMark comes before a key whose user is not known.
	loginMark = "\x00login "
)

func isRealID(id string) bool  { return id != "" && id[0] != 0 }
func isPending(id string) bool { return strings.HasPrefix(id, pendingMark) }

// object is a user, project or organization.
type object struct {
	noun noun
	id   string
}

// names is what the plan and the server tell about IDs, and what of that must not be printed.
type names struct {
	of    map[object]string
	users access.UserIndex
	// ownerOf maps projects to their organizations, and grantedOrgOf does so for the v1 IDs of project grants.
	ownerOf, grantedOrgOf map[string]string

	secretIDs, secretNames map[object]bool
	secretKeys             map[access.RoleID]bool
	// secretRoles and secretDeadlines hold the seats whose roles or deadline are sensitive.
	secretRoles, secretDeadlines map[access.Seat]bool
}

func newNames() *names {
	return &names{
		of: map[object]string{}, ownerOf: map[string]string{}, grantedOrgOf: map[string]string{},
		secretIDs: map[object]bool{}, secretNames: map[object]bool{}, secretKeys: map[access.RoleID]bool{},
		secretRoles: map[access.Seat]bool{}, secretDeadlines: map[access.Seat]bool{},
	}
}

func (n *names) learn(what noun, id, name string) {
	if id == "" || name == "" {
		return
	}
	n.of[object{what, id}] = name
	if what == aUser && isRealID(id) {
		n.users.Add(id, name)
	}
}

// learnIfNew keeps a name from the plan, which may be a new one.
func (n *names) learnIfNew(what noun, id, name string) {
	if n.of[object{what, id}] == "" {
		n.learn(what, id, name)
	}
}

// secrets returns the names and role keys that the plan marks sensitive.
func (n *names) secrets() map[string]bool {
	secrets := map[string]bool{}
	for known, name := range n.of {
		secrets[name] = secrets[name] || n.secretNames[known] || n.secretIDs[known]
	}
	for role := range n.secretKeys {
		secrets[role.Key] = true
	}
	return secrets
}

// learnValue is learn for a name in the plan.
func (n *names) learnValue(what noun, id string, name value) {
	n.learn(what, id, name.text())
	if name.isSensitive() {
		n.secretNames[object{what, id}] = true
	}
}

// learnObject takes the name from the attributes of one of namedTypes.
func (n *names) learnObject(what noun, id string, attributes value) {
	if what != aUser {
		n.learnValue(what, id, attributes.get("name"))
		return
	}
	if attributes.get("user_name").isSensitive() || attributes.get("email").isSensitive() {
		// The login name is usually made from them.
		n.secretNames[object{what, id}] = true
	}
	if isPending(id) {
		n.learnValue(what, id, attributes.get("user_name"))
	} else {
		n.users.Add(id, attributes.get("login_names").texts()...)
	}
	n.learnValue(what, id, attributes.get("preferred_login_name"))
	n.learnValue(what, id, attributes.get("login_name"))
}

// known returns the ID that an attribute holds.
func (n *names) known(what noun, id value) string {
	if id.isSensitive() {
		n.secretIDs[object{what, id.text()}] = true
	}
	if what == aUser {
		n.users.Add(id.text())
	}
	return id.text()
}

// userOfKey returns the user whom a key of an exclusive resource names, and whether that is certain.
func (n *names) userOfKey(key string) (id string, certain bool) {
	if id := n.users.Find(key); id != "" {
		return id, true
	}
	folded := strings.ToLower(key)
	switch {
	case strings.Trim(key, "0123456789") == "":
		return key, false
	case !strings.Contains(key, "@"):
		// It may be a chosen ID, and IDs that differ in case are different users.
		folded = key
	}
	n.learn(aUser, loginMark+folded, key)
	return loginMark + folded, false
}
