package client

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"
	"unique"

	"terraform-provider-zitadelrbac/internal/access"
)

// eventType is what one of ZITADEL's types of event means.
type eventType struct {
	kind              access.EventKind
	level             access.Level
	cascade, creation bool
}

var eventTypes = withEntryTypes(map[string]eventType{
	"user.grant.cascade.changed": {kind: access.EntryChanged, level: access.LevelUserGrants, cascade: true},
	"user.grant.deactivated":     {kind: access.EntryDeactivated, level: access.LevelUserGrants},
	"user.grant.reactivated":     {kind: access.EntryReactivated, level: access.LevelUserGrants},

	"user.added":                {kind: access.UserNamed},
	"user.selfregistered":       {kind: access.UserNamed},
	"user.human.added":          {kind: access.UserNamed},
	"user.human.selfregistered": {kind: access.UserNamed},
	"user.machine.added":        {kind: access.UserNamed},
	"user.username.changed":     {kind: access.UserNamed},
	"org.added":                 {kind: access.OrgNamed, creation: true},
	"org.changed":               {kind: access.OrgNamed},
	"project.added":             {kind: access.ProjectNamed, creation: true},
	"project.changed":           {kind: access.ProjectNamed},
	"project.grant.added":       {kind: access.ProjectGranted},

	"user.removed":                  {kind: access.UserRemoved},
	"org.removed":                   {kind: access.OrgRemoved},
	"project.removed":               {kind: access.ProjectRemoved},
	"project.role.removed":          {kind: access.RoleRemoved},
	"project.grant.changed":         {kind: access.ProjectGrantChanged},
	"project.grant.cascade.changed": {kind: access.ProjectGrantChanged, cascade: true},
	"project.grant.removed":         {kind: access.ProjectGrantRemoved},

	"oidc_session.added":                 {kind: access.TokenIssued},
	"oidc_session.refresh_token.renewed": {kind: access.TokenRefreshed},
	"user.token.added":                   {kind: access.TokenIssued},
	"user.pat.added":                     {kind: access.PersonalTokenAdded},
	"user.pat.removed":                   {kind: access.PersonalTokenRemoved},
})

// withEntryTypes adds the types that user grants and all members have in common.
func withEntryTypes(types map[string]eventType) map[string]eventType {
	for prefix, level := range map[string]access.Level{
		"user.grant": access.LevelUserGrants, "instance.member": access.LevelInstance, "org.member": access.LevelOrg,
		"project.member": access.LevelProject, "project.grant.member": access.LevelProjectGrant,
	} {
		types[prefix+".added"] = eventType{kind: access.EntryAdded, level: level}
		types[prefix+".changed"] = eventType{kind: access.EntryChanged, level: level}
		types[prefix+".removed"] = eventType{kind: access.EntryRemoved, level: level}
		types[prefix+".cascade.removed"] = eventType{kind: access.EntryRemoved, level: level, cascade: true}
	}
	return types
}

func typesOf(kinds []access.EventKind) (names []string) {
	for name, t := range eventTypes {
		if slices.Contains(kinds, t.kind) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// wireEvent has only the fields that are needed, so that the secrets in a payload are never kept.
type wireEvent struct {
	Editor    struct{ UserID string }
	Aggregate struct {
		ID, ResourceOwner string
		Type              struct{ Type string }
	}
	Sequence     json.Number
	CreationDate time.Time
	Type         struct{ Type string }
	Payload      struct {
		UserID, ProjectID, GrantID, GrantedOrgID, TokenID string
		Name, UserName, Key                               string
		Roles, RoleKeys, Audience                         []string
		Expiration                                        time.Time
	}
}

type eventID struct {
	aggregateType, aggregateID string
	sequence                   json.Number
}

func (w wireEvent) id() eventID { return eventID{w.Aggregate.Type.Type, w.Aggregate.ID, w.Sequence} }

func (w wireEvent) toEvent() access.Event {
	t, p := eventTypes[w.Type.Type], w.Payload
	e := access.Event{
		Kind: t.kind, Level: t.level, Cascade: t.cascade, IsCreation: t.creation,
		At: w.CreationDate, EditorID: shared(w.Editor.UserID), OrgID: shared(w.Aggregate.ResourceOwner),
		ID: p.TokenID, UserID: p.UserID, ProjectID: shared(p.ProjectID), ProjectGrantID: shared(p.GrantID),
		GrantedOrgID: p.GrantedOrgID, Name: cmp.Or(p.UserName, p.Name), Audience: p.Audience, Expires: p.Expiration,
		Roles: asReadBack(slices.Concat(p.Roles, p.RoleKeys)),
	}
	switch w.Aggregate.Type.Type {
	case "user":
		e.UserID = w.Aggregate.ID
	case "project":
		e.ProjectID = shared(w.Aggregate.ID)
	case "usergrant", "oidc_session":
		e.ID = w.Aggregate.ID
	}
	if t.kind == access.RoleRemoved {
		e.Roles = access.Roles(p.Key)
	}
	return e
}

// shared keeps one copy of a text that many events repeat.
func shared(text string) string { return unique.Make(text).Value() }

// asReadBack returns the roles that tokens get for a list of keys. The read side splits a key at its commas, and
// drops backslashes and outer spaces.
func asReadBack(keys []string) access.RoleSet {
	var roles []string
	for _, key := range keys {
		for part := range strings.SplitSeq(key, ",") {
			roles = append(roles, shared(strings.ReplaceAll(strings.TrimSpace(part), `\`, "")))
		}
	}
	return access.Roles(roles...)
}
