package base

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/zclconf/go-cty/cty"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/ledger"
)

// SetArgument stands for the map of an exclusive resource, as the argument of a problem.
const SetArgument = "<set>"

// Operation is one call from Terraform, and the one translator of errors into its diagnostics.
type Operation struct {
	*Run
	diags *diag.Diagnostics
	// typeName is the resource's, with the provider's prefix.
	typeName    string
	hasArgument func(name string) bool
	// setArgument takes the blame for problems with arguments that an exclusive resource holds in one map.
	setArgument string
	// private is the resource's private state: as it came, and as it will be saved.
	private  privateState
	resource ledger.Resource
	// Destroys is set in Delete, and in the plan of a resource that goes for good. SecondPlan is set in the second plan of
	// a replacement, whose warnings Terraform drops.
	Destroys, SecondPlan bool
	// refusedAsExisting is set if an error says that the object exists already, and mayHaveWritten if one leaves
	// open whether a write took effect.
	refusedAsExisting, mayHaveWritten bool
}

// OK reports whether err is nil, and otherwise adds it as an error. failed says what could
// not be done; it is the summary unless the error has a better one.
func (o *Operation) OK(failed string, err error) bool {
	if err == nil {
		return true
	}
	o.mayHaveWritten = o.mayHaveWritten || commit.MayHaveWritten(err)
	if problem, found := errors.AsType[*access.Problem](err); found {
		o.report(diag.NewErrorDiagnostic(problem.Summary, problem.Detail), problem.Argument)
	} else if exists, found := errors.AsType[*client.ExistsError](err); found {
		o.refusedAsExisting = true
		o.diags.AddError(exists.Error(), "Nothing was changed. If this resource is being replaced under "+
			"create_before_destroy, the object is its own: untaint it, or plan without -replace. Otherwise it is not "+
			"in this state. "+o.ImportAdvice(exists.ImportID))
	} else {
		o.diags.AddError(failed, err.Error())
	}
	return false
}

// Checked is OK for checks at plan. A caller who may not look is not stopped: the apply will tell.
func (o *Operation) Checked(err error) bool {
	if client.IsDenied(err) {
		return false
	}
	return o.OK("Cannot check the plan against ZITADEL", err)
}

// Fail adds an error.
func (o *Operation) Fail(problem *access.Problem) { o.OK("", problem) }

// Warn adds a warning for each problem that is not nil. One that is about no argument is given once in a run, and by
// the next resource that is planned if Terraform would drop this call's.
func (o *Operation) Warn(problems ...*access.Problem) {
	for _, problem := range problems {
		switch {
		case problem == nil:
		case problem.Argument == "" && o.SecondPlan:
			o.postponed.Store(problem, nil)
		case problem.Argument != "" || o.First(*problem):
			o.report(diag.NewWarningDiagnostic(problem.Summary, problem.Detail), problem.Argument)
		}
	}
}

// End finishes the operation, and adds names to the IDs in its diagnostics.
func (o *Operation) End(ctx context.Context) {
	if o.Client == nil {
		return
	}
	for i, old := range *o.diags {
		summary, detail := o.Client.WithNames(ctx, old.Summary()), o.Client.WithNames(ctx, old.Detail())
		var named diag.Diagnostic = diag.NewWarningDiagnostic(summary, detail)
		if old.Severity() == diag.SeverityError {
			named = diag.NewErrorDiagnostic(summary, detail)
		}
		if located, ok := old.(diag.DiagnosticWithPath); ok {
			named = diag.WithPath(located.Path(), named)
		}
		(*o.diags)[i] = named
	}
}

func (o *Operation) report(diagnostic diag.Diagnostic, argument string) {
	if argument == SetArgument || (argument != "" && !o.hasArgument(argument)) {
		argument = o.setArgument
	}
	if argument != "" {
		diagnostic = diag.WithPath(path.Root(argument), diagnostic)
	}
	o.diags.Append(diagnostic)
}

// ImportAdvice gives an import block, indented so that Terraform does not wrap it. Providers are not told a resource's name.
func (o *Operation) ImportAdvice(id string) string {
	if id == "" {
		return "The caller cannot see it; import it with one that can."
	}
	return fmt.Sprintf("To manage it, add this block, with this resource's address after \"to\":\n\n  import {\n    "+
		"to = %s.this\n    id = %s\n  }",
		o.typeName, hclwrite.TokensForValue(cty.StringVal(id)).Bytes())
}

// Failed reports whether the operation has an error.
func (o *Operation) Failed() bool { return o.diags.HasError() }

// connected reports whether the operation can go on to call ZITADEL.
func (o *Operation) connected() bool {
	if o.configured() && o.Client == nil {
		o.diags.AddError("The provider's arguments are not known yet",
			"This needs ZITADEL now, but the provider block refers to values that are unknown until apply. "+
				"For a data source, add depends_on on the resources that supply them; for an import, apply those "+
				"first with -target.")
	}
	return !o.diags.HasError()
}

// configured reports whether the provider has a URL, or may have one at apply.
func (o *Operation) configured() bool {
	if o.Unconfigured != nil {
		o.diags.AddError(o.Unconfigured.Summary, o.Unconfigured.Detail)
	}
	return o.Unconfigured == nil
}
