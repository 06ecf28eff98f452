package base

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	listschema "github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource"

	"terraform-provider-zitadelrbac/internal/access"
)

// Listed is one object that terraform query found.
type Listed[Model any] struct {
	DisplayName string
	Model       *Model
}

// lister makes a framework list resource of a Kind and a function that finds its objects.
type lister[Filter, Model any] struct {
	managed *managed[Model]
	schema  listschema.Schema
	find    func(context.Context, *Operation, *Filter) ([]Listed[Model], error)
}

// NewList returns the factory of a list resource. Filter may have fields that filters lacks.
func NewList[Filter, Model any](p *Provider, k Kind[Model], description string, filters map[string]listschema.Attribute,
	find func(context.Context, *Operation, *Filter) ([]Listed[Model], error)) func() list.ListResource {
	l := &lister[Filter, Model]{
		newManaged(p, k), listschema.Schema{MarkdownDescription: description, Attributes: filters}, find,
	}
	return func() list.ListResource { return l }
}

func (l *lister[Filter, Model]) Metadata(ctx context.Context, req resource.MetadataRequest, resp *resource.MetadataResponse) {
	l.managed.Metadata(ctx, req, resp)
}

func (l *lister[Filter, Model]) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest,
	resp *list.ListResourceSchemaResponse) {
	resp.Schema = l.schema
}

func (l *lister[Filter, Model]) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	var diags diag.Diagnostics
	results := l.results(ctx, req, &diags)
	switch {
	case diags.HasError() || (len(results) == 0 && len(diags) > 0):
		results = []list.ListResult{{Diagnostics: diags}}
	case len(diags) > 0:
		// Terraform stops reading at its limit, so the warnings go first.
		results[0].Diagnostics = diags
	}
	stream.Results = slices.Values(results)
}

func (l *lister[Filter, Model]) results(ctx context.Context, req list.ListRequest,
	diags *diag.Diagnostics) (results []list.ListResult) {
	o := l.managed.begin(diags, nil)
	defer o.End(ctx)
	o.hasArgument = func(name string) bool { return l.schema.Attributes[name] != nil }
	filter, err := decode[Filter](ctx, l.schema.Type(), req.Config.Raw)
	if !o.OK("Cannot read the filters", err) || !o.connected() {
		return nil
	}
	found, err := l.find(ctx, o, cmp.Or(filter, new(Filter)))
	if !o.OK("Cannot list "+o.typeName, err) {
		return nil
	}
	if limit := int(req.Limit); limit > 0 && len(found) > limit {
		o.Warn(access.Problemf("", fmt.Sprintf("Only %d of %d are listed", limit, len(found)),
			"Set limit = %d in the list block to get them all.", len(found)))
		found = found[:limit]
	}
	for _, one := range found {
		result := req.NewListResult(ctx)
		result.DisplayName = one.DisplayName
		l.managed.identify(ctx, one.Model, result.Identity)
		if req.IncludeResource {
			l.managed.store(ctx, o, one.Model, &result.Resource.Raw)
		}
		results = append(results, result)
	}
	return results
}
