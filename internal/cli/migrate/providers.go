package migrate

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
)

// This provider is declared, configured and passed on wherever the official one is, under the same aliases.

// needsProvider reports whether resources move in the module or below it, be it by an earlier run for another caller.
func (mod *module) needsProvider(seen map[*module]bool) bool {
	if seen[mod] {
		return false
	}
	seen[mod] = true
	for _, r := range mod.resources {
		if r.moves() {
			return true
		}
	}
	for f, block := range mod.blocks("moved") {
		if source := f.text(block.Range()); strings.Contains(source, officialTag) && strings.Contains(source, ourName+"_") {
			return true
		}
	}
	for _, c := range mod.calls {
		if c.child != nil && c.child.needsProvider(seen) {
			return true
		}
	}
	return false
}

// renameProvider takes a provider argument, which may be nil.
func (mod *module) renameProvider(f *file, argument *hclsyntax.Attribute) {
	if names := namesIn(expressionOf(argument)); len(names) > 0 && names[0].name == mod.officialName {
		f.replace(names[0].at, ourName)
	}
}

// asOurs returns a reference to a configuration of the official provider as one to ours, or "" for any other.
func (mod *module) asOurs(reference string) string {
	if rest, is := strings.CutPrefix(reference, mod.officialName); is && (rest == "" || rest[0] == '.') {
		return ourName + rest
	}
	return ""
}

func (m *migration) addProvider(mod *module) {
	if mod.obstacle != "" {
		return
	}
	if mod.addRequirement() {
		m.noteOnModule(mod)
	}
	aliasOf := func(block *hclsyntax.Block) string {
		alias, _ := literalText(expressionOf(block.Body.Attributes["alias"]))
		return alias
	}
	configured := map[string]bool{}
	for _, block := range mod.blocks("provider") {
		configured[aliasOf(block)] = configured[aliasOf(block)] || block.Labels[0] == ourName
	}
	for f, block := range mod.blocks("provider") {
		if block.Labels[0] == mod.officialName && !configured[aliasOf(block)] {
			mod.added = append(mod.added, m.providerBlock(f, block))
		}
	}
	for _, c := range mod.calls {
		if c.child != nil && c.child.needsProvider(map[*module]bool{}) {
			c.passProviders()
		}
	}
}

func (m *migration) noteOnModule(mod *module) {
	if len(mod.callers) > 0 {
		if relative, err := filepath.Rel(m.modules[0].dir, mod.dir); err != nil || !filepath.IsLocal(relative) {
			m.notef(mod.callers[0].block.DefRange(), "%s is outside the directory. Run migrate on every other "+
				"configuration that calls it, and check how those use its outputs.", mod.dir)
		}
		return
	}
	for _, block := range mod.blocks("provider") {
		if block.Labels[0] == mod.officialName {
			return
		}
	}
	m.notef(hcl.Range{Filename: filepath.Join(mod.dir, newFileName)}, "The official provider has no block here. Configure "+
		"this one where that is configured, or set ZITADEL_URL and credentials.")
}

// addRequirement reports whether the module lacked it.
func (mod *module) addRequirement() bool {
	entry := fmt.Sprintf("%s = {\n  source = %q\n", ourName, ourSource)
	f, block := mod.requirements()
	if block == nil {
		mod.added = append(mod.added, "terraform {\nrequired_providers {\n"+entry+"}\n}\n}")
		return true
	}
	if block.Body.Attributes[ourName] != nil {
		return false
	}
	aliases := itemOf(expressionOf(block.Body.Attributes[mod.officialName]), "configuration_aliases")
	if list, has := aliases.(*hclsyntax.TupleConsExpr); has {
		var ours []string
		for _, alias := range list.Exprs {
			ours = append(ours, mod.asOurs(f.text(alias.Range())))
		}
		entry += "  configuration_aliases = [" + strings.Join(ours, ", ") + "]\n"
	}
	f.addLine(block, strings.TrimSpace(string(hclwrite.Format([]byte(entry+"}")))))
	return true
}

func (c *call) passProviders() {
	providers, has := expressionOf(c.block.Body.Attributes["providers"]).(*hclsyntax.ObjectConsExpr)
	if !has {
		return
	}
	passed := map[string]bool{}
	for _, item := range providers.Items {
		passed[c.file.text(item.KeyExpr.Range())] = true
	}
	var entries []string
	for _, item := range providers.Items {
		key := c.child.asOurs(c.file.text(item.KeyExpr.Range()))
		if given := c.parent.asOurs(c.file.text(item.ValueExpr.Range())); key != "" && given != "" && !passed[key] {
			entries = append(entries, key+" = "+given)
		}
	}
	if entries != nil {
		c.file.addItems(providers.OpenRange, true, entries, "")
		c.file.realign(c.block)
	}
}
