package provider

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/types"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/provider/base"
)

// only returns the one match of a single look-up. query holds its arguments' names and values in turn.
func only[Object any](noun string, matches []Object, describe func(Object) string, query ...any) (Object, error) {
	if len(matches) == 1 {
		return matches[0], nil
	}
	var argument string
	var terms, found []string
	for i := 0; i < len(query); i += 2 {
		if value := query[i+1].(types.String); base.Known(value) {
			terms = append(terms, fmt.Sprintf("%s = %s", query[i], value))
			if argument == "" {
				argument = query[i].(string)
			}
		}
	}
	for _, match := range matches {
		found = append(found, describe(match))
	}
	var none Object
	if len(matches) == 0 {
		return none, access.Problemf(argument, fmt.Sprintf("No %s matches %s", noun, strings.Join(terms, ", ")),
			"Check the spelling, and that the caller has the right to see it.")
	}
	return none, access.Problemf(argument,
		fmt.Sprintf("%s match %s", access.Count(len(matches), noun), strings.Join(terms, ", ")),
		"They are: %s. Narrow the query, or use an ID.", access.Abridge(found, mostNamesListed))
}

// noteHidden returns a list's hidden_count, and warns unless it is zero.
func noteHidden(o *base.Operation, hidden int, noun string) types.Int64 {
	if hidden > 0 {
		o.Warn(access.Problemf("", fmt.Sprintf("The list lacks %s that the caller cannot see", access.Count(hidden, noun)),
			"Narrow the query to what the caller administers, or give it a viewer role where the others are."))
	}
	return types.Int64Value(int64(hidden))
}

// asWritten keeps an input that matched, which may differ from the server's value in letter case.
func asWritten(config types.String, actual string) types.String {
	if base.Known(config) {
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

// listFilters are the IDs by which a list was narrowed.
type listFilters struct {
	projectID, orgID types.String
	// orgArgument is the name of orgID, if that is not org_id.
	orgArgument string
}

// check passes on a list's error. If the list is empty it checks the IDs, since a mistyped one must not pass for
// "nobody has access".
func (f listFilters) check(ctx context.Context, o *base.Operation, rows int, err error) error {
	if err != nil || rows > 0 {
		return err
	}
	if base.Known(f.projectID) {
		if _, err := o.Client.Projects.Known(ctx, f.projectID.ValueString()); err != nil && !client.IsDenied(err) {
			return err
		}
	}
	if base.Known(f.orgID) {
		return o.Client.Orgs.Check(ctx, cmp.Or(f.orgArgument, "org_id"), f.orgID.ValueString())
	}
	return nil
}
