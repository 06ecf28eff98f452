package access

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
)

// projectlessClaimName is the claim for the project of the application that asked for the token.
const projectlessClaimName = "urn:zitadel:iam:org:project:roles"

// Claim maps role keys to organization IDs to those organizations' primary domains.
type Claim map[string]map[string]string

// ClaimName returns the name of the claim that holds a project's roles.
func ClaimName(projectID string) string { return "urn:zitadel:iam:org:project:" + projectID + ":roles" }

// ClaimOf returns the claim that one user's grants on one project give. Whether the project
// or a project grant is active makes no difference to it.
func ClaimOf(grants []UserGrant) Claim {
	claim := Claim{}
	for _, grant := range grants {
		if !grant.Active {
			continue
		}
		for _, key := range grant.RoleKeys {
			if claim[key] == nil {
				claim[key] = map[string]string{}
			}
			claim[key][grant.OrgID] = grant.OrgDomain
		}
	}
	return claim
}

// ClaimRoles maps each of a project's roles in userinfo, introspection or token JSON to its sorted
// organization IDs. An empty projectID reads the claim that names no project.
func ClaimRoles(claimsJSON []byte, projectID string) (map[string][]string, error) {
	var claims map[string]json.RawMessage
	if err := json.Unmarshal(claimsJSON, &claims); err != nil || claims == nil {
		// The input is not quoted: it may be a token.
		return nil, errors.New("the claims are not a JSON object; give userinfo, an introspection response or a " +
			"token's decoded payload")
	}
	name := projectlessClaimName
	if projectID != "" {
		name = ClaimName(projectID)
	}
	roles := map[string][]string{}
	if claims[name] == nil || string(claims["active"]) == "false" {
		return roles, nil
	}
	// Actions and older documentation wrap the claim in a list.
	parts := make([]Claim, 1)
	if json.Unmarshal(claims[name], &parts[0]) != nil && json.Unmarshal(claims[name], &parts) != nil {
		return nil, fmt.Errorf("the claim %s does not map roles to organization IDs to domains", name)
	}
	for _, part := range parts {
		for key, orgs := range part {
			orgIDs := append([]string{}, roles[key]...)
			for orgID := range orgs {
				orgIDs = append(orgIDs, orgID)
			}
			slices.Sort(orgIDs)
			roles[key] = slices.Compact(orgIDs)
		}
	}
	return roles, nil
}
