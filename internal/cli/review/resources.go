package review

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	tfjson "github.com/hashicorp/terraform-json"
)

const typePrefix = "zitadelrbac_"

// resource is one instance of a resource or data source, with what the plan does to it.
type resource struct {
	address, module, typeName, name string
	// plan tells the plans of one review apart.
	plan string
	// index is the key of count or for_each as text, or empty.
	index                              string
	isData                             bool
	before, after                      value
	creates, updates, deletes, forgets bool
	// officialKind is set for a resource of the official provider that is read like one of ours.
	officialKind string
}

// kind is the type without this provider's prefix. A resource of the official provider has the kind of its
// counterpart. Otherwise it is empty.
func (r *resource) kind() string {
	if kind, ours := strings.CutPrefix(r.typeName, typePrefix); ours {
		return kind
	}
	return r.officialKind
}

func (r *resource) writes() bool  { return r.creates || r.updates }
func (r *resource) changes() bool { return r.writes() || r.deletes }

// deletesObject is false for a replacement whose arguments name the same object, which costs nobody anything: this
// provider leaves a role in place, and refuses to replace a project grant that is in use.
func (r *resource) deletesObject(arguments ...string) bool {
	differs := func(name string) bool { return r.after.get(name).text() != r.before.get(name).text() }
	return r.deletes && (!r.creates || r.officialKind != "" || slices.ContainsFunc(arguments, differs))
}

// changesOnly reports whether the plan is an update of this attribute and no other.
func (r *resource) changesOnly(attribute string) bool {
	changed := slices.DeleteFunc(r.after.keys(), func(name string) bool {
		return reflect.DeepEqual(r.before.get(name).data, r.after.get(name).data)
	})
	return r.updates && slices.Equal(changed, []string{attribute})
}

// resourcesOf returns the resources of the provider and of the official one. Those that only the
// prior state has, such as data sources and what -target left out, come first.
func resourcesOf(plan *planFile) ([]*resource, error) {
	planned, err := changedResources(plan.ResourceChanges, "resource_changes")
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for _, r := range planned {
		seen[r.address] = seen[r.address] || r.before.exists()
	}
	var unplanned []*resource
	if plan.PriorState != nil && plan.PriorState.Values != nil {
		unplanned = stateResources(plan.PriorState.Values.RootModule, seen)
	}
	return append(unplanned, planned...), nil
}

// changedResources reads one of a plan's lists of changes.
func changedResources(changes []*tfjson.ResourceChange, list string) (found []*resource, err error) {
	for _, change := range changes {
		if change == nil || change.Change == nil || change.Type == "" {
			return nil, fmt.Errorf("the plan is damaged: an entry of %s lacks its type or its change. "+
				"Write it again with %s", list, showCommand)
		}
		if !concernsZitadel(change.Type) {
			continue
		}
		r, err := plannedResource(change)
		if err != nil {
			return nil, fmt.Errorf("cannot review %s: %w. Write the plan again with %s, and review it with the "+
				"provider's version that made it", change.Address, err, showCommand)
		}
		found = append(found, r)
	}
	return found, nil
}

func concernsZitadel(typeName string) bool {
	return strings.HasPrefix(typeName, typePrefix) || strings.HasPrefix(typeName, "zitadel_")
}

func plannedResource(planned *tfjson.ResourceChange) (*resource, error) {
	change := planned.Change
	r := &resource{
		address: planned.Address, module: planned.ModuleAddress, typeName: planned.Type, name: planned.Name,
		isData: planned.Mode == tfjson.DataResourceMode,
		before: value{data: change.Before, sensitive: change.BeforeSensitive},
		after:  value{change.After, change.AfterUnknown, change.AfterSensitive},
	}
	if planned.Index != nil {
		r.index = fmt.Sprint(planned.Index)
	}
	if planned.DeposedKey != "" {
		r.address += " (deposed " + planned.DeposedKey + ")"
	}
	if len(change.Actions) == 0 {
		return nil, errors.New("it has no action")
	}
	for _, action := range change.Actions {
		switch action {
		case tfjson.ActionCreate:
			r.creates = true
		case tfjson.ActionUpdate:
			r.updates = true
		case tfjson.ActionDelete:
			r.deletes = true
		case tfjson.ActionForget:
			r.forgets = true
		case tfjson.ActionNoop, tfjson.ActionRead:
		default:
			return nil, fmt.Errorf("its action %q is not known", action)
		}
	}
	r.adaptOfficial()
	return r, r.checkShape()
}

func stateResources(module *tfjson.StateModule, skip map[string]bool) (found []*resource) {
	if module == nil {
		return nil
	}
	for _, stored := range module.Resources {
		if stored == nil || skip[stored.Address] || stored.DeposedKey != "" || !concernsZitadel(stored.Type) {
			continue
		}
		r := &resource{address: stored.Address, typeName: stored.Type, isData: stored.Mode == tfjson.DataResourceMode}
		r.before.data = stored.AttributeValues
		// Only an absent mask fails to decode, and that marks nothing.
		_ = json.Unmarshal(stored.SensitiveValues, &r.before.sensitive)
		r.adaptOfficial()
		found = append(found, r)
	}
	for _, child := range module.ChildModules {
		found = append(found, stateResources(child, skip)...)
	}
	return found
}

// checkShape keeps a value that is missing or of another type from being read as "no roles".
func (r *resource) checkShape() error {
	reviewed, isReviewed := reviewedKinds[r.kind()]
	if !isReviewed || r.isData {
		return nil
	}
	check := func(attributes value, used bool) error {
		if !used {
			return nil
		}
		for _, name := range reviewed.required {
			if !attributes.get(name).exists() {
				return fmt.Errorf("it lacks %s", name)
			}
		}
		for _, name := range attributes.keys() {
			if !hasShape(r.kind(), name, attributes.get(name)) {
				return fmt.Errorf("its %s has a form that the provider does not write", name)
			}
		}
		return nil
	}
	return cmp.Or(check(r.before, r.updates || r.deletes), check(r.after, r.writes()))
}

func hasShape(kind, attribute string, v value) bool {
	switch attribute {
	case "user_id", "project_id", "org_id", "granted_org_id", "role_key":
		return holds[string](v)
	case "resource_type":
		return administratorLevels[v.text()] != ""
	case "expires_at":
		_, err := time.Parse(time.RFC3339, v.text())
		return err == nil || v.data == nil
	case "active", "expired", "authorization_required", "project_access_required", "project_role_assertion":
		return holds[bool](v)
	case "role_keys", "inactive_users", "inactive_grants", "only_roles", "ignore_roles", "pending_users":
		return holdsTexts(v)
	case "roles":
		if kind == "project_roles_exclusive" {
			return holds[map[string]any](v)
		}
		return holdsTexts(v)
	case "users", "members", "grants":
		for _, key := range v.keys() {
			if !holdsTexts(v.get(key)) {
				return false
			}
		}
		return holds[map[string]any](v)
	}
	return true
}

func holds[T any](v value) bool {
	_, isT := v.data.(T)
	return isT || v.data == nil
}

func holdsTexts(v value) bool {
	for _, item := range v.items() {
		if !holds[string](item) {
			return false
		}
	}
	return holds[[]any](v)
}
