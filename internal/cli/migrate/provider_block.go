package migrate

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"
)

// carriedArguments map the official provider's arguments to ours. A secret has the remedy for when it is written out.
var carriedArguments = map[string]struct{ to, format, secretRemedy string }{
	"alias":                    {to: "alias"},
	"for_each":                 {to: "for_each"},
	"insecure_skip_verify_tls": {to: "insecure_skip_verify_tls"},
	"jwt_profile_file":         {to: "jwt_profile_file"},
	"token":                    {to: "jwt_profile_file"},
	"jwt_file":                 {to: "access_token", format: "trimspace(file(%s))"},
	"access_token":             {to: "access_token", secretRemedy: "Set ZITADEL_ACCESS_TOKEN"},
	"jwt_profile_json":         {to: "jwt_profile_json", secretRemedy: "Set ZITADEL_JWT_PROFILE_JSON"},
	"transport_headers":        {to: "headers", secretRemedy: "Set headers"},
	// These are within system_api.
	"user":        {to: "user"},
	"audience":    {to: "audience"},
	"key_file":    {to: "key_file"},
	"key":         {to: "key", secretRemedy: "Set system_api.key_file"},
	"private_key": {to: "key", secretRemedy: "Set system_api.key_file"},
}

// notCarried go into url, or have no use here.
var notCarried = []string{"domain", "port", "insecure", "version", "public_key"}

func (m *migration) providerBlock(f *file, official *hclsyntax.Block) string {
	lines := m.carry(f, official.Body)
	if official.Body.Attributes["domain"] != nil {
		lines = append(lines, "url = "+urlOf(f, official.Body.Attributes))
	}
	// Terraform's own arguments come first, and then the address.
	rank := func(line string) int {
		name, _, _ := strings.Cut(line, " ")
		return -slices.Index([]string{"url", "for_each", "alias"}, name)
	}
	slices.SortStableFunc(lines, func(a, b string) int { return rank(a) - rank(b) })
	for _, block := range official.Body.Blocks {
		if block.Type == "system_api" {
			lines = append(lines, "system_api = {\n"+strings.Join(m.carry(f, block.Body), "\n")+"\n}")
		} else {
			m.notef(block.DefRange(), "This block is not carried over. Give its values to provider %q by hand.", ourName)
		}
	}
	return fmt.Sprintf("provider %q {\n%s}", ourName, strings.Join(append(lines, ""), "\n"))
}

func (m *migration) carry(f *file, body *hclsyntax.Body) (lines []string) {
	given := map[string]bool{}
	for _, argument := range inOrder(body.Attributes) {
		carried, known := carriedArguments[argument.Name]
		source := strings.ReplaceAll(f.text(argument.Expr.Range()), "\r\n", "\n")
		// A key that stands where its path belongs is a secret too.
		if text, _ := literalText(argument.Expr); strings.Contains(text, "PRIVATE KEY") || strings.HasPrefix(text, "{") {
			carried.secretRemedy = cmp.Or(carried.secretRemedy, "Set "+carried.to)
		}
		switch {
		case slices.Contains(notCarried, argument.Name):
		case !known || given[carried.to]:
			m.notef(argument.SrcRange, "%s is not carried over. Check the block of provider %q.", argument.Name, ourName)
		case carried.secretRemedy != "" && holdsLiteral(argument.Expr):
			f.holdsSecret = true
			m.notef(argument.SrcRange, "%s is written out here, and is not copied. %s for provider %q, or give both blocks a "+
				"variable.", argument.Name, carried.secretRemedy, ourName)
		default:
			given[carried.to] = true
			lines = append(lines, carried.to+" = "+fmt.Sprintf(cmp.Or(carried.format, "%s"), source))
		}
	}
	return lines
}

// publicHeader matches the headers that only say which instance is meant.
var publicHeader = regexp.MustCompile(`(?i)^(host|x-forwarded-.*|x-zitadel-(instance|public)-host)$`)

// holdsLiteral reports whether text that is written in an expression may end up in its value.
func holdsLiteral(expression hclsyntax.Expression) bool {
	switch e := unwrapped(expression).(type) {
	case *hclsyntax.ScopeTraversalExpr:
		return false
	case *hclsyntax.RelativeTraversalExpr:
		return holdsLiteral(e.Source)
	case *hclsyntax.IndexExpr:
		return holdsLiteral(e.Collection)
	case *hclsyntax.ConditionalExpr:
		return holdsLiteral(e.TrueResult) || holdsLiteral(e.FalseResult)
	case *hclsyntax.FunctionCallExpr:
		return e.Name != "file" && slices.ContainsFunc(e.Args, holdsLiteral)
	case *hclsyntax.ObjectConsExpr:
		return slices.ContainsFunc(e.Items, func(item hclsyntax.ObjectConsItem) bool {
			name, _ := literalText(item.KeyExpr)
			return !publicHeader.MatchString(name) && holdsLiteral(item.ValueExpr)
		})
	}
	text, isLiteral := literalText(expression)
	return text != "" || !isLiteral
}

func urlOf(f *file, arguments hclsyntax.Attributes) string {
	// part returns a piece of a template.
	part := func(name string) (text string, isLiteral bool) {
		if text, isLiteral = literalText(expressionOf(arguments[name])); isLiteral {
			quoted := hclwrite.TokensForValue(cty.StringVal(text)).Bytes()
			return string(quoted[1 : len(quoted)-1]), true
		}
		return "${" + f.text(arguments[name].Expr.Range()) + "}", false
	}
	host, _ := part("domain")
	host = strings.TrimPrefix(strings.TrimPrefix(host, "http://"), "https://")
	scheme := "https"
	if insecure, isLiteral := part("insecure"); !isLiteral {
		scheme = "${" + operand(f, arguments["insecure"].Expr) + ` ? "http" : "https"}`
	} else if insecure == "true" {
		scheme = "http"
	}
	switch port, isLiteral := part("port"); {
	case !isLiteral:
		// It may be null or empty.
		host = `${join(":", compact([` + f.text(arguments["domain"].Expr.Range()) + ", " +
			f.text(arguments["port"].Expr.Range()) + "]))}"
	case port != "" && scheme+port != "https443" && scheme+port != "http80":
		host += ":" + port
	case scheme == "https" && strings.HasPrefix(host, "${"):
		// A bare domain means https, and one with a scheme works too.
		return f.text(arguments["domain"].Expr.Range())
	}
	return `"` + scheme + "://" + host + `"`
}

// operand returns an expression's source in a form that an operator can follow.
func operand(f *file, expression hclsyntax.Expression) string {
	if _, isConditional := expression.(*hclsyntax.ConditionalExpr); isConditional {
		return "(" + f.text(expression.Range()) + ")"
	}
	return f.text(expression.Range())
}
