package review

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// The official provider's projects, roles, project grants, user grants and members are read like ours, once their
// attributes have our names. Its users and organizations count when they are deleted.

const officialPrefix = "zitadel_"

// adaptOfficial gives a resource of the official provider the kind of its counterpart. One that lacks what a review
// needs keeps none, and is noted as not reviewed.
func (r *resource) adaptOfficial() {
	kind, official := strings.CutPrefix(strings.TrimSuffix(r.typeName, "_v2"), officialPrefix)
	if kind == "authorization" {
		kind = "user_grant"
	}
	if _, reviewed := reviewedKinds[kind]; !official || !reviewed || r.isData {
		return
	}
	for _, attributes := range []value{r.before, r.after} {
		attributes.set("active", !strings.HasSuffix(attributes.get("state").text(), "STATE_INACTIVE"))
		if kind == "project" {
			attributes.rename("project_role_check", "authorization_required")
			attributes.rename("has_project_check", "project_access_required")
		}
	}
	r.officialKind = kind
	if r.checkShape() != nil {
		r.officialKind = ""
	}
}

// administratorLevels is by the resource_type of a zitadel_administrator.
var administratorLevels = map[string]access.Level{
	"instance": access.LevelInstance, "organization": access.LevelOrg, "project": access.LevelProject,
	"project_grant": access.LevelProjectGrant,
}

// administrator reads the official resource for a member of any level, whose org_id is also a granted organization.
func (t *translation) administrator(r *resource) {
	t.editEntry(r, func(s side) (access.Seat, *access.Entry) {
		id := func(attribute string) string { return s.id(strings.TrimPrefix(attribute, "granted_")) }
		return t.singleEntry(side{s.value, id}, administratorLevels[s.get("resource_type").text()])
	})
}

// placeOfficial fills in the organizations that the official provider leaves out, or names by a project grant's ID.
// It can run again once names has learnt more.
func (t *translation) placeOfficial(resources []*resource) {
	for _, r := range resources {
		if r.kind() == "project_grant" && r.before.exists() {
			t.names.grantedOrgOf[r.before.get("id").text()] = r.before.get("granted_org_id").text()
		}
		if namedTypes[r.typeName] == aProject && r.before.get("org_id").text() != "" {
			t.names.ownerOf[r.before.get("id").text()] = r.before.get("org_id").text()
		}
	}
	for _, r := range resources {
		switch r.officialKind {
		case "user_grant":
			t.placeByProjectGrant(r, "project_grant_id", "org_id")
		case "project_grant_member":
			t.placeByProjectGrant(r, "grant_id", "granted_org_id")
		}
		// Without org_id it acts in the organization of its credentials, which the plan does not tell.
		if r.officialKind == "org_member" && r.after.exists() && !r.after.get("org_id").exists() {
			r.after.set("org_id", cmp.Or(r.before.get("org_id").text(), pendingMark+r.address+".org_id"))
		}
	}
}

func (t *translation) placeByProjectGrant(r *resource, grantAttribute, orgAttribute string) {
	for _, s := range []side{t.stored(r.before), t.planned(r)} {
		if !s.exists() || isRealID(s.get(orgAttribute).text()) {
			continue
		}
		var orgID string
		switch projectID, grant := s.id("project_id"), s.get(grantAttribute); {
		case grant.isUnknown():
			orgID = t.refs.grantedOrg(r, grantAttribute)
		case grant.text() != "":
			orgID = t.names.grantedOrgOf[grant.text()]
			t.unplaced[grant.text()] = projectID
		default:
			orgID = cmp.Or(t.names.ownerOf[projectID], t.refs.owners[projectID])
		}
		if orgID != "" || !s.get(orgAttribute).isUnknown() {
			s.set(orgAttribute, cmp.Or(orgID, pendingMark+r.address+"."+orgAttribute))
		}
	}
}

// grantedOrg returns the organization of the new project grant that an attribute refers to, or "".
func (refs *references) grantedOrg(r *resource, attribute string) string {
	at, expressions := refs.siteOf(r)
	if expressions[attribute] == nil || expressions[attribute].ExpressionData == nil {
		return ""
	}
	for _, target := range longestOf(expressions[attribute].References) {
		if path := stepsOf(target); len(path) >= 2 && path[0].name == officialPrefix+"project_grant" {
			instances := refs.instances[[2]string{at.module.address, path[0].name + "." + path[1].name}]
			if grant := cmp.Or(instances[path[1].index], instances[r.index]); grant != nil {
				return refs.plannedID(grant, "granted_org_id")
			}
		}
	}
	return ""
}

// officialUserOrOrg reads what the official provider does to a user or an organization.
func (t *translation) officialUserOrOrg(r *resource) {
	id := r.before.get("id").text()
	replaced := r.deletes && r.creates && t.refs.plannedID(r, "id") == id
	switch what := namedTypes[r.typeName]; {
	case !r.deletes:
	case what == aUser:
		t.Removals = append(t.Removals, access.Removal(choose(replaced, access.UserReplaced, access.UserDeleted), id,
			"", r.address))
	default:
		t.Removals = append(t.Removals, access.Removal(choose(replaced, access.OrgReplaced, access.OrgDeleted), "",
			id, r.address))
	}
	admins := r.after.get("admins")
	if !r.creates || !admins.exists() {
		return
	}
	for i, admin := range admins.itemsOrUnknown() {
		userID := cmp.Or(t.names.known(aUser, admin.get("user_id")), fmt.Sprintf("%s%s.admins[%d].user_id",
			pendingMark, r.address, i))
		seat := access.Seat{Scope: access.OrgScope(t.refs.plannedID(r, "id")), UserID: userID}
		entry := t.entryOf(seat, admin.get("roles"))
		if len(entry.Roles) == 0 && !entry.RolesUnknown {
			entry.Roles = access.Roles(access.OrgOwner)
		}
		t.Edits = append(t.Edits, access.Edit{Seat: seat, After: entry, Resource: r.address})
	}
}

var (
	// grantingType matches the types that give or take roles by their very name.
	grantingType = regexp.MustCompile(`authorization|administrator|member|grant|role|_project`)
	// harmlessType matches those that only change how ZITADEL looks and sends messages.
	harmlessType = regexp.MustCompile(
		`label_policy|privacy_policy|notification_policy|_texts?$|smtp|sms_provider|email_provider`)
)

// isUnreviewed is true of a change to ZITADEL that the review cannot read and that may affect access.
func isUnreviewed(r *resource) bool {
	_, reviewed := reviewedKinds[r.kind()]
	return r.changes() && !reviewed && !r.isUserOrOrg() && !harmlessType.MatchString(r.typeName)
}

func grantsUnreviewed(r *resource) bool {
	return isUnreviewed(r) && (r.kind() != "" || grantingType.MatchString(r.typeName))
}

func (r *resource) isUserOrOrg() bool {
	return !r.isData && (namedTypes[r.typeName] == aUser || namedTypes[r.typeName] == anOrg)
}
