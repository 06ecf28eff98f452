package provider

import (
	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"
)

type dataAttributes = map[string]schema.Attribute

func requiredID(description string) schema.Attribute {
	return schema.StringAttribute{Required: true, Validators: idValidators, MarkdownDescription: description}
}

func filterText(description string, rules ...validator.String) schema.Attribute {
	return schema.StringAttribute{Optional: true, Validators: append(rules, textRule{}), MarkdownDescription: description}
}

// keyText is an input of a single look-up, and an output if it is left out.
func keyText(description string, rules ...validator.String) schema.Attribute {
	return schema.StringAttribute{
		Optional: true, Computed: true, Validators: append(rules, textRule{}), MarkdownDescription: description,
	}
}

func exactlyOneWith(others ...string) validator.String {
	return stringvalidator.ExactlyOneOf(convertAll(others, path.MatchRoot)...)
}

func outputText(description string) schema.Attribute {
	return schema.StringAttribute{Computed: true, MarkdownDescription: description}
}

func outputFlag(description string) schema.Attribute {
	return schema.BoolAttribute{Computed: true, MarkdownDescription: description}
}

func outputSet(description string) schema.Attribute {
	return schema.SetAttribute{Computed: true, ElementType: types.StringType, MarkdownDescription: description}
}

func outputList(description string, attributes dataAttributes) schema.Attribute {
	return schema.ListNestedAttribute{
		Computed: true, MarkdownDescription: description, NestedObject: schema.NestedAttributeObject{Attributes: attributes},
	}
}

func hiddenCountAttribute() schema.Attribute {
	return schema.Int64Attribute{
		Computed: true, MarkdownDescription: "How many more there are that the caller may not see. " +
			"Any number but 0 comes with a warning.",
	}
}
