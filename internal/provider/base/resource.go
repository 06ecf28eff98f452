package base

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/ledger"
)

// Kind is what sets one resource apart. Its methods work on models, and managed does the rest.
type Kind[Model any] interface {
	Describe() Description
	// Objects returns what a model stands for in the ledger, the resource's own object or set first.
	Objects(m *Model) []ledger.Object
	// Plan completes a change, records it and checks it. o.Client may be nil.
	Plan(ctx context.Context, o *Operation, c *Change[Model])
	// Create reports whether the object exists, which it may even after an error.
	Create(ctx context.Context, o *Operation, m *Model) (exists bool)
	// Read returns false without an error only on proof of deletion.
	Read(ctx context.Context, o *Operation, m *Model) (exists bool, err error)
	// Update reports whether m describes the object now, which it may even after an error.
	Update(ctx context.Context, o *Operation, prior, m *Model) (current bool)
	// Delete may narrow m to what is left after an error.
	Delete(ctx context.Context, o *Operation, m *Model)
	// Find returns the object that an import ID names, as far as Read needs it, or nil.
	Find(ctx context.Context, o *Operation, id ImportID) (*Model, error)
}

// Description is what Terraform is told about a resource.
type Description struct {
	Name   string
	Schema schema.Schema
	// Identity lists the attributes that say which object this is, in the order of the import ID.
	Identity []string
	// OptionalIdentity is the last of them, if an import may leave it out.
	OptionalIdentity string
	// ImportForms are the shapes of the import ID.
	ImportForms []string
	// SetArgument holds the entries of an exclusive resource.
	SetArgument string
	// OfficialAliases are further types of the official provider that can be moved here, beside the one of the same name.
	OfficialAliases []string
}

// managed makes a framework resource of a Kind.
type managed[Model any] struct {
	Description
	objectType attr.Type
	kind       Kind[Model]
	provider   *Provider
}

// NewResource returns the factory of a resource.
func NewResource[Model any](p *Provider, k Kind[Model]) func() resource.Resource {
	r := newManaged(p, k)
	return func() resource.Resource { return r }
}

func newManaged[Model any](p *Provider, k Kind[Model]) *managed[Model] {
	d := k.Describe()
	return &managed[Model]{Description: d, objectType: d.Schema.Type(), kind: k, provider: p}
}

func (r *managed[Model]) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = TypeName + "_" + r.Name
}

func (r *managed[Model]) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = r.Description.Schema
}

func (r *managed[Model]) begin(diags *diag.Diagnostics, private privateState) *Operation {
	o := r.provider.Begin(diags)
	o.private, o.typeName, o.setArgument = private, TypeName+"_"+r.Name, r.SetArgument
	o.hasArgument = func(name string) bool { return r.Description.Schema.Attributes[name] != nil }
	return o
}

func (r *managed[Model]) load(ctx context.Context, o *Operation, raw tftypes.Value) *Model {
	model, err := decode[Model](ctx, r.objectType, raw)
	o.OK("Cannot read the resource's values", err)
	return model
}

func (r *managed[Model]) store(ctx context.Context, o *Operation, model *Model, raw *tftypes.Value) {
	if encoded, err := encode(ctx, r.objectType, model); o.OK("Cannot write the resource's values", err) {
		*raw = encoded
	}
}

func (r *managed[Model]) save(ctx context.Context, o *Operation, model *Model, state *tfsdk.State,
	identity *tfsdk.ResourceIdentity) {
	r.store(ctx, o, model, &state.Raw)
	r.identify(ctx, model, identity)
}

func (r *managed[Model]) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	defer o.End(ctx)
	if model := r.load(ctx, o, req.Plan.Raw); o.connected() && r.create(commit.Listen(ctx, o.Warn), o, model) {
		r.save(ctx, o, model, &resp.State, resp.Identity)
	}
}

func (r *managed[Model]) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	defer o.End(ctx)
	model := r.load(ctx, o, req.State.Raw)
	if o.Failed() || !o.configured() {
		return
	}
	// The framework wants an identity even for an object that is gone, and older CLIs send none.
	r.identify(ctx, model, resp.Identity)
	if o.Client == nil {
		if o.First("unknown arguments") {
			o.diags.AddWarning("ZITADEL was not read",
				"Some of the provider's arguments are unknown until apply, so this plan cannot show changes that "+
					"were made outside Terraform.")
		}
		return
	}
	switch exists, err := r.kind.Read(ctx, o, model); {
	case !o.OK("Cannot read "+o.typeName+" "+r.importIDOf(model), err):
	case !exists && o.unconfirmed(ctx):
	case exists:
		o.diags.Append(o.private.SetKey(ctx, unconfirmedKey, nil)...)
		objects := r.kind.Objects(model)
		// Terraform 1.11 plans the deletion of a dropped resource before it reads it, and so with less than is known now.
		if dropped := o.Ledger.NoteRead(objects); dropped != nil {
			o.resource = *dropped
			r.kind.Plan(ctx, o, &Change[Model]{Prior: model, Before: objects, managed: r})
		}
		r.save(ctx, o, model, &resp.State, resp.Identity)
	default:
		for _, object := range r.kind.Objects(model) {
			o.Ledger.NoteGone(object.Key)
		}
		resp.State.RemoveResource(ctx)
	}
}

func (r *managed[Model]) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	defer o.End(ctx)
	prior, model := r.load(ctx, o, req.State.Raw), r.load(ctx, o, req.Plan.Raw)
	if !o.connected() {
		return
	}
	r.identify(ctx, prior, resp.Identity)
	if r.kind.Update(commit.Listen(ctx, o.Warn), o, prior, model) {
		r.store(ctx, o, model, &resp.State.Raw)
	}
}

func (r *managed[Model]) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	o := r.begin(&resp.Diagnostics, resp.Private)
	defer o.End(ctx)
	model := r.load(ctx, o, req.State.Raw)
	if !o.connected() {
		return
	}
	o.Destroys = true
	r.delete(commit.Listen(ctx, o.Warn), o, model)
	if o.diags.HasError() {
		r.store(ctx, o, model, &resp.State.Raw)
	}
}
