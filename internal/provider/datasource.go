package provider

import (
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// lookup makes a framework data source of a schema and a function that fills in its model.
type lookup[Model any] struct {
	name     string
	schema   schema.Schema
	fill     func(context.Context, *operation, *Model) error
	provider *rbacProvider
}

func newDataSource[Model any](p *rbacProvider, name string, describe func() schema.Schema, fill func(context.Context, *operation, *Model) error) func() datasource.DataSource {
	d := &lookup[Model]{name: typeName + "_" + name, schema: describe(), fill: fill, provider: p}
	return func() datasource.DataSource { return d }
}

func (d *lookup[Model]) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = d.name
}

func (d *lookup[Model]) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = d.schema
}

func (d *lookup[Model]) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	o := &operation{run: d.provider.current(), diags: &resp.Diagnostics, typeName: d.name, hasArgument: func(name string) bool { return d.schema.Attributes[name] != nil }}
	var model Model
	if o.diags.Append(req.Config.Get(ctx, &model)...); o.connected() && o.ok("Cannot read "+d.name, d.fill(ctx, o, &model)) {
		o.diags.Append(resp.State.Set(ctx, &model)...)
	}
}

// only returns the one match of a single look-up. query holds its arguments' names and values in turn.
func only[Object any](noun string, matches []Object, describe func(Object) string, query ...any) (Object, error) {
	if len(matches) == 1 {
		return matches[0], nil
	}
	var argument string
	var terms, found []string
	for i := 0; i < len(query); i += 2 {
		if value := query[i+1].(types.String); known(value) {
			if terms = append(terms, fmt.Sprintf("%s = %s", query[i], value)); argument == "" {
				argument = query[i].(string)
			}
		}
	}
	for _, match := range matches {
		found = append(found, describe(match))
	}
	var none Object
	if len(matches) == 0 {
		return none, access.Problemf(argument, fmt.Sprintf("No %s matches %s", noun, strings.Join(terms, ", ")), "Check the spelling, and that the caller has the right to see it.")
	}
	return none, access.Problemf(argument, fmt.Sprintf("%s match %s", access.Count(len(matches), noun), strings.Join(terms, ", ")),
		"They are: %s. Narrow the query, or use an ID.", access.Abridge(found, mostNamesListed))
}

// noteHidden returns a list's hidden_count, and warns unless it is zero.
func (o *operation) noteHidden(hidden int, noun string) types.Int64 {
	if hidden > 0 {
		o.diags.AddWarning(fmt.Sprintf("The list lacks %s that the caller cannot see", access.Count(hidden, noun)),
			"Narrow the query to what the caller administers, or give it a viewer role where the others are.")
	}
	return types.Int64Value(int64(hidden))
}

// asWritten keeps an input that matched, which may differ from the server's value in letter case.
func asWritten(config types.String, actual string) types.String {
	if known(config) {
		return config
	}
	return types.StringValue(actual)
}

func convertAll[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func sliceOf[Object any](object *Object) []Object {
	if object == nil {
		return nil
	}
	return []Object{*object}
}

func nullIfEmpty(text string) types.String {
	if text == "" {
		return types.StringNull()
	}
	return types.StringValue(text)
}

// checkFilters is for a list that came back empty: a mistyped ID must not pass for "nobody has access".
func (o *operation) checkFilters(ctx context.Context, projectID types.String, orgArgument string, orgID types.String) error {
	if known(projectID) {
		if _, err := o.client.KnownProject(ctx, projectID.ValueString()); err != nil && !client.Is(err, client.Denied) {
			return err
		}
	}
	if known(orgID) {
		return o.client.CheckOrg(ctx, orgArgument, orgID.ValueString())
	}
	return nil
}
