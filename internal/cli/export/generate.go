package export

import (
	"cmp"
	"fmt"
	"strings"
)

const providerName = "zitadelrbac"

const providerConfiguration = `terraform {
  required_providers {
    zitadelrbac = {
      source = "zitadelrbac/zitadelrbac"
    }
  }
}

# The address and the credentials come from the ZITADEL_* environment variables.
provider "zitadelrbac" {}`

// configuration is the outcome of an export. It has no files if there is nothing to import.
type configuration struct {
	files       []*file
	importsFile string
	// resources counts by type.
	resources map[string]int
	warnings  []string
	// omissions names what the warnings say was left out.
	omissions []string
}

// generator turns an inventory into a configuration, without I/O.
type generator struct {
	configuration
	present   *directory
	exclusive bool

	names                       *namespace
	userSlugs                   map[string]string
	orgIDs, projectIDs, userIDs *idTable
	imports                     *file
	// current is the file being filled. It is kept once it has a resource.
	current *file
	// conflict is the first object that the directory imports already.
	conflict error
}

func generate(in *inventory, present *directory, exclusive bool) (*configuration, error) {
	g := &generator{
		present: present, exclusive: exclusive, names: newNamespace(present.taken), userSlugs: userSlugs(in.loginNames()),
	}
	g.resources = map[string]int{}
	// What a directory can have only once is named after the organization from the second export on.
	qualifier := ""
	if present.hasConfiguration {
		qualifier = in.org.Name
	}
	g.orgIDs, g.projectIDs, g.userIDs = g.newTable("org_ids", qualifier), g.newTable("project_ids", qualifier),
		g.newTable("user_ids", qualifier)
	g.imports = &file{name: g.names.fileName("imports", qualifier)}
	g.imports.comment("These blocks adopt what exists in ZITADEL. Delete this file after the first apply.")

	g.current = &file{}
	g.leaveOut(in.gaps...)
	if in.instanceMembers != nil {
		g.instanceFile(in.instanceMembers)
	}
	if in.orgMembers != nil {
		g.orgFile(in.org, in.orgMembers)
	}
	for _, p := range in.projects {
		g.projectFile(p)
	}
	if len(g.files) > 0 {
		g.localsFile(qualifier)
		g.providerFile()
		g.files, g.importsFile = append(g.files, g.imports), g.imports.name
	}
	return &g.configuration, g.conflict
}

func (g *generator) newTable(name, qualifier string) *idTable {
	if !g.present.taken["local."+name] {
		qualifier = ""
	}
	return newIDTable(g.names.address("local", slug(qualifier), name))
}

func (g *generator) localsFile(qualifier string) {
	var locals body
	for _, table := range []*idTable{g.orgIDs, g.projectIDs, g.userIDs} {
		if entries := table.entries(); len(entries) > 0 {
			if len(locals) > 0 {
				locals.blankLine()
			}
			locals.set(strings.TrimPrefix(table.address, "local."), entries.braced())
		}
	}
	if len(locals) > 0 {
		f := &file{name: g.names.fileName("locals", qualifier)}
		f.block("locals", locals)
		g.files = append(g.files, f)
	}
}

func (g *generator) providerFile() {
	switch {
	case !g.present.hasConfiguration:
		f := &file{name: g.names.fileName("provider")}
		f.paragraph(providerConfiguration)
		g.files = append(g.files, f)
	case !g.present.requiresProvider:
		g.warnf(`The directory's configuration does not require this provider yet. ` +
			`Add zitadelrbac = { source = "zitadelrbac/zitadelrbac" } to its required_providers.`)
	}
}

// resource adds a resource with its import block, and returns its address.
func (g *generator) resource(kind, importID string, arguments body, slugs ...string) string {
	resourceType := providerName + "_" + kind
	if fileName, imported := g.present.imports[importTarget{resourceType, importID}]; imported {
		g.conflict = cmp.Or(g.conflict, fmt.Errorf("%s already imports %s %q, and two resources must not manage one object. "+
			"Export to another directory, or narrow the export with -project", fileName, resourceType, importID))
	}
	if len(g.files) == 0 || g.files[len(g.files)-1] != g.current {
		g.files = append(g.files, g.current)
	}
	address := g.names.address(resourceType, slugs...)
	g.current.block(fmt.Sprintf(`resource "%s" "%s"`, resourceType, strings.TrimPrefix(address, resourceType+".")), arguments)
	g.imports.block("import", body{"to = " + address, "id = " + quote(importID)})
	g.resources[resourceType]++
	return address
}

// isNew reports whether no earlier export into the directory covers a subject.
func (g *generator) isNew(subject, what string) bool {
	fileName, declared := g.present.subjects[subject]
	if declared {
		g.leaveOut(gap{what, "already declared in " + fileName})
	}
	return !declared
}

func (g *generator) warnf(format string, args ...any) {
	g.warnings = append(g.warnings, fmt.Sprintf(format, args...))
}

// remarkf is a warning that is also a comment in the current file.
func (g *generator) remarkf(format string, args ...any) {
	g.warnf(format, args...)
	g.current.comment(fmt.Sprintf(format, args...))
}

func (g *generator) leaveOut(gaps ...gap) {
	for _, missing := range gaps {
		g.omissions = append(g.omissions, missing.what)
		g.remarkf("Left out %s: %s.", missing.what, missing.why)
	}
}

// asOneSet reports whether a set becomes an exclusive resource, and says why not if that was asked for.
func (g *generator) asOneSet(what string, obstacle func() string) bool {
	if !g.exclusive {
		return false
	}
	why := obstacle()
	if why != "" {
		g.remarkf("No exclusive resource for %s: %s.", what, why)
	}
	return why == ""
}
