// Command schemadump prints the provider's schema as `terraform providers schema -json` would. That
// command's output depends on the CLI and its version, and the generated docs must not.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"terraform-provider-zitadelrbac/internal/provider"
)

type object = map[string]any

func main() {
	if err := dump(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, "schemadump:", err)
		os.Exit(1)
	}
}

func dump(ctx context.Context) error {
	server := providerserver.NewProtocol6(provider.New("dev")())()
	schemas, err := server.GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		return err
	}
	identities, err := server.GetResourceIdentitySchemas(ctx, &tfprotov6.GetResourceIdentitySchemasRequest{})
	if err != nil {
		return err
	}
	if problems := slices.Concat(schemas.Diagnostics, identities.Diagnostics); len(problems) > 0 {
		return fmt.Errorf("%s: %s", problems[0].Summary, problems[0].Detail)
	}
	// tfplugindocs looks for the provider under its bare name.
	return json.NewEncoder(os.Stdout).Encode(object{"format_version": "1.0", "provider_schemas": object{"zitadelrbac": object{
		"provider":                  schemaOf(schemas.Provider),
		"resource_schemas":          convertAll(schemas.ResourceSchemas, schemaOf),
		"data_source_schemas":       convertAll(schemas.DataSourceSchemas, schemaOf),
		"list_resource_schemas":     convertAll(schemas.ListResourceSchemas, schemaOf),
		"resource_identity_schemas": convertAll(identities.IdentitySchemas, identityOf),
		"functions":                 convertAll(schemas.Functions, functionOf),
	}}})
}

func convertAll[Value any](byName map[string]Value, convert func(Value) object) object {
	converted := object{}
	for name, value := range byName {
		converted[name] = convert(value)
	}
	return converted
}

func schemaOf(schema *tfprotov6.Schema) object {
	return object{"version": schema.Version, "block": object{
		"attributes": attributesOf(schema.Block.Attributes), "description": schema.Block.Description,
		"description_kind": "markdown",
	}}
}

var nestingModes = map[tfprotov6.SchemaObjectNestingMode]string{
	tfprotov6.SchemaObjectNestingModeSingle: "single", tfprotov6.SchemaObjectNestingModeList: "list",
	tfprotov6.SchemaObjectNestingModeSet: "set", tfprotov6.SchemaObjectNestingModeMap: "map",
}

func attributesOf(attributes []*tfprotov6.SchemaAttribute) object {
	converted := object{}
	for _, a := range attributes {
		attribute := object{
			"description": a.Description, "description_kind": "markdown",
			"required": a.Required, "optional": a.Optional, "computed": a.Computed, "sensitive": a.Sensitive,
		}
		if a.NestedType != nil {
			attribute["nested_type"] = object{
				"attributes": attributesOf(a.NestedType.Attributes), "nesting_mode": nestingModes[a.NestedType.Nesting],
			}
		} else {
			attribute["type"] = a.Type
		}
		converted[a.Name] = attribute
	}
	return converted
}

func identityOf(identity *tfprotov6.ResourceIdentitySchema) object {
	attributes := object{}
	for _, a := range identity.IdentityAttributes {
		attributes[a.Name] = object{
			"type": a.Type, "description": a.Description, "required_for_import": a.RequiredForImport,
			"optional_for_import": a.OptionalForImport,
		}
	}
	return object{"version": identity.Version, "attributes": attributes}
}

func functionOf(function *tfprotov6.Function) object {
	var parameters []object
	for _, p := range function.Parameters {
		parameters = append(parameters, object{
			"name": p.Name, "description": p.Description, "type": p.Type, "is_nullable": p.AllowNullValue,
		})
	}
	return object{
		"summary": function.Summary, "description": function.Description, "return_type": function.Return.Type,
		"parameters": parameters,
	}
}
