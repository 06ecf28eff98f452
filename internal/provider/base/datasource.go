package base

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
)

// dataSource makes a framework data source of a schema and a function that fills in its model.
type dataSource[Model any] struct {
	name     string
	schema   schema.Schema
	fill     func(context.Context, *Operation, *Model) error
	provider *Provider
	local    bool
}

// NewDataSource returns the factory of a data source. A local one needs no server.
func NewDataSource[Model any](p *Provider, name string, local bool, describe func() schema.Schema,
	fill func(context.Context, *Operation, *Model) error) func() datasource.DataSource {
	d := &dataSource[Model]{name: TypeName + "_" + name, schema: describe(), fill: fill, provider: p, local: local}
	return func() datasource.DataSource { return d }
}

func (d *dataSource[Model]) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = d.name
}

func (d *dataSource[Model]) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = d.schema
}

func (d *dataSource[Model]) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	o := d.provider.Begin(&resp.Diagnostics)
	defer o.End(ctx)
	o.typeName = d.name
	o.hasArgument = func(name string) bool { return d.schema.Attributes[name] != nil }
	var model Model
	o.diags.Append(req.Config.Get(ctx, &model)...)
	if !o.Failed() && (d.local || o.connected()) && o.OK("Cannot read "+d.name, d.fill(ctx, o, &model)) {
		o.diags.Append(resp.State.Set(ctx, &model)...)
	}
}
