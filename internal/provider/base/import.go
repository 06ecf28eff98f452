package base

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-zitadelrbac/internal/access"
)

// ImportID is the parts of an import ID, or of an identity, whose parts may hold colons.
type ImportID []string

// ErrMalformedID makes an import fail with the forms that the resource takes.
var ErrMalformedID = errors.New("malformed import ID")

// Has returns ErrMalformedID unless the ID has from least to most parts that could each be an ID or a name.
func (id ImportID) Has(least, most int) error {
	if len(id) < least || len(id) > most || slices.ContainsFunc(id, func(part string) bool {
		return strings.TrimSpace(part) == "" || utf8.RuneCountInString(part) > access.MaxTextLength
	}) {
		return ErrMalformedID
	}
	return nil
}

// Part returns "" past the end.
func (id ImportID) Part(i int) string {
	if i < len(id) {
		return id[i]
	}
	return ""
}

func (r *managed[Model]) IdentitySchema(_ context.Context, _ resource.IdentitySchemaRequest,
	resp *resource.IdentitySchemaResponse) {
	attributes := map[string]identityschema.Attribute{}
	for _, name := range r.Identity {
		optional := name == r.OptionalIdentity
		attributes[name] = identityschema.StringAttribute{
			RequiredForImport: !optional, OptionalForImport: optional, Description: fmt.Sprintf("The resource's `%s`.", name),
		}
	}
	resp.IdentitySchema = identityschema.Schema{Attributes: attributes}
}

func (r *managed[Model]) identityOf(model *Model) ImportID {
	fields := fieldsOf(model)
	var values ImportID
	for _, name := range r.Identity {
		if value := fields[name].Interface().(types.String); !value.IsNull() || name != r.OptionalIdentity {
			values = append(values, value.ValueString())
		}
	}
	return values
}

func (r *managed[Model]) importIDOf(model *Model) string {
	return strings.Join(r.identityOf(model), ":")
}

// identified is false only for state that was moved from the official provider and not yet read.
func (r *managed[Model]) identified(model *Model) bool {
	return !slices.Contains(r.identityOf(model), "")
}

func (r *managed[Model]) identify(ctx context.Context, model *Model, identity *tfsdk.ResourceIdentity) {
	if identity == nil || !r.identified(model) {
		return
	}
	values := map[string]tftypes.Value{}
	if r.OptionalIdentity != "" {
		values[r.OptionalIdentity] = tftypes.NewValue(tftypes.String, nil)
	}
	for i, value := range r.identityOf(model) {
		values[r.Identity[i]] = tftypes.NewValue(tftypes.String, value)
	}
	identity.Raw = tftypes.NewValue(identity.Schema.Type().TerraformType(ctx), values)
}

func (r *managed[Model]) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	defer o.End(ctx)
	o.hasArgument, o.setArgument = func(string) bool { return false }, ""
	id := ImportID(strings.Split(req.ID, ":"))
	if req.ID == "" && req.Identity != nil {
		id = nil
		for _, name := range r.Identity {
			var value types.String
			o.diags.Append(req.Identity.GetAttribute(ctx, path.Root(name), &value)...)
			if !value.IsNull() {
				id = append(id, value.ValueString())
			}
		}
	}
	if !o.connected() {
		return
	}
	given := strings.Join(id, ":")
	forms := fmt.Sprintf("%s is imported by:\n\n  %s", o.typeName, strings.Join(r.ImportForms, "\n  "))
	if strings.Contains(forms, "<user>") {
		forms += "\n\n<user> is a user ID or a login name."
	}
	model, err := r.kind.Find(ctx, o, id)
	exists := model != nil
	if exists && err == nil {
		exists, err = r.kind.Read(ctx, o, model)
	}
	switch {
	case errors.Is(err, ErrMalformedID):
		o.diags.AddError(fmt.Sprintf("Invalid import ID %q", given), forms)
	case !o.OK(fmt.Sprintf("Cannot import %q", given), err):
	case !exists:
		o.diags.AddError(fmt.Sprintf("Nothing to import at %q", given), "ZITADEL has no such object. "+forms)
	default:
		r.save(ctx, o, model, &resp.State, resp.Identity)
	}
}
