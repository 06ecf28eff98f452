package export

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

// memberScope is how the resources of a scope's members are written.
type memberScope struct {
	// description names the scope in a sentence.
	description string
	arguments   body
	slugs       []string
}

func (g *generator) instanceFile(set *memberSet) {
	g.current = &file{name: g.names.fileName("instance")}
	if g.isNew(instanceSubject, "the members of the instance") {
		g.current.comment(instanceSubject)
		g.memberSet(set, memberScope{description: "the instance"}, "instance", "all")
	}
}

func (g *generator) orgFile(org access.Org, set *memberSet) {
	g.current = &file{name: g.names.fileName("org", org.Name, org.ID)}
	scope := memberScope{description: fmt.Sprintf("organization %q", org.Name), slugs: []string{cmp.Or(slug(org.Name), "org")}}
	if g.isNew(orgSubject(org), "the members of "+scope.description) {
		g.current.comment(fmt.Sprintf("%s: %q", orgSubject(org), org.Name))
		scope.arguments.set("org_id", g.orgIDs.reference(org.ID, org.Name))
		g.memberSet(set, scope, org.ID, scope.slugs[0])
	}
}

// memberSet writes the members of a scope, as one resource if it can and that is asked for.
func (g *generator) memberSet(set *memberSet, scope memberScope, setID string, setSlugs ...string) {
	if !g.asOneSet("the members of "+scope.description, set.obstacle) {
		g.members(set, scope)
		return
	}
	var members body
	for _, member := range set.members {
		members.set(quote(member.LoginName), list(quoteAll(member.Roles)))
	}
	arguments := slices.Clone(scope.arguments)
	if len(arguments) > 0 {
		arguments.blankLine()
	}
	arguments.set("members", members.braced())
	g.remarkOnOwnRoles(set.members, scope)
	g.resource(strings.TrimSuffix(string(set.scope.Level), "_grant")+"_members_exclusive", setID, arguments, setSlugs...)
}

func (set *memberSet) obstacle() string {
	if !set.complete {
		return partlyHidden
	}
	keys := rosterKeys{}
	for _, member := range set.members {
		if adminRolesObstacle(member) != "" {
			return fmt.Sprintf("it would remove %q, who cannot be listed", member.LoginName)
		}
		if obstacle := keys.obstacle(member.UserID, member.LoginName); obstacle != "" {
			return obstacle
		}
	}
	return idObstacle(set.scope.OrgID)
}

func (g *generator) members(set *memberSet, scope memberScope) {
	g.leaveOut(set.gaps...)
	var written []access.Member
	for _, member := range set.members {
		if obstacle := cmp.Or(idObstacle(member.Scope.OrgID, member.UserID), adminRolesObstacle(member)); obstacle != "" {
			g.leaveOut(gap{fmt.Sprintf("member %q of %s", member.LoginName, scope.description), obstacle})
		} else {
			written = append(written, member)
		}
	}
	g.remarkOnOwnRoles(written, scope)
	for _, member := range written {
		arguments := slices.Clone(scope.arguments)
		arguments.set("user_id", g.userIDs.reference(member.UserID, member.LoginName))
		arguments.set("roles", list(quoteAll(member.Roles)))
		g.resource(string(set.scope.Level)+"_member", member.ImportID(), arguments,
			append(slices.Clone(scope.slugs), g.userSlugs[member.UserID])...)
	}
}

// remarkOnOwnRoles announces the warnings that every plan gives for roles that a self-hoster defined.
func (g *generator) remarkOnOwnRoles(members []access.Member, scope memberScope) {
	var own access.RoleSet
	for _, member := range members {
		own = own.Union(member.Roles.Minus(access.BuiltInRoles(member.Scope.Level)))
	}
	if len(own) > 0 {
		g.remarkf("Members of %s hold roles that are not built into ZITADEL, of which plans will warn: %s.",
			scope.description, own)
	}
}
