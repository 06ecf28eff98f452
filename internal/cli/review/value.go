package review

import (
	"maps"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// value is a part of a resource's attributes, with the matching parts of the plan's two masks.
// A mask is true for a whole value, or mirrors its shape.
type value struct{ data, unknown, sensitive any }

func (v value) get(key string) value {
	child := func(parent any) any {
		if object, isObject := parent.(map[string]any); isObject {
			return object[key]
		}
		return wholeMask(parent)
	}
	object, _ := v.data.(map[string]any)
	return value{object[key], child(v.unknown), child(v.sensitive)}
}

func (v value) items() []value {
	list, _ := v.data.([]any)
	items := make([]value, len(list))
	for i, item := range list {
		child := func(parent any) any {
			if masks, isList := parent.([]any); isList && i < len(masks) {
				return masks[i]
			}
			return wholeMask(parent)
		}
		items[i] = value{item, child(v.unknown), child(v.sensitive)}
	}
	return items
}

// itemsOrUnknown is items, with one unknown item for a list that is unknown as a whole.
func (v value) itemsOrUnknown() []value {
	if v.isUnknown() {
		return []value{v}
	}
	return v.items()
}

// set makes an attribute of an object known.
func (v value) set(key string, data any) {
	if object, isObject := v.data.(map[string]any); isObject {
		object[key] = data
	}
	unknown, _ := v.unknown.(map[string]any)
	delete(unknown, key)
}

func (v value) rename(from, to string) {
	for _, part := range []any{v.data, v.unknown, v.sensitive} {
		if object, _ := part.(map[string]any); object[from] != nil {
			object[to] = object[from]
		}
	}
}

func wholeMask(mask any) bool {
	whole, _ := mask.(bool)
	return whole
}

func anyMasked(mask any) bool {
	switch mask := mask.(type) {
	case []any:
		return slices.ContainsFunc(mask, anyMasked)
	case map[string]any:
		return slices.ContainsFunc(slices.Collect(maps.Values(mask)), anyMasked)
	}
	return wholeMask(mask)
}

// keys includes those whose values are unknown, which only the mask has.
func (v value) keys() []string {
	known, _ := v.data.(map[string]any)
	unknown, _ := v.unknown.(map[string]any)
	return access.Roles(slices.AppendSeq(slices.Collect(maps.Keys(known)), maps.Keys(unknown))...)
}

func (v value) exists() bool        { return v.data != nil || v.isUnknown() }
func (v value) isUnknown() bool     { return wholeMask(v.unknown) }
func (v value) partlyUnknown() bool { return anyMasked(v.unknown) }
func (v value) isSensitive() bool   { return anyMasked(v.sensitive) }
func (v value) isTrue() bool        { return v.data == true }
func (v value) isFalse() bool       { return v.data == false }

func (v value) text() string {
	text, _ := v.data.(string)
	return text
}

// texts returns the known strings of a set.
func (v value) texts() access.RoleSet {
	var texts []string
	for _, item := range v.items() {
		if item.text() != "" {
			texts = append(texts, item.text())
		}
	}
	return access.Roles(texts...)
}
