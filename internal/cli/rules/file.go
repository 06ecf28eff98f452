// Package rules reads the file in which a team says who may hold what, and looks up what it names.
package rules

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/gohcl"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/textfile"
)

const mostBytes = 1 << 20

// File is a team's rules as written.
type File struct {
	MaxLosses      *int      `hcl:"max_losses,optional"`
	MaxLossesRange hcl.Range `hcl:"max_losses,attr_range"`
	NeverTogether  []Block   `hcl:"never_together,block"`
	Restrict       []Block   `hcl:"restrict,block"`
	MustKeep       []Block   `hcl:"must_keep,block"`
}

// Block has the arguments of all kinds of block. check says which go with which.
type Block struct {
	Name    string    `hcl:"name,label"`
	Project *string   `hcl:"project,optional"`
	Role    *string   `hcl:"role,optional"`
	Roles   *[]string `hcl:"roles,optional"`
	Only    *[]string `hcl:"only,optional"`
	AtMost  *int      `hcl:"at_most,optional"`
	Users   *[]string `hcl:"users,optional"`
	Org     *string   `hcl:"org,optional"`

	Range        hcl.Range `hcl:",def_range"`
	ProjectRange hcl.Range `hcl:"project,attr_range"`
	RoleRange    hcl.Range `hcl:"role,attr_range"`
	RolesRange   hcl.Range `hcl:"roles,attr_range"`
	OnlyRange    hcl.Range `hcl:"only,attr_range"`
	UsersRange   hcl.Range `hcl:"users,attr_range"`
	OrgRange     hcl.Range `hcl:"org,attr_range"`
}

// Blocks returns the rules that are about roles.
func (f *File) Blocks() []Block { return slices.Concat(f.NeverTogether, f.Restrict, f.MustKeep) }

// allRoles returns the roles of any kind of block, and where they are written.
func (b Block) allRoles() (access.RoleSet, hcl.Range) {
	if b.Role != nil {
		return access.Roles(*b.Role), b.RoleRange
	}
	return access.Roles(*cmp.Or(b.Roles, &[]string{})...), b.RolesRange
}

// Errors are all mistakes in a rules file, so that they can be corrected in one go.
type Errors []string

func (e Errors) Error() string { return "the rules cannot be used:\n" + strings.Join(e, "\n") }

func (e *Errors) add(at hcl.Range, format string, args ...any) {
	*e = append(*e, fmt.Sprintf("%s:%d: %s", at.Filename, at.Start.Line, fmt.Sprintf(format, args...)))
}

func (e Errors) orNil() error {
	if len(e) == 0 {
		return nil
	}
	return e
}

// Read returns no rules for no path.
func Read(path *string) (*File, error) {
	var file File
	if path == nil {
		return &file, nil
	}
	text, err := textfile.ReadFile(*path, mostBytes)
	switch {
	case errors.Is(err, textfile.ErrTooLarge):
		return nil, fmt.Errorf("%s is larger than 1 MiB, which no rules are. Check that it is the right file", *path)
	case err != nil:
		return nil, fmt.Errorf("cannot read the rules: %w", err)
	case !utf8.Valid(text):
		return nil, fmt.Errorf("%s is neither UTF-8 nor UTF-16. Save it as UTF-8", *path)
	}
	// HCL takes a lone carriage return for an error, but old editors end lines with it.
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	body, problems := textfile.ParseHCL(text, *path)
	if !problems.HasErrors() {
		problems = gohcl.DecodeBody(body, nil, &file)
	}
	var mistakes Errors
	for _, problem := range problems {
		mistakes.add(*cmp.Or(problem.Subject, &hcl.Range{Filename: *path}), "%s. %s", problem.Summary, problem.Detail)
	}
	if mistakes != nil {
		return nil, mistakes
	}
	if file.MaxLosses == nil && len(file.Blocks()) == 0 {
		return nil, fmt.Errorf("%s holds no rule. Write max_losses, or a never_together, restrict or must_keep block", *path)
	}
	return &file, file.check().orNil()
}

func (f *File) check() (mistakes Errors) {
	if f.MaxLosses != nil && *f.MaxLosses < 0 {
		mistakes.add(f.MaxLossesRange, "max_losses is negative. Write 0 to allow no loss.")
	}
	for _, block := range f.NeverTogether {
		if roles, _ := block.allRoles(); len(roles) < 2 || block.Only != nil || block.AtMost != nil {
			mistakes.add(block.Range,
				"never_together takes roles, with at least two different ones, and optionally project.")
		}
	}
	for _, block := range f.Restrict {
		if block.Role == nil || block.Roles != nil || (block.Only == nil && block.AtMost == nil) {
			mistakes.add(block.Range, "restrict takes one role, at least one of only and at_most, and optionally project.")
		} else if block.AtMost != nil && *block.AtMost < 0 {
			mistakes.add(block.Range, "at_most is negative. Write 0 to allow no holder.")
		}
	}
	for _, block := range slices.Concat(f.NeverTogether, f.Restrict) {
		if block.Users != nil || block.Org != nil {
			mistakes.add(block.Range, "Only must_keep takes users and org. In restrict, those who may hold the role go into only.")
		}
	}
	for _, block := range f.MustKeep {
		hasUsers := block.Users != nil && len(*block.Users) > 0
		if block.Role == nil || !hasUsers || block.Roles != nil || block.Only != nil || block.AtMost != nil {
			mistakes.add(block.Range, "must_keep takes one role, users with at least one user, and optionally project and org.")
		} else if block.Org != nil && *block.Org == "" {
			mistakes.add(block.OrgRange, "org is empty. Give an ID, a name or a domain, or leave it out for any organization.")
		}
	}
	lines := map[string]int{}
	for _, block := range f.Blocks() {
		if line, taken := lines[block.Name]; taken {
			mistakes.add(block.Range, "The rule on line %d is named %q too. Give each rule its own name.", line, block.Name)
		}
		if block.Project != nil && *block.Project == "" {
			mistakes.add(block.ProjectRange, "project is empty. Give an ID or a name, or leave it out for administrator roles.")
		}
		lines[block.Name] = block.Range.Start.Line
	}
	return mistakes
}
