package provider

import (
	"context"
	"reflect"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// kind is what sets one resource apart. Its methods work on models, and managed does the rest.
type kind[Model any] interface {
	Describe() description
	// Plan completes and checks a change. o.client may be nil.
	Plan(ctx context.Context, o *operation, c *change[Model])
	// Create reports whether the object exists, which it may even after an error.
	Create(ctx context.Context, o *operation, m *Model) (exists bool)
	// Read returns false without an error only on proof of deletion.
	Read(ctx context.Context, o *operation, m *Model) (exists bool, err error)
	// Update reports whether m describes the object now, which it may even after an error.
	Update(ctx context.Context, o *operation, prior, m *Model) (current bool)
	// Delete may narrow m to what is left after an error.
	Delete(ctx context.Context, o *operation, m *Model)
	// Find returns the object that an import ID names, as far as Read needs it, or nil.
	Find(ctx context.Context, o *operation, id importID) (*Model, error)
}

type description struct {
	name   string
	schema schema.Schema
	// identity lists the attributes that say which object this is, in the order of the import ID.
	identity []string
	// optionalIdentity is the last of them, if an import may leave it out.
	optionalIdentity string
	// importForms are the shapes of the import ID.
	importForms []string
	// setArgument holds the entries of an exclusive resource.
	setArgument string
}

// change is a resource's plan. prior is nil on creation; config and planned are nil on destruction.
type change[Model any] struct {
	prior, config, planned *Model
	// replace holds the arguments that force a replacement, beyond those that always do.
	replace path.Paths
}

// managed makes a framework resource of a kind.
type managed[Model any] struct {
	description
	objectType attr.Type
	kind       kind[Model]
	provider   *rbacProvider
}

func newResource[Model any](p *rbacProvider, k kind[Model]) func() resource.Resource {
	r := &managed[Model]{description: k.Describe(), kind: k, provider: p}
	r.objectType = r.schema.Type()
	return func() resource.Resource { return r }
}

func (r *managed[Model]) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = typeName + "_" + r.name
}

func (r *managed[Model]) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = r.schema
}

func (r *managed[Model]) begin(diags *diag.Diagnostics, private privateState) *operation {
	return &operation{
		run: r.provider.current(), diags: diags, private: private, typeName: typeName + "_" + r.name, setArgument: r.setArgument,
		hasArgument: func(name string) bool { return r.schema.Attributes[name] != nil },
	}
}

func (r *managed[Model]) load(ctx context.Context, o *operation, raw tftypes.Value) *Model {
	model, err := decode[Model](ctx, r.objectType, raw)
	o.ok("Cannot read the resource's values", err)
	return model
}

func (r *managed[Model]) store(ctx context.Context, o *operation, model *Model, raw *tftypes.Value) {
	if encoded, err := encode(ctx, r.objectType, model); o.ok("Cannot write the resource's values", err) {
		*raw = encoded
	}
}

func (r *managed[Model]) save(ctx context.Context, o *operation, model *Model, state *tfsdk.State, identity *tfsdk.ResourceIdentity) {
	r.store(ctx, o, model, &state.Raw)
	r.identify(ctx, model, identity)
}

func (r *managed[Model]) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	c := &change[Model]{prior: r.load(ctx, o, req.State.Raw), config: r.load(ctx, o, req.Config.Raw), planned: r.load(ctx, o, req.Plan.Raw)}
	if c.prior != nil && !r.identified(c.prior) {
		o.diags.AddError("The moved resource has to be refreshed", "The state that it came from does not say in full which object it is. Plan once without -refresh=false, with the provider's arguments known.")
	}
	if o.diags.HasError() || (c.prior == nil && o.client != nil && !o.ok("Cannot use ZITADEL", o.client.CheckServer(ctx))) {
		return
	}
	if r.kind.Plan(ctx, o, c); c.planned != nil && !o.diags.HasError() {
		r.followProject(o, c)
		r.store(ctx, o, c.planned, &resp.Plan.Raw)
		resp.RequiresReplace.Append(c.replace...)
	}
}

// followProject replaces a resource whose project is replaced under the same chosen ID, which deletes it too.
func (r *managed[Model]) followProject(o *operation, c *change[Model]) {
	if c.prior == nil || r.name == "project" || !o.hasArgument("project_id") {
		return
	}
	if fields := fieldsOf(c.planned); o.planned.project(fields["project_id"].Interface().(types.String).ValueString()).isNew {
		// Terraform replaces only for an attribute that changes.
		fields["id"].Set(reflect.ValueOf(types.StringUnknown()))
		c.replace.Append(path.Root("id"))
	}
}

func (r *managed[Model]) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	if model := r.load(ctx, o, req.Plan.Raw); o.connected() && r.kind.Create(ctx, o, model) {
		r.save(ctx, o, model, &resp.State, resp.Identity)
	}
}

func (r *managed[Model]) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	model := r.load(ctx, o, req.State.Raw)
	if o.diags.HasError() {
		return
	}
	// The framework wants an identity even for an object that is gone, and older CLIs send none.
	r.identify(ctx, model, resp.Identity)
	if o.client == nil {
		if !o.warnedUnknown.Swap(true) {
			o.diags.AddWarning("ZITADEL was not read", "Some of the provider's arguments are unknown until apply, so this plan cannot show changes that were made outside Terraform.")
		}
		return
	}
	switch exists, err := r.kind.Read(ctx, o, model); {
	case !o.ok("Cannot read "+o.typeName+" "+r.importIDOf(model), err):
	case exists:
		r.save(ctx, o, model, &resp.State, resp.Identity)
	default:
		for _, name := range []string{"user_id", "org_id", "granted_org_id"} {
			if o.hasArgument(name) {
				o.noteVanished(fieldsOf(model)[name].Interface().(types.String).ValueString())
			}
		}
		resp.State.RemoveResource(ctx)
	}
}

func (r *managed[Model]) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	prior, model := r.load(ctx, o, req.State.Raw), r.load(ctx, o, req.Plan.Raw)
	if !o.connected() {
		return
	}
	r.identify(ctx, prior, resp.Identity)
	if r.kind.Update(ctx, o, prior, model) {
		r.store(ctx, o, model, &resp.State.Raw)
	}
}

func (r *managed[Model]) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	model := r.load(ctx, o, req.State.Raw)
	if !o.connected() {
		return
	}
	if r.kind.Delete(ctx, o, model); o.diags.HasError() {
		r.store(ctx, o, model, &resp.State.Raw)
	}
}

// connected reports whether the operation can go on to call ZITADEL.
func (o *operation) connected() bool {
	if o.client == nil {
		o.diags.AddError("The provider's arguments are not known yet",
			"This needs ZITADEL now, but the provider block refers to values that are unknown until apply. "+
				"For a data source, add depends_on on the resources that supply them; for an import, apply those first with -target.")
	}
	return !o.diags.HasError()
}
