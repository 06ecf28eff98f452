package migrate

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

const (
	ourName     = "zitadelrbac"
	ourSource   = "zitadelrbac/zitadelrbac"
	officialTag = "zitadel_"
)

// kind is how one type of the official provider differs from its counterpart.
type kind struct {
	to string
	// kept are the arguments that mean the same in both.
	kept    []string
	renamed map[string]string
	// gone are the attributes that the counterpart lacks, or has with another value.
	gone      []string
	idChanges bool
}

var projectKind = kind{
	to: "project", kept: []string{"name", "org_id", "project_role_assertion", "private_labeling_setting"},
	renamed: map[string]string{"project_role_check": "authorization_required", "has_project_check": "project_access_required"},
	gone:    []string{"state"},
}

func (k kind) keeping(argument string) kind {
	k.kept = append(slices.Clone(k.kept), argument)
	return k
}

var kinds = map[string]kind{
	"zitadel_project":    projectKind,
	"zitadel_project_v2": projectKind.keeping("project_id"),
	"zitadel_project_role": {
		to: "project_role", kept: []string{"org_id", "project_id", "role_key", "display_name", "group"}, idChanges: true,
	},
	"zitadel_project_grant": {
		to: "project_grant", kept: []string{"org_id", "project_id", "granted_org_id", "role_keys"}, idChanges: true,
	},
	"zitadel_user_grant": {
		to: "user_grant", kept: []string{"org_id", "project_id", "user_id", "role_keys"}, gone: []string{"project_grant_id"},
	},
	"zitadel_authorization": {
		to: "user_grant", kept: []string{"org_id", "project_id", "user_id", "role_keys"}, gone: []string{"state"},
	},
	administratorType:         administratorKinds["instance"],
	"zitadel_instance_member": {to: "instance_member", kept: []string{"user_id", "roles"}, idChanges: true},
	"zitadel_org_member":      {to: "org_member", kept: []string{"org_id", "user_id", "roles"}, idChanges: true},
	"zitadel_project_member": {
		to: "project_member", kept: []string{"org_id", "project_id", "user_id", "roles"}, idChanges: true,
	},
	// Its org_id may be either organization, where ours must be the project's owner.
	"zitadel_project_grant_member": {
		to: "project_grant_member", kept: []string{"project_id", "user_id", "roles"}, gone: []string{"grant_id", "org_id"},
		idChanges: true,
	},
}

const administratorType = "zitadel_administrator"

// administratorKinds is by its resource_type. A project's member has an org_id here too, but that is the owner.
var administratorKinds = map[string]kind{
	"instance": {
		to: "instance_member", kept: []string{"user_id", "roles"}, gone: []string{"resource_type", "org_id", "project_id"},
		idChanges: true,
	},
	"organization": {
		to: "org_member", kept: []string{"org_id", "user_id", "roles"}, gone: []string{"resource_type", "project_id"},
		idChanges: true,
	},
	"project": {
		to: "project_member", kept: []string{"project_id", "user_id", "roles"}, gone: []string{"resource_type", "org_id"},
		idChanges: true,
	},
	"project_grant": {
		to: "project_grant_member", kept: []string{"project_id", "user_id", "roles"}, gone: []string{"resource_type"},
		renamed: map[string]string{"org_id": "granted_org_id"}, idChanges: true,
	},
}

// chooseLevel gives an administrator the kind that its resource_type names.
func (r *resource) chooseLevel() {
	level, _ := literalText(expressionOf(r.argument("resource_type")))
	if k, known := administratorKinds[level]; known {
		r.kind = k
		return
	}
	r.leave("each level has its own type here, and its resource_type is not written out as instance, organization, " +
		"project or project_grant. Give each level its own block, and run migrate again.")
}

// grantIDArguments take the ID of a project grant.
var grantIDArguments = map[string]string{"user_grant": "project_grant_id", "project_grant_member": "grant_id"}

// aboutAccess matches the official types that would belong here if they were known.
var aboutAccess = regexp.MustCompile(`^zitadel_.*(authorization|administrator|member|grant|role|project)`)

// resource is a block of one of kinds.
type resource struct {
	kind
	module *module
	at     hcl.Range
	// file and block are nil in a JSON file.
	file           *file
	block          *hclsyntax.Block
	typeName, name string
	// obstacle says why it stays on the official provider, and what to do about that.
	obstacle string
}

func (r *resource) address() string { return r.typeName + "." + r.name }
func (r *resource) newType() string { return ourName + "_" + r.to }
func (r *resource) moves() bool     { return r != nil && r.obstacle == "" }

func (r *resource) argument(name string) *hclsyntax.Attribute { return r.block.Body.Attributes[name] }

// leave keeps the first obstacle.
func (r *resource) leave(format string, args ...any) {
	r.obstacle = cmp.Or(r.obstacle, fmt.Sprintf(format, args...))
}
