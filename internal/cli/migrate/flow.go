package migrate

import (
	"bytes"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// The ID of a project grant, role or member has another form here, and some attributes have other names. So it
// matters where they go, through locals, variables, outputs, for expressions and the functions that only rearrange.
// A module's calls are not told apart, which can only leave more on the official provider than need be.

// origin is what a part of a value is.
type origin int

const (
	// plain is anything else that needs no resource to be applied first, and applied is anything else that does.
	plain origin = iota
	applied
	// wholeObject and changingID are of a resource of kinds.
	wholeObject
	changingID
)

// fact says that a value holds something at a path.
type fact struct {
	// path has a slash after each key. anyKey stands for every element.
	path     string
	origin   origin
	resource *resource
}

const (
	anyKey = "*"
	// mostDepth makes the facts finite where a module's output feeds another call of it.
	mostDepth = 8
)

// value is all that may be in an expression's result. null and "" have no fact.
type value map[fact]bool

func valueOf(o origin) value { return value{{origin: o}: true} }

func union(values ...value) value {
	all := value{}
	for _, v := range values {
		maps.Copy(all, v)
	}
	return all
}

// under returns a collection that has v under key.
func (v value) under(key string) value {
	wrapped := value{}
	for f := range v {
		if strings.Count(f.path, "/") < mostDepth {
			f.path = url.PathEscape(key) + "/" + f.path
		}
		wrapped[f] = true
	}
	return wrapped
}

// waitsForAResource reports whether whatever uses the value is applied after some resource.
func (v value) waitsForAResource() bool {
	for f := range v {
		if f.origin != plain {
			return true
		}
	}
	return false
}

// use is a place that needs something of a resource which its counterpart does not have.
type use struct {
	resource *resource
	at       hcl.Range
	what     string
	// by, if set, is the resource whose argument this is, and which no longer needs it once it moves.
	by *resource
}

// attributeUse is a reference to an attribute that gets another name.
type attributeUse struct {
	file      *file
	at        hcl.Range
	from, to  string
	resources []*resource
}

// symbol is a variable, local or output.
type symbol struct {
	module     *module
	kind, name string
}

// flow is where the resources' values go.
type flow struct {
	symbols map[symbol]value
	grew    bool

	uses          []use
	attributeUses []attributeUse
	// arguments holds the values of the resources' arguments.
	arguments map[*hclsyntax.Attribute]value
}

// trace evaluates everything until no symbol gains a fact.
func (fl *flow) trace(modules []*module) {
	fl.symbols, fl.arguments = map[symbol]value{}, map[*hclsyntax.Attribute]value{}
	for fl.grew = true; fl.grew; {
		fl.grew, fl.uses, fl.attributeUses = false, nil, nil
		for _, mod := range modules {
			for f, block := range mod.blocks("") {
				scope{flow: fl, module: mod, file: f}.topLevel(block)
			}
			for _, f := range mod.fixed {
				fl.traceFixed(mod, f)
			}
		}
	}
}

// traceFixed takes any symbol that a file which is not rewritten names for being used there.
func (fl *flow) traceFixed(mod *module, f *file) {
	s := scope{flow: fl, module: mod, file: f}
	for name, v := range fl.symbols {
		mentioned := name.module == mod && bytes.Contains(f.source, []byte(name.kind+"."+name.name))
		for _, caller := range name.module.callers {
			mentioned = mentioned || (name.kind == "output" && caller.parent == mod &&
				bytes.Contains(f.source, []byte("module."+caller.block.Labels[0])))
		}
		if mentioned {
			s.consume(v, hcl.Range{Filename: f.path}, nil)
		}
	}
}

func (fl *flow) assign(to symbol, v value) {
	merged := union(fl.symbols[to], v)
	fl.grew = fl.grew || len(merged) > len(fl.symbols[to])
	fl.symbols[to] = merged
}

// scope is where an expression stands.
type scope struct {
	*flow
	module *module
	file   *file
	// names holds each, self and the variables of for expressions.
	names map[string]value
	// item is what a splat is applied to.
	item value
}

func (s scope) with(name string, v value) scope {
	names := map[string]value{}
	maps.Copy(names, s.names)
	names[name], s.names = v, names
	return s
}

// consume notes that all of a value is used as it is, and returns what is made of it.
func (s scope) consume(v value, at hcl.Range, by *resource) value {
	for f := range v {
		switch f.origin {
		case wholeObject:
			s.uses = append(s.uses, use{f.resource, at, "it as a whole, and its attributes differ here", nil})
		case changingID:
			s.uses = append(s.uses, use{f.resource, at, "its id, which has another form here", by})
		}
	}
	if v.waitsForAResource() {
		return valueOf(applied)
	}
	return valueOf(plain)
}

func (s scope) topLevel(block *hclsyntax.Block) {
	attributes := block.Body.Attributes
	switch block.Type {
	case "terraform", "moved", "removed":
	case "locals":
		for _, local := range inOrder(attributes) {
			s.assign(symbol{s.module, "local", local.Name}, s.evaluate(local.Expr))
		}
	case "variable":
		s.variable(block)
	case "output":
		v := s.evaluate(expressionOf(attributes["value"]))
		s.assign(symbol{s.module, "output", block.Labels[0]}, v)
		if len(s.module.callers) == 0 {
			s.consume(v, block.DefRange(), nil)
		}
		s.nested(block.Body)
	case "module":
		s.repeating("each", attributes).moduleCall(s.module.calls[block.Labels[0]])
	default:
		var self *resource
		if block.Type == "resource" {
			self = s.module.resources[strings.Join(block.Labels, ".")]
		}
		if self != nil {
			s = s.with("self", value{{origin: wholeObject, resource: self}: true})
		}
		s.repeating("each", attributes).body(block.Body, self)
	}
}

// repeating binds each, or the iterator of a dynamic block.
func (s scope) repeating(name string, attributes hclsyntax.Attributes) scope {
	collection := expressionOf(attributes["for_each"])
	if collection == nil {
		return s
	}
	elements := s.step(s.evaluate(collection), anyKey, collection.Range())
	return s.with(name, union(elements.under("value"), valueOf(plain).under("key")))
}

// onlyOrdering are the arguments that name things without using their values.
var onlyOrdering = []string{"depends_on", "for_each", "provider", "providers", "replace_triggered_by", "ignore_changes", "to"}

func (s scope) body(body *hclsyntax.Body, self *resource) {
	for _, attribute := range inOrder(body.Attributes) {
		// Evaluating still finds the attributes that are renamed.
		v := s.evaluate(attribute.Expr)
		s.arguments[attribute] = v
		if slices.Contains(onlyOrdering, attribute.Name) {
			continue
		}
		var by *resource
		if self != nil && attribute.Name == grantIDArguments[self.to] {
			by = self
		}
		s.consume(v, attribute.SrcRange, by)
	}
	s.nested(body)
}

func (s scope) nested(body *hclsyntax.Body) {
	for _, block := range body.Blocks {
		inner := s
		if block.Type == "dynamic" && len(block.Labels) == 1 {
			name := block.Labels[0]
			if iterator := block.Body.Attributes["iterator"]; iterator != nil {
				name = hcl.ExprAsKeyword(iterator.Expr)
			}
			inner = s.repeating(name, block.Body.Attributes)
		}
		inner.body(block.Body, nil)
	}
}

func (s scope) variable(block *hclsyntax.Block) {
	name, attributes := symbol{s.module, "var", block.Labels[0]}, block.Body.Attributes
	if len(s.module.callers) == 0 {
		s.assign(name, valueOf(plain))
	}
	if slices.ContainsFunc(s.module.callers, func(c *call) bool { return c.block.Body.Attributes[name.name] == nil }) {
		s.assign(name, s.evaluate(expressionOf(attributes["default"])))
	}
	if declared := attributes["type"]; declared != nil {
		for f := range s.symbols[name] {
			if f.origin == wholeObject && f.resource.losesAnyIn(s.file.text(declared.SrcRange)) {
				s.consume(value{f: true}, declared.SrcRange, nil)
			}
		}
	}
	s.nested(block.Body)
}

// losesAnyIn reports whether a type names an attribute that the counterpart lacks.
func (k kind) losesAnyIn(typeSource string) bool {
	lost := slices.AppendSeq(slices.Clone(k.gone), maps.Keys(k.renamed))
	return slices.ContainsFunc(lost, func(name string) bool { return strings.Contains(typeSource, name) })
}

func (s scope) moduleCall(c *call) {
	if c.child == nil {
		s.body(c.block.Body, nil)
		return
	}
	for _, attribute := range inOrder(c.block.Body.Attributes) {
		s.assign(symbol{c.child, "var", attribute.Name}, s.evaluate(attribute.Expr))
	}
}
