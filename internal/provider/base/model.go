package base

import (
	"context"
	"reflect"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-zitadelrbac/internal/access"
)

// decode and encode stand in for the framework's Get and Set on resources. They skip fields that
// the schema lacks, so that one model serves resources that differ only in their scope's arguments.
// Every field of a model is an attr.Value.

// decode returns nil for a null object.
func decode[Model any](ctx context.Context, objectType attr.Type, raw tftypes.Value) (*Model, error) {
	if raw.IsNull() {
		return nil, nil
	}
	object, err := objectType.ValueFromTerraform(ctx, raw)
	if err != nil {
		return nil, err
	}
	model, attributes := new(Model), object.(types.Object).Attributes()
	for name, field := range fieldsOf(model) {
		if value, inSchema := attributes[name]; inSchema {
			field.Set(reflect.ValueOf(value))
		}
	}
	return model, nil
}

func encode(ctx context.Context, objectType attr.Type, model any) (tftypes.Value, error) {
	fields, values := fieldsOf(model), map[string]tftypes.Value{}
	for name := range objectType.(attr.TypeWithAttributeTypes).AttributeTypes() {
		value, err := fields[name].Interface().(attr.Value).ToTerraformValue(ctx)
		if err != nil {
			return tftypes.Value{}, err
		}
		values[name] = value
	}
	return tftypes.NewValue(objectType.TerraformType(ctx), values), nil
}

// fieldsOf maps attribute names to the fields of a pointer to a model.
func fieldsOf(model any) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	value := reflect.ValueOf(model).Elem()
	for _, field := range reflect.VisibleFields(value.Type()) {
		if !field.Anonymous {
			fields[field.Tag.Get("tfsdk")] = value.FieldByIndex(field.Index)
		}
	}
	return fields
}

// TextSetType is the type of a set of strings.
var TextSetType = types.SetType{ElemType: types.StringType}

// Known reports whether every value is set and known.
func Known(values ...attr.Value) bool {
	for _, value := range values {
		if value.IsNull() || value.IsUnknown() {
			return false
		}
	}
	return true
}

// RolesIn returns the elements of a set that are known.
func RolesIn(set types.Set) access.RoleSet {
	var keys []string
	for _, element := range set.Elements() {
		if Known(element) {
			keys = append(keys, element.(types.String).ValueString())
		}
	}
	return access.Roles(keys...)
}

// FullyKnown reports whether a set and all its elements are known.
func FullyKnown(set types.Set) bool { return Known(set) && Known(set.Elements()...) }

// SetOf returns a known set of strings.
func SetOf(texts []string) types.Set {
	elements := make([]attr.Value, len(texts))
	for i, text := range texts {
		elements[i] = types.StringValue(text)
	}
	return types.SetValueMust(types.StringType, elements)
}
