package provider_test

import (
	"fmt"
	"strings"
	"testing"
)

// withPlaceholders has each kind of resource with an ID that names nothing, beside real ones where it takes several.
var withPlaceholders = map[string]string{
	"project":                    `org_id = "mock-org", name = "New"`,
	"project_role":               `project_id = local.portal, org_id = "mock-org", role_key = "new"`,
	"project_grant":              `project_id = local.portal, granted_org_id = "mock-org"`,
	"user_grant":                 `project_id = "mock-project", org_id = "mock-org", user_id = "mock-user", role_keys = ["viewer"]`,
	"user_role":                  `project_id = local.portal, user_id = "mock-other-user", role_key = "viewer"`,
	"instance_member":            `user_id = "mock-user", roles = ["IAM_OWNER_VIEWER"]`,
	"org_member":                 `org_id = "mock-org", user_id = local.alice, roles = ["ORG_OWNER"]`,
	"project_member":             `project_id = "mock-project", user_id = "mock-user", roles = ["PROJECT_OWNER"]`,
	"project_grant_member":       `project_id = local.portal, granted_org_id = "mock-org", user_id = local.bob, roles = ["PROJECT_GRANT_OWNER"]`,
	"project_roles_exclusive":    `project_id = "mock-project", roles = { viewer = {} }`,
	"project_grants_exclusive":   `project_id = "mock-project", grants = { mock-org = ["viewer"] }`,
	"user_grants_exclusive":      `project_id = local.portal, org_id = "mock-other-org", users = { mock-user = ["viewer"] }`,
	"org_members_exclusive":      `org_id = "mock-other-org", members = { mock-user = ["ORG_OWNER"] }`,
	"project_members_exclusive":  `project_id = local.portal, members = { mock-user = ["PROJECT_OWNER"] }`,
	"instance_members_exclusive": "",
}

func placeholderConfig() (config string, resources int) {
	for kind, arguments := range withPlaceholders {
		if arguments != "" {
			config += "resource \"zitadelrbac_" + kind + "\" \"this\" {\n" + strings.ReplaceAll(arguments, ", ", "\n") + "\n}\n"
			resources++
		}
	}
	return config, resources
}

func TestAccPlaceholderIDsPassAPlanButNoApply(t *testing.T) {
	s := newStage(t).withPortal()
	wantEqual(t, "kinds of resource", len(withPlaceholders), len(schemaOf(t).ResourceSchemas))
	config, resources := placeholderConfig()
	w := s.workspace("%s", impatient+config)
	w.Run("plan").WantError(`Organization "mock-org" does not exist`)

	w.Env = append(w.Env, "ZITADEL_ALLOW_PLACEHOLDER_IDS=true")
	w.Plan("-out=tfplan").Want(fmt.Sprint(resources, " to add"), `Warning: Organization "mock-org" does not exist`, `Warning: User "mock-user" does not exist`)
	w.Run("apply", "tfplan").WantError("No user matches 1 key").WantNot("Creation complete", "bug in the provider")
	wantEqual(t, "resources in the state", len(w.Addresses("zitadelrbac_")), 0)

	w.config("%s", "provider \"zitadelrbac\" { allow_placeholder_ids = false }\n"+config).Run("plan").WantError("does not exist")
	w.Env = append(w.Env, "ZITADEL_ALLOW_PLACEHOLDER_IDS=perhaps")
	w.config("%s", config).Run("plan").WantError("Invalid ZITADEL_ALLOW_PLACEHOLDER_IDS", "true or false")
}

func TestAccARealIDInTheWrongPlaceIsNoPlaceholder(t *testing.T) {
	s := newStage(t).withPortal()
	s.workspace(`provider "zitadelrbac" { allow_placeholder_ids = true }
		resource "zitadelrbac_project_role" "new" {
			project_id = local.portal
			org_id     = local.partner
			role_key   = "new"
		}`).Run("plan").WantError("does not own project")
}
