package provider

import (
	"fmt"
	"sync"

	"terraform-provider-zitadelrbac/internal/access"
)

// ownership notices when two resources of one provider block own the same thing. Sets are
// known by a description, such as "the roles of project 123".
type ownership struct {
	mu   sync.Mutex
	sets map[string]*owners
}

type owners struct {
	// The fields hold a resource type, or nothing.
	single, leavingSingle string
	// A replaced resource is planned once as existing and once as new, so only two of a sort conflict.
	newExclusive, existingExclusive string
}

// claim applies edit to a set's owners and reports what has come into conflict.
func (o *operation) claim(set string, edit func(*owners)) {
	o.ownership.mu.Lock()
	defer o.ownership.mu.Unlock()
	if o.ownership.sets == nil {
		o.ownership.sets = map[string]*owners{}
	}
	if o.ownership.sets[set] == nil {
		o.ownership.sets[set] = &owners{}
	}
	now := o.ownership.sets[set]
	edit(now)
	exclusive := max(now.newExclusive, now.existingExclusive)
	switch {
	case exclusive == "":
	case now.single != "":
		o.fail(access.Problemf("", "A single and an exclusive resource own the same objects",
			"%s owns all of %s, and a %s declares one of them, so each would undo the other. Move the entry into the exclusive resource, "+
				"and replace the single one with a removed block that has destroy = false.", exclusive, set, now.single))
	case now.leavingSingle != "":
		o.warn(access.Problemf("", "A single resource is destroyed within an exclusive set",
			"Destroying a %s deletes its object even if %s, which owns %s, lists it. To hand it over instead, use a removed block that has destroy = false.", now.leavingSingle, exclusive, set))
		now.leavingSingle = ""
	}
}

// claimOne notes that a single resource owns an entry of a set or, if it is leaving, deletes one.
func (o *operation) claimOne(set string, leaving bool) {
	o.claim(set, func(now *owners) {
		if leaving {
			now.leavingSingle = o.typeName
		} else {
			now.single = o.typeName
		}
	})
}

// claimAll notes that an exclusive resource owns a set.
func (o *operation) claimAll(set string, isNew bool) {
	o.claim(set, func(now *owners) {
		sort := &now.existingExclusive
		if isNew {
			sort = &now.newExclusive
		}
		if *sort != "" {
			o.fail(access.Problemf("", "Two exclusive resources own the same objects", "Two of %s each own all of %s, so each would undo the other. Merge them into one.", o.typeName, set))
		}
		*sort = o.typeName
	})
}

func rolesOfProject(projectID string) string { return "the roles of project " + projectID }

func userGrantsOf(projectID, orgID string) string {
	return fmt.Sprintf("the user grants of project %s in organization %s", projectID, orgID)
}

func membersOf(scope access.Scope) string { return "the members of " + scope.String() }
