// Command demo runs examples/demo through the real CLI against the sandbox. Run it from the repository's root.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
)

var pagePath = flag.String("html", "", "save the audit as a page in this `file`")

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	fmt.Println("Building the provider and starting the sandbox...")
	s, err := newStage(ctx)
	if err != nil {
		return err
	}
	defer s.close()
	for i, scene := range []struct {
		title string
		play  func(context.Context, *stage) error
	}{
		{"Apply a roster of teams, in which a contractor has 30 days", startContract},
		{"Once the contractor's last day is over, the next apply revokes the access", endContract},
		{"Someone makes the writer an admin, behind Terraform's back", promoteWriter},
		{"The next plan shows the drift", showDrift},
		{"Apply repairs it", applyAndList},
		{"A pull request moves the writer to the partner's team: who gains and who loses?", review},
		{"An auditor asks: who can do what, and is all of it in Terraform?", audit},
	} {
		fmt.Printf("\n== %d. %s\n\n", i+1, scene.title)
		if err := scene.play(ctx, s); err != nil {
			return err
		}
	}
	fmt.Println()
	if err := s.showLine(ctx, "Destroy complete!", "destroy", "-auto-approve"); err != nil {
		return err
	}
	fmt.Printf("This ran %s against the sandbox, an in-memory stand-in for ZITADEL, not against a real server. "+
		"Nothing is left behind.\n", s.cliName())
	return nil
}

func startContract(ctx context.Context, s *stage) error {
	if err := applyWithLastDay(ctx, s, time.Now().AddDate(0, 0, 30)); err != nil {
		return err
	}
	next, err := s.cli(ctx, "output", "-raw", "next_expiry")
	fmt.Printf("\nThe next line ends at %s.\n", next)
	return err
}

func endContract(ctx context.Context, s *stage) error {
	fmt.Println("Instead of waiting, the demo moves the date to yesterday.")
	return applyWithLastDay(ctx, s, time.Now().Add(-24*time.Hour))
}

var deadline = regexp.MustCompile(`until: [\d-]+`)

// applyWithLastDay rewrites the contractor's deadline, so that the story is the same in any year.
func applyWithLastDay(ctx context.Context, s *stage, day time.Time) error {
	until := "until: " + day.UTC().Format(time.DateOnly)
	if err := s.editRoster(func(roster string) string { return deadline.ReplaceAllString(roster, until) }); err != nil {
		return err
	}
	fmt.Printf("The contractor's line in the team readers says %s.\n", until)
	return applyAndList(ctx, s)
}

func applyAndList(ctx context.Context, s *stage) error {
	if err := s.showLine(ctx, "Apply complete!", "apply", "-auto-approve"); err != nil {
		return err
	}
	holders, err := s.cli(ctx, "output", "-raw", "who_holds_what")
	fmt.Printf("\n%-32s %-9s %s\n%s", "USER", "IN", "ROLES", holders)
	return err
}

func promoteWriter(ctx context.Context, s *stage) error {
	list, err := s.console.UserGrants.List(ctx, client.UserGrantFilter{})
	if err != nil {
		return err
	}
	i := slices.IndexFunc(list.Grants, func(grant access.UserGrant) bool { return grant.LoginName == "writer@acme.example" })
	if i < 0 {
		return errors.New("the writer has no grant")
	}
	grant := list.Grants[i]
	grant.RoleKeys = grant.RoleKeys.Union(access.Roles("admin"))
	if err := s.console.UserGrants.Update(ctx, grant); err != nil {
		return err
	}
	fmt.Printf("%s now holds %s.\n", grant.LoginName, grant.RoleKeys)
	return nil
}

func showDrift(ctx context.Context, s *stage) error {
	plan, err := s.cli(ctx, "plan")
	if err != nil {
		return err
	}
	begin, end := strings.Index(plan, "  # zitadelrbac_user_grants"), strings.Index(plan, "to destroy.")
	if begin < 0 || end < begin {
		return fmt.Errorf("the plan shows no drift:\n%s", plan)
	}
	fmt.Println(plan[begin:end] + "to destroy.")
	return nil
}

func review(ctx context.Context, s *stage) error {
	move := strings.NewReplacer(", writer@acme.example]", "]", "[support@", "[writer@acme.example, support@")
	if err := s.editRoster(move.Replace); err != nil {
		return err
	}
	if err := s.showLine(ctx, "Plan:", "plan", "-out=tfplan"); err != nil {
		return err
	}
	plan, err := s.cli(ctx, "show", "-json", "tfplan")
	if err != nil {
		return err
	}
	report, err := s.execute(ctx, plan, s.provider, "review", "-")
	fmt.Printf("\n$ %s show -json tfplan | terraform-provider-zitadelrbac review -\n\n%s", s.cliName(), report)
	return err
}

func audit(ctx context.Context, s *stage) error {
	if err := promoteWriter(ctx, s); err != nil {
		return err
	}
	arguments := []string{"audit", "-state", "terraform.tfstate", "-rules", "rules.hcl"}
	report, err := s.execute(ctx, "", s.provider, arguments...)
	fmt.Printf("\n$ terraform-provider-zitadelrbac %s\n\n%s", strings.Join(arguments, " "), report)
	if unlessBreach(err) != nil || *pagePath == "" {
		return unlessBreach(err)
	}
	page, err := s.execute(ctx, "", s.provider, append(arguments, "-format", "html")...)
	return errors.Join(unlessBreach(err), os.WriteFile(*pagePath, []byte(page), 0o644))
}

// unlessBreach drops the exit code by which audit tells of a breach.
func unlessBreach(err error) error {
	if exit, exited := errors.AsType[*exec.ExitError](err); exited && exit.ExitCode() == 2 {
		return nil
	}
	return err
}
