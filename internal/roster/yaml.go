package roster

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"terraform-provider-zitadelrbac/internal/access"
)

// Scalars are taken as written, so an unquoted ID keeps its digits, and a user named no stays one.

var sections = []string{"teams", "projects"}

func (d *draft) readYAML(text string) {
	root := d.soleDocument(text)
	if root == nil {
		return
	}
	pairs := d.pairs(root, "user: [roles], or teams and projects")
	hasSections := slices.ContainsFunc(pairs, func(p pair) bool {
		return (p.value.Kind == yaml.MappingNode && !d.isLongEntry(p)) || (isNull(p.value) && slices.Contains(sections, p.key))
	})
	if !hasSections {
		d.readEntries(pairs, &d.flat)
		return
	}
	for _, p := range pairs {
		switch section := fold(p.key); {
		case !slices.Contains(sections, section):
			d.fail(p.line, "%q is neither teams nor projects. %sA roster has those two, or else only lines like user: [roles].",
				p.key, access.DidYouMean(p.key, sections))
		case isNull(p.value):
		case section == "teams":
			d.readTeams(p.value)
		default:
			d.readProjects(p.value)
		}
	}
}

var syntaxError = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)$`)

// soleDocument returns nil if there is none, or if it cannot be read.
func (d *draft) soleDocument(text string) (root *yaml.Node) {
	decoder := yaml.NewDecoder(strings.NewReader(text))
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root
		case err != nil:
			parts := syntaxError.FindStringSubmatch(err.Error())
			line, _ := strconv.Atoi(parts[1]) // left out for the first line
			d.fail(max(line, 1), "This is not YAML: %s. Check the indentation, which takes spaces, and the brackets and "+
				"quotes. CSV needs the extension .csv, or format = \"csv\".", parts[2])
			return nil
		case len(document.Content) == 0 || isNull(document.Content[0]):
		case root != nil:
			d.fail(document.Line, "A second YAML document begins here. Remove the ---, or give it a file of its own.")
			return root
		default:
			root = document.Content[0]
		}
	}
}

func isNull(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null" }

func followAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

type pair struct {
	line  int
	key   string
	value *yaml.Node
}

// pairs returns a mapping's entries, with those that << merges in. form says what belongs there.
func (d *draft) pairs(node *yaml.Node, form string) []pair { return d.mergedPairs(node, form, 0) }

func (d *draft) mergedPairs(node *yaml.Node, form string, depth int) (pairs []pair) {
	const mostMerges = 50
	if node.Kind != yaml.MappingNode {
		d.fail(node.Line, "Here belong lines like %s.", form)
		return nil
	}
	if depth > mostMerges {
		d.spend(node.Line, mostSteps)
	}
	// An entry costs as much as several of the other steps.
	if !d.spend(node.Line, 2*len(node.Content)+1) {
		return nil
	}
	lines := make(map[string]int, len(node.Content)/2)
	var merged []*yaml.Node
	for both := range slices.Chunk(node.Content, 2) {
		line, key, value := both[0].Line, followAlias(both[0]), followAlias(both[1])
		switch first, repeated := lines[key.Value]; {
		case key.Kind != yaml.ScalarNode:
			d.fail(line, "A key must be one name. Here belong lines like %s.", form)
			continue
		case repeated:
			d.fail(line, "%q is on line %d too. Merge the two entries.", key.Value, first)
			continue
		case key.ShortTag() == "!!merge":
			merged = itemsOf(value)
		default:
			pairs = append(pairs, pair{line, key.Value, value})
		}
		lines[key.Value] = line
	}
	for _, source := range merged {
		for _, p := range d.mergedPairs(followAlias(source), form, depth+1) {
			if _, overridden := lines[p.key]; !overridden {
				pairs, lines[p.key] = append(pairs, p), p.line
			}
		}
	}
	return pairs
}

// itemsOf takes one value for a list of one.
func itemsOf(node *yaml.Node) []*yaml.Node {
	if node.Kind == yaml.SequenceNode {
		return node.Content
	}
	return []*yaml.Node{node}
}

// eachItem visits the items of a list, each with the line on which the list has it.
func (d *draft) eachItem(list *yaml.Node, visit func(line int, item *yaml.Node)) {
	for _, written := range itemsOf(list) {
		item := followAlias(written)
		if !d.spend(written.Line, 1+len(item.Value)/16) {
			return
		}
		visit(written.Line, item)
	}
}

func textOf(item *yaml.Node) (text string, isText bool) {
	switch {
	case item.Kind == yaml.ScalarNode && !isNull(item):
		return item.Value, true
	case item.Kind == yaml.MappingNode && len(item.Content) == 2 && item.Content[0].Value+":" == teamPrefix:
		// With a space after the colon, YAML makes a mapping of team:name.
		return teamPrefix + item.Content[1].Value, true
	}
	return "", false
}

// text reads an item of a list of names.
func (d *draft) text(line int, item *yaml.Node) (text string, isText bool) {
	if text, isText = textOf(item); !isText {
		d.fail(line, "Here belongs a list of names, such as [a, b], without empty items or further nesting.")
	}
	return text, isText
}

func (d *draft) readTeams(node *yaml.Node) {
	for _, p := range d.pairs(node, "name: [users]") {
		if d.isStrayDeadline(p, memberForm) {
			continue
		}
		t := &team{name: d.name(p.line, "team", p.key), line: p.line}
		if other := d.teams[strings.ToLower(t.name)]; other != nil {
			d.fail(p.line, "Team %q is on line %d too; letter case does not count. Merge the two.", t.name, other.line)
			continue
		}
		d.teams[strings.ToLower(t.name)], d.teamOrder = t, append(d.teamOrder, t)
		if !isNull(p.value) {
			d.readMembers(p.value, t)
		}
	}
}

func (d *draft) readProjects(node *yaml.Node) {
	for _, p := range d.pairs(node, "label:, each with user: [roles] under it") {
		into := d.project(p.line, d.name(p.line, "project", p.key))
		if isNull(p.value) {
			d.fail(p.line, "Project %q has no entry. Write {} after it if nobody is to have access.", p.key)
			continue
		}
		d.readEntries(d.pairs(p.value, "user: [roles] or team:name: [roles]"), into)
	}
}
