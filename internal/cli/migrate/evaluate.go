package migrate

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

func (s scope) evaluate(expression hclsyntax.Expression) value {
	switch e := unwrapped(expression).(type) {
	case nil:
		return nil
	case *hclsyntax.ScopeTraversalExpr:
		return s.reference(e.Traversal)
	case *hclsyntax.RelativeTraversalExpr:
		return s.steps(s.evaluate(e.Source), e.Traversal)
	case *hclsyntax.IndexExpr:
		return s.index(s.evaluate(e.Collection), e.Key)
	case *hclsyntax.SplatExpr:
		return s.splat(e)
	case *hclsyntax.AnonSymbolExpr:
		return s.item
	case *hclsyntax.TupleConsExpr:
		return union(s.evaluateAll(e.Exprs)...).under(anyKey)
	case *hclsyntax.ObjectConsExpr:
		return s.object(e)
	case *hclsyntax.ForExpr:
		return s.forExpression(e)
	case *hclsyntax.ConditionalExpr:
		s.consumeAll(e.Condition)
		return union(s.evaluate(e.TrueResult), s.evaluate(e.FalseResult))
	case *hclsyntax.BinaryOpExpr:
		left, right := s.evaluate(e.LHS), s.evaluate(e.RHS)
		// A comparison with null or "" comes out the same.
		if len(left) == 0 || len(right) == 0 {
			return valueOf(plain)
		}
		return s.consume(union(left, right), e.Range(), nil)
	case *hclsyntax.FunctionCallExpr:
		return s.function(e)
	case *hclsyntax.UnaryOpExpr:
		return s.consumeAll(e.Val)
	case *hclsyntax.TemplateJoinExpr:
		return s.consumeAll(e.Tuple)
	case *hclsyntax.TemplateExpr:
		return s.consumeAll(e.Parts...)
	case *hclsyntax.LiteralValueExpr:
		if text, _ := literalText(e); text == "" {
			return nil
		}
	}
	return valueOf(plain)
}

func (s scope) evaluateAll(expressions []hclsyntax.Expression) []value {
	values := make([]value, len(expressions))
	for i, expression := range expressions {
		values[i] = s.evaluate(expression)
	}
	return values
}

func (s scope) consumeAll(expressions ...hclsyntax.Expression) value {
	made := value{}
	for _, expression := range expressions {
		if v := s.evaluate(expression); len(v) > 0 {
			maps.Copy(made, s.consume(v, expression.Range(), nil))
		}
	}
	return made
}

func isRepeated(block *hclsyntax.Block) bool {
	return block != nil && (block.Body.Attributes["count"] != nil || block.Body.Attributes["for_each"] != nil)
}

func (s scope) reference(traversal hcl.Traversal) value {
	root := traversal.RootName()
	if v, bound := s.names[root]; bound {
		return s.steps(v, traversal[1:])
	}
	if len(traversal) < 2 || slices.Contains([]string{"count", "each", "path", "terraform"}, root) {
		return valueOf(plain)
	}
	name := nameOf(traversal[1])
	v := valueOf(applied)
	var block *hclsyntax.Block
	switch r, c := s.module.resources[addressOf(traversal)], s.module.calls[name]; {
	case root == "var" || root == "local":
		v = s.symbols[symbol{s.module, root, name}]
	case root == "module" && c != nil && c.child != nil:
		v, block = value{}, c.block
		for _, output := range c.child.blocks("output") {
			maps.Copy(v, s.symbols[symbol{c.child, "output", output.Labels[0]}].under(output.Labels[0]))
		}
	case r != nil:
		v, block = value{{origin: wholeObject, resource: r}: true}, r.block
	}
	if isRepeated(block) {
		v = v.under(anyKey)
	}
	return s.steps(v, traversal[2:])
}

func (s scope) steps(v value, steps hcl.Traversal) value {
	for _, step := range steps {
		v = s.step(v, cmp.Or(nameOf(step), anyKey), step.SourceRange())
	}
	return v
}

func (s scope) index(collection value, key hclsyntax.Expression) value {
	s.consumeAll(key)
	name := anyKey
	if template, isText := key.(*hclsyntax.TemplateExpr); isText && template.IsStringLiteral() {
		name, _ = literalText(key)
	}
	return s.step(collection, name, key.Range())
}

