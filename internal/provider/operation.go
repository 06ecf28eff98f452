package provider

import (
	"errors"
	"fmt"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

// operation is one call from Terraform, and the one translator of errors into its diagnostics.
type operation struct {
	*run
	diags *diag.Diagnostics
	// typeName is the resource's, with the provider's prefix.
	typeName    string
	hasArgument func(name string) bool
	// setArgument takes the blame for problems with arguments that an exclusive resource holds in one map.
	setArgument string
	// private is the resource's private state: as it came, and as it will be saved.
	private privateState
}

// ok reports whether err is nil, and otherwise adds it as an error. failed says what could
// not be done; it is the summary unless the error has a better one.
func (o *operation) ok(failed string, err error) bool {
	if err == nil {
		return true
	}
	if problem, found := errors.AsType[*access.Problem](err); found {
		o.report(diag.NewErrorDiagnostic(problem.Summary, problem.Detail), problem.Argument)
	} else if exists, found := errors.AsType[*client.ExistsError](err); found {
		o.diags.AddError(exists.Error(), "The provider never takes over what it did not create. "+o.importAdvice(exists.ImportID))
	} else {
		o.diags.AddError(failed, err.Error())
	}
	return false
}

// checked is ok for checks at plan. A caller who may not look is not stopped: the apply will tell.
func (o *operation) checked(err error) bool {
	if client.Is(err, client.Denied) {
		return false
	}
	return o.ok("Cannot check the plan against ZITADEL", err)
}

func (o *operation) fail(problem *access.Problem) { o.ok("", problem) }

func (o *operation) warn(problems ...*access.Problem) {
	for _, problem := range problems {
		if problem != nil {
			o.report(diag.NewWarningDiagnostic(problem.Summary, problem.Detail), problem.Argument)
		}
	}
}

func (o *operation) report(diagnostic diag.Diagnostic, argument string) {
	if argument != "" && !o.hasArgument(argument) {
		argument = o.setArgument
	}
	if argument != "" {
		diagnostic = diag.WithPath(path.Root(argument), diagnostic)
	}
	o.diags.Append(diagnostic)
}

// importAdvice is indented so that Terraform does not wrap it. Providers are not told a resource's name.
func (o *operation) importAdvice(id string) string {
	if id == "" {
		return "The caller cannot see it; import it with one that can."
	}
	return fmt.Sprintf("To manage it, add this block, with this resource's address after \"to\":\n\n  import {\n    to = %s.this\n    id = %s\n  }",
		o.typeName, hclwrite.TokensForValue(cty.StringVal(id)).Bytes())
}

// noteVanished notes the IDs and keys that a resource named before a refresh found it gone.
func (o *operation) noteVanished(names ...string) {
	for _, name := range names {
		o.vanished.Store(name, true)
	}
}

func (o *operation) hasVanished(name string) bool {
	_, found := o.vanished.Load(name)
	return found
}

// checkedExists is checked for the existence of a user or organization. One that was deleted under a resource only gets
// a warning, because terraform destroy begins with an ordinary plan, and an error there would stop it.
func (o *operation) checkedExists(id string, err error) bool {
	if problem, missing := errors.AsType[*access.Problem](err); missing && o.hasVanished(id) {
		o.warnOfMissing(problem)
		return false
	}
	return o.checked(err)
}
