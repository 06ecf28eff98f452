package base

import (
	"context"
	"errors"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/ledger"
)

// These tests play Terraform's part by hand, so that they can choose the order of its calls.

// thing is the model of a resource whose objects are entries of a map.
type thing struct {
	ID    types.String `tfsdk:"id"`
	Name  types.String `tfsdk:"name"`
	Roles types.Set    `tfsdk:"roles"`
}

// world is a provider with that one resource, and its server.
type world struct {
	t       *testing.T
	set     ledger.Set
	objects map[string]access.RoleSet
	// guard is the Guard of every object, and needed what Provider.Needed says.
	guard        *access.Problem
	needed       bool
	refusesEdits bool
	config       transport.Config
}

func newWorld(t *testing.T, set ledger.Set, objects map[string]access.RoleSet) *world {
	box := sandbox.New(sandbox.Options{})
	server := httptest.NewServer(box)
	t.Cleanup(server.Close)
	url := strings.Replace(server.URL, "127.0.0.1", "localhost", 1)
	return &world{t: t, set: set, objects: objects, config: transport.Config{URL: url, Credentials: transport.Credentials{AccessToken: box.OwnerToken()}}}
}

func (w *world) Describe() Description {
	return Description{Name: "thing", Identity: []string{"name"}, ImportForms: []string{"<name>"}, Schema: schema.Schema{Attributes: map[string]schema.Attribute{
		"id": schema.StringAttribute{Computed: true}, "name": schema.StringAttribute{Required: true},
		"roles": schema.SetAttribute{Required: true, ElementType: types.StringType},
	}}}
}

func (w *world) Objects(m *thing) []ledger.Object {
	return []ledger.Object{{Key: w.set.One(m.Name.ValueString()), Roles: RolesIn(m.Roles), Guard: w.guard}}
}

func (w *world) Plan(ctx context.Context, o *Operation, c *Change[thing]) { c.Record(ctx, o) }

func (w *world) Create(ctx context.Context, o *Operation, m *thing) bool {
	if _, exists := w.objects[m.Name.ValueString()]; exists {
		return o.OK("", &client.ExistsError{Object: "It", ImportID: m.Name.ValueString()})
	}
	m.ID = m.Name
	return w.Update(ctx, o, nil, m)
}

func (w *world) Read(_ context.Context, _ *Operation, m *thing) (bool, error) {
	roles, exists := w.objects[m.Name.ValueString()]
	m.ID, m.Roles = m.Name, SetOf(roles)
	return exists, nil
}

func (w *world) Update(_ context.Context, o *Operation, _, m *thing) bool {
	if w.refusesEdits {
		return o.OK("Cannot write", errors.New("refused"))
	}
	w.objects[m.Name.ValueString()] = RolesIn(m.Roles)
	return true
}

func (w *world) Delete(_ context.Context, _ *Operation, m *thing) {
	delete(w.objects, m.Name.ValueString())
}

func (w *world) Find(_ context.Context, _ *Operation, id ImportID) (*thing, error) {
	return &thing{Name: types.StringValue(id[0])}, id.Has(1, 1)
}

// process is one provider process: a plan or an apply.
type process struct {
	*world
	shared Provider
	server tfprotov6.ProviderServer
	// said collects the diagnostics, each as its severity and its text.
	said strings.Builder
}

func (w *world) start() *process {
	p := &process{world: w}
	p.shared.Needed = func(context.Context, *client.Client, ledger.Key) (bool, error) { return w.needed, nil }
	p.server = providerserver.NewProtocol6(p)()
	p.shared.StartRun()
	p.shared.run.Load().Client = must(client.New(w.config))
	return p
}

func (p *process) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName = TypeName
}
func (p *process) Schema(context.Context, provider.SchemaRequest, *provider.SchemaResponse) {}
func (p *process) Configure(context.Context, provider.ConfigureRequest, *provider.ConfigureResponse) {
}
func (p *process) DataSources(context.Context) []func() datasource.DataSource { return nil }
func (p *process) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{NewResource[thing](&p.shared, p.world)}
}

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

const thingType = TypeName + "_thing"

func named(name string, roles ...string) *thing {
	return &thing{ID: types.StringValue(name), Name: types.StringValue(name), Roles: SetOf(roles)}
}

func (p *process) value(m *thing) *tfprotov6.DynamicValue {
	objectType := p.Describe().Schema.Type()
	raw := tftypes.NewValue(objectType.TerraformType(p.t.Context()), nil)
	if m != nil {
		raw = must(encode(p.t.Context(), objectType, m))
	}
	return new(must(tfprotov6.NewDynamicValue(raw.Type(), raw)))
}

func (p *process) configOf(m *thing) *tfprotov6.DynamicValue {
	if m == nil {
		return p.value(nil)
	}
	return p.value(&thing{Name: m.Name, Roles: m.Roles})
}

func (p *process) hear(diagnostics []*tfprotov6.Diagnostic) {
	for _, d := range diagnostics {
		p.said.WriteString(d.Severity.String() + ": " + d.Summary + ". " + d.Detail + "\n")
	}
}

func (p *process) read(m *thing) {
	p.hear(must(p.server.ReadResource(p.t.Context(), &tfprotov6.ReadResourceRequest{TypeName: thingType, CurrentState: p.value(m)})).Diagnostics)
}

// plan returns the private state that it leaves.
func (p *process) plan(prior, planned *thing, private []byte) []byte {
	resp := must(p.server.PlanResourceChange(p.t.Context(), &tfprotov6.PlanResourceChangeRequest{
		TypeName: thingType, PriorState: p.value(prior), ProposedNewState: p.value(planned), Config: p.configOf(planned), PriorPrivate: private,
	}))
	p.hear(resp.Diagnostics)
	return resp.PlannedPrivate
}

// apply reports whether the resource is in the state afterwards.
func (p *process) apply(prior, planned *thing, private []byte) bool {
	resp := must(p.server.ApplyResourceChange(p.t.Context(), &tfprotov6.ApplyResourceChangeRequest{
		TypeName: thingType, PriorState: p.value(prior), PlannedState: p.value(planned), Config: p.configOf(planned), PlannedPrivate: private,
	}))
	p.hear(resp.Diagnostics)
	return !must(resp.NewState.IsNull())
}

// create plans again first, as an apply does.
func (p *process) create(m *thing) bool { return p.apply(nil, m, p.plan(nil, m, nil)) }

func (p *process) wantSaid(phrases ...string) {
	p.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(p.said.String(), phrase) {
			p.t.Errorf("the diagnostics lack %q:\n%s", phrase, &p.said)
		}
	}
	if len(phrases) == 0 && p.said.Len() > 0 {
		p.t.Errorf("unexpected diagnostics:\n%s", &p.said)
	}
}

func (w *world) wantAlice(exists bool, roles ...string) {
	const name = "alice"
	w.t.Helper()
	if got, found := w.objects[name]; found != exists || !got.Equal(roles) {
		w.t.Errorf("%s: exists is %t with the roles %s, want %t with %q", name, found, got, exists, roles)
	}
}
