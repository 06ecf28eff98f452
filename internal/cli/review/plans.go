package review

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	tfjson "github.com/hashicorp/terraform-json"

	"terraform-provider-zitadelrbac/internal/access"
)

// plans is what a review takes from its files. Several plans are read as modules of one configuration, which nets
// their changes and keeps their references apart.
type plans struct {
	config *tfjson.Config
	// resources are what the plans do, and drifted what their refreshes found.
	resources, drifted []*resource
	incomplete         bool
	deferred           []string
}

func readPlans(ctx context.Context, paths []string, stdin io.Reader) (*plans, error) {
	if err := checkDistinct(paths); err != nil {
		return nil, err
	}
	all := &plans{config: &tfjson.Config{RootModule: &tfjson.ConfigModule{ModuleCalls: map[string]*tfjson.ModuleCall{}}}}
	for i, path := range paths {
		plan, err := awaitPlan(ctx, path, stdin)
		if err != nil {
			return nil, err
		}
		var label string
		if len(paths) > 1 {
			label = choose(path == "-", "standard input", path) + ": "
		}
		if err := all.add(plan, fmt.Sprint("plan", i), label); err != nil {
			return nil, fmt.Errorf("%s%w", label, err)
		}
	}
	return all, nil
}

func checkDistinct(paths []string) error {
	var files []os.FileInfo
	for i, path := range paths {
		if path == "-" && slices.Contains(paths[:i], path) {
			return errors.New("standard input holds one plan, so give - once, and the other plans as files")
		}
		file, err := os.Stat(path)
		if err != nil {
			continue // Reading it will say why.
		}
		if slices.ContainsFunc(files, func(other os.FileInfo) bool { return os.SameFile(file, other) }) {
			return fmt.Errorf("%s is given twice. Give each plan once", path)
		}
		files = append(files, file)
	}
	return nil
}

// add puts a plan into the module of that name, and its label before each address.
func (p *plans) add(plan *planFile, module, label string) error {
	resources, err := resourcesOf(plan)
	if err != nil {
		return err
	}
	drifted, err := changedResources(plan.ResourceDrift, "resource_drift")
	if err != nil {
		return err
	}
	for _, r := range slices.Concat(resources, drifted) {
		r.plan, r.address, r.module = module, label+r.address, strings.TrimSuffix("module."+module+"."+r.module, ".")
	}
	p.resources, p.drifted = append(p.resources, resources...), append(p.drifted, drifted...)
	if plan.Config != nil {
		p.config.RootModule.ModuleCalls[module] = &tfjson.ModuleCall{Module: plan.Config.RootModule}
	}
	p.incomplete = p.incomplete || (plan.Complete != nil && !*plan.Complete)
	for _, deferred := range plan.DeferredChanges {
		if deferred != nil && deferred.ResourceChange != nil && concernsZitadel(deferred.ResourceChange.Type) {
			p.deferred = append(p.deferred, label+deferred.ResourceChange.Address)
		}
	}
	return nil
}

// overlapping returns the resources of different plans that write the same roles of one user.
func (p *plans) overlapping(edits []access.Edit) (addresses []string) {
	planOf := map[string]string{}
	for _, r := range p.resources {
		planOf[r.address] = r.plan
	}
	editsOf := map[access.Seat][]access.Edit{}
	for _, edit := range edits {
		for _, other := range editsOf[edit.Seat] {
			bothDelete := edit.After == nil && other.After == nil
			if planOf[edit.Resource] != planOf[other.Resource] && edit.Filter.Overlaps(other.Filter) && !bothDelete {
				addresses = append(addresses, edit.Resource, other.Resource)
			}
		}
		editsOf[edit.Seat] = append(editsOf[edit.Seat], edit)
	}
	return addresses
}
