package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/setdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/provider/base"
)

const replacesNote = " Changing it replaces the resource."

func idAttribute(description string) schema.Attribute {
	return schema.StringAttribute{
		Computed: true, MarkdownDescription: description,
		PlanModifiers: []planmodifier.String{stringplanmodifier.UseStateForUnknown()},
	}
}

// referenceAttribute is a required ID of another object.
func referenceAttribute(description string) schema.Attribute {
	return schema.StringAttribute{
		Required: true, MarkdownDescription: description + replacesNote, Validators: idValidators,
		PlanModifiers: []planmodifier.String{stringplanmodifier.RequiresReplace()},
	}
}

// settledAttribute is an ID that gets a default when the resource is created, and keeps it.
func settledAttribute(description string) schema.Attribute {
	return schema.StringAttribute{
		Optional: true, Computed: true, MarkdownDescription: description + replacesNote, Validators: idValidators,
		PlanModifiers: []planmodifier.String{stringplanmodifier.UseStateForUnknown(), stringplanmodifier.RequiresReplace()},
	}
}

// ownerAttribute is an org_id that is only checked; see planOwner.
func ownerAttribute() schema.Attribute {
	return schema.StringAttribute{
		Optional: true, Computed: true, Validators: idValidators,
		MarkdownDescription: "The organization that owns the project. If set, it is only checked.",
	}
}

// assigningOrgAttribute is the org_id of user grants; see planAssigningOrg.
func assigningOrgAttribute() schema.Attribute {
	return schema.StringAttribute{
		Optional: true, Computed: true, Validators: idValidators,
		MarkdownDescription: "The organization in which the roles are held: the project's owner, which is the " +
			"default, or one that the project is granted to." + replacesNote,
	}
}

func flagAttribute(fallback bool, description string) schema.Attribute {
	if fallback {
		description += " Default: `true`."
	} else {
		description += " Default: `false`."
	}
	return schema.BoolAttribute{
		Optional: true, Computed: true, Default: booldefault.StaticBool(fallback), MarkdownDescription: description,
	}
}

func roleKeysAttribute(description string) schema.Attribute {
	return schema.SetAttribute{
		Optional: true, Computed: true, ElementType: types.StringType, Default: setdefault.StaticValue(base.SetOf(nil)),
		MarkdownDescription: description + " Default: none.", Validators: []validator.Set{roleKeysRule},
	}
}

func displayNameAttribute() schema.Attribute {
	return schema.StringAttribute{
		Optional: true, Computed: true, Validators: optionalTextValidators,
		MarkdownDescription: "The name that the console shows. Default: the key.",
	}
}

func groupAttribute() schema.Attribute {
	return schema.StringAttribute{
		Optional: true, Computed: true, Default: stringdefault.StaticString(""), Validators: optionalTextValidators,
		MarkdownDescription: "A label that groups roles in the console. It gives no access.",
	}
}

// An optional text whose default is not "" can be written three ways: left out, empty, or spelled out.

// planDefault returns the planned value of such a text, so that no spelling differs from the state.
func planDefault(config, prior types.String, fallback string) types.String {
	switch {
	case config.IsUnknown():
		return config
	case base.Known(prior) && orDefault(prior, fallback) == orDefault(config, fallback) && config.ValueString() == "":
		return prior
	case config.IsNull():
		return types.StringValue(fallback)
	}
	return config
}

// refreshDefault returns the refreshed value of such a text, which keeps its spelling if it still holds.
func refreshDefault(state types.String, actual, fallback string) types.String {
	if base.Known(state) && orDefault(state, fallback) == actual {
		return state
	}
	return types.StringValue(actual)
}

func orDefault(value types.String, fallback string) string {
	if value.ValueString() == "" {
		return fallback
	}
	return value.ValueString()
}
