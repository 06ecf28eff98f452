package migrate

import (
	"github.com/zclconf/go-cty/cty/convert"

	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
)

// inOrder returns attributes as they stand in the file.
func inOrder(attributes hclsyntax.Attributes) []*hclsyntax.Attribute {
	return slices.SortedFunc(maps.Values(attributes), func(a, b *hclsyntax.Attribute) int {
		return a.SrcRange.Start.Byte - b.SrcRange.Start.Byte
	})
}

// expressionOf returns nil for no attribute.
func expressionOf(attribute *hclsyntax.Attribute) hclsyntax.Expression {
	if attribute == nil {
		return nil
	}
	return attribute.Expr
}

// literalText returns the value of a constant string, number or bool. It is "" for null.
func literalText(expression hcl.Expression) (text string, isLiteral bool) {
	if expression == nil {
		return "", true
	}
	value, problems := expression.Value(nil)
	if problems.HasErrors() || !value.IsKnown() {
		return "", false
	}
	value, err := convert.Convert(value, cty.String)
	if err != nil || value.IsNull() {
		return "", err == nil
	}
	return value.AsString(), true
}

// itemOf returns the value of a key in an object, or nil.
func itemOf(expression hclsyntax.Expression, key string) hclsyntax.Expression {
	if object, isObject := expression.(*hclsyntax.ObjectConsExpr); isObject {
		for _, item := range object.Items {
			if name, _ := literalText(item.KeyExpr); name == key {
				return item.ValueExpr
			}
		}
	}
	return nil
}

// nameOf returns the attribute or string key of a step, or "".
func nameOf(step hcl.Traverser) string {
	switch step := step.(type) {
	case hcl.TraverseRoot:
		return step.Name
	case hcl.TraverseAttr:
		return step.Name
	case hcl.TraverseIndex:
		if step.Key.Type() == cty.String {
			return step.Key.AsString()
		}
	}
	return ""
}

// addressOf returns the first two names of a reference, such as a resource's type and name.
func addressOf(traversal hcl.Traversal) string {
	if len(traversal) < 2 {
		return ""
	}
	return traversal.RootName() + "." + nameOf(traversal[1])
}

// eachReference visits the references in a block or expression.
func eachReference(node hclsyntax.Node, visit func(hcl.Traversal)) {
	_ = hclsyntax.VisitAll(node, func(node hclsyntax.Node) hcl.Diagnostics {
		if reference, is := node.(*hclsyntax.ScopeTraversalExpr); is {
			visit(reference.Traversal)
		}
		return nil
	})
}

// unwrapped drops parentheses, and the quotes of "${x}".
func unwrapped(expression hclsyntax.Expression) hclsyntax.Expression {
	switch e := expression.(type) {
	case *hclsyntax.ParenthesesExpr:
		return unwrapped(e.Expression)
	case *hclsyntax.TemplateWrapExpr:
		return unwrapped(e.Wrapped)
	}
	return expression
}
