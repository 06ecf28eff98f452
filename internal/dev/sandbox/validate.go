package sandbox

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/envoyproxy/protoc-gen-validate/validate"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

var errRequired = errors.New("value is required")

// validateMessage enforces the rules that ZITADEL's API definition attaches to the fields of a request.
func validateMessage(m protoreflect.Message) error {
	descriptor := m.Descriptor()
	for i := range descriptor.Fields().Len() {
		field := descriptor.Fields().Get(i)
		if field.IsMap() || field.ContainingOneof() != nil && !m.Has(field) {
			continue
		}
		if position, err := validateField(m, field); err != nil {
			return fmt.Errorf("invalid %s.%s%s: %w", descriptor.Name(), goName(field.Name()), position, err)
		}
	}
	for i := range descriptor.Oneofs().Len() {
		oneof := descriptor.Oneofs().Get(i)
		required, _ := proto.GetExtension(oneof.Options(), validate.E_Required).(bool)
		if required && m.WhichOneof(oneof) == nil {
			return fmt.Errorf("invalid %s.%s: %w", descriptor.Name(), goName(oneof.Name()), errRequired)
		}
	}
	return nil
}

// validateField also returns the position of an invalid list item, such as "[1]".
func validateField(m protoreflect.Message, field protoreflect.FieldDescriptor) (position string, err error) {
	rules, _ := proto.GetExtension(field.Options(), validate.E_Rules).(*validate.FieldRules)
	if !field.IsList() {
		return "", validateValue(field, m.Get(field), rules)
	}
	list, seen := m.Get(field).List(), map[any]bool{}
	for i := range list.Len() {
		item := list.Get(i)
		if rules.GetRepeated().GetUnique() {
			if seen[item.Interface()] {
				return fmt.Sprintf("[%d]", i), errors.New("repeated value must contain unique items")
			}
			seen[item.Interface()] = true
		}
		if err := validateValue(field, item, rules.GetRepeated().GetItems()); err != nil {
			return fmt.Sprintf("[%d]", i), err
		}
	}
	return "", nil
}

func validateValue(field protoreflect.FieldDescriptor, value protoreflect.Value, rules *validate.FieldRules) error {
	switch field.Kind() {
	case protoreflect.StringKind:
		return validateLength(value.String(), rules.GetString_())
	case protoreflect.BoolKind:
		if rules.GetBool().GetConst() && !value.Bool() {
			return errors.New("value must equal true")
		}
	case protoreflect.EnumKind:
		if rules.GetEnum().GetDefinedOnly() && field.Enum().Values().ByNumber(value.Enum()) == nil {
			return errors.New("value must be one of the defined enum values")
		}
		for _, banned := range rules.GetEnum().GetNotIn() {
			if protoreflect.EnumNumber(banned) == value.Enum() {
				return fmt.Errorf("value must not be in list %v", rules.GetEnum().GetNotIn())
			}
		}
	case protoreflect.MessageKind:
		if !value.Message().IsValid() {
			if rules.GetMessage().GetRequired() || rules.GetTimestamp().GetRequired() {
				return errRequired
			}
		} else if err := validateMessage(value.Message()); err != nil {
			return fmt.Errorf("embedded message failed validation | caused by: %w", err)
		}
	}
	return nil
}

func validateLength(text string, rules *validate.StringRules) error {
	length, least, most := uint64(utf8.RuneCountInString(text)), rules.GetMinLen(), rules.GetMaxLen()
	switch {
	case length >= least && (most == 0 || length <= most):
		return nil
	case least == 0:
		return fmt.Errorf("value length must be at most %d runes", most)
	default:
		return fmt.Errorf("value length must be between %d and %d runes, inclusive", least, most)
	}
}

// goName turns role_keys into RoleKeys.
func goName(name protoreflect.Name) string {
	var out strings.Builder
	for word := range strings.SplitSeq(string(name), "_") {
		out.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return out.String()
}