// step returns the part of a value under a key.
func (s scope) step(v value, key string, at hcl.Range) value {
	part := value{}
	renaming := attributeUse{file: s.file, at: at, from: key}
	othersHaveKey := false
	for f := range v {
		head, tail, nested := strings.Cut(f.path, "/")
		switch {
		case !nested && f.origin == wholeObject:
			maps.Copy(part, s.attribute(f.resource, key, at))
			if to := f.resource.renamed[key]; to != "" {
				renaming.to, renaming.resources = to, append(renaming.resources, f.resource)
			}
		case !nested || key == anyKey || head == url.PathEscape(key) || head == url.PathEscape(anyKey):
			f.path, othersHaveKey = tail, true
			part[f] = true
		}
	}
	for _, r := range renaming.resources {
		if othersHaveKey {
			s.uses = append(s.uses, use{r, at, "its " + key + ", and that of other values too", nil})
		}
	}
	if renaming.resources != nil {
		s.attributeUses = append(s.attributeUses, renaming)
	}
	return part
}

func (s scope) attribute(r *resource, name string, at hcl.Range) value {
	switch {
	case name == "id" && r.idChanges:
		return value{{origin: changingID, resource: r}: true}
	case name == anyKey:
		s.consume(value{{origin: wholeObject, resource: r}: true}, at, nil)
	case slices.Contains(r.gone, name):
		s.uses = append(s.uses, use{r, at, "its " + name + ", which is not the same here", nil})
	}
	return valueOf(applied)
}

func (s scope) splat(e *hclsyntax.SplatExpr) value {
	// A splat takes a single object for a list of one.
	single, list := value{}, value{}
	for f := range s.evaluate(e.Source) {
		if strings.HasPrefix(f.path, url.PathEscape(anyKey)+"/") {
			list[f] = true
		} else {
			single[f] = true
		}
	}
	s.item = union(single, s.step(list, anyKey, e.Range()))
	return s.evaluate(e.Each).under(anyKey)
}

func (s scope) object(e *hclsyntax.ObjectConsExpr) value {
	object := value{}
	for _, item := range e.Items {
		key, isLiteral := literalText(item.KeyExpr)
		if !isLiteral {
			s.consumeAll(item.KeyExpr.(*hclsyntax.ObjectConsKeyExpr).Wrapped)
			key = anyKey
		}
		maps.Copy(object, s.evaluate(item.ValueExpr).under(key))
	}
	return object
}

func (s scope) forExpression(e *hclsyntax.ForExpr) value {
	inner := s.with(e.ValVar, s.step(s.evaluate(e.CollExpr), anyKey, e.CollExpr.Range())).with(e.KeyVar, valueOf(plain))
	inner.consumeAll(e.KeyExpr, e.CondExpr)
	result := inner.evaluate(e.ValExpr).under(anyKey)
	if e.Group {
		return result.under(anyKey)
	}
	return result
}

func (s scope) function(e *hclsyntax.FunctionCallExpr) value {
	if len(e.Args) == 0 {
		return valueOf(plain)
	}
	arguments, last := s.evaluateAll(e.Args), len(e.Args)-1
	if e.ExpandFinal {
		arguments[last] = s.step(arguments[last], anyKey, e.Range())
	}
	switch e.Name {
	case "can", "keys", "length":
		return valueOf(plain)
	case "coalesce", "coalescelist", "compact", "concat", "distinct", "merge", "nonsensitive", "reverse", "sensitive",
		"tolist", "tomap", "tostring", "try":
		return union(arguments...)
	case "slice":
		return arguments[0]
	case "element", "one":
		return s.step(arguments[0], anyKey, e.Range())
	case "values":
		return s.step(arguments[0], anyKey, e.Range()).under(anyKey)
	case "zipmap":
		s.consume(arguments[0], e.Range(), nil)
		return arguments[last]
	case "lookup":
		if last > 0 {
			return union(append(arguments[2:], s.index(arguments[0], e.Args[1]))...)
		}
	case "flatten":
		flat, element := value{}, url.PathEscape(anyKey)+"/"
		for f := range arguments[0] {
			for strings.HasPrefix(f.path, element+element) {
				f.path = f.path[len(element):]
			}
			flat[f] = true
		}
		return flat
	}
	return s.consume(union(arguments...), e.Range(), nil)
}
