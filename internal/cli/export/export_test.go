package export_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func wantMissing(t *testing.T, path string) {
	t.Helper()
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%s exists (%v)", path, err)
	}
}

func TestBadInput(t *testing.T) {
	s := newStage(t)
	s.Project(s.acme, "Portal")
	vendor := s.Org("Vendor")
	s.GrantProject(s.Project(vendor, "portal"), s.acme)
	domain := strings.ToLower(s.acme.Name) + ".localhost"
	namesake := s.Console("AddOrganization", acctest.Object{"name": domain}).Text("organizationId")
	t.Cleanup(func() { s.Console("DeleteOrganization", acctest.Object{"organizationId": namesake}) })

	w := s.Workspace(s.Token)
	w.Write("file", "")
	w.Write("broken/main.tf", "resource {{")
	for want, arguments := range map[string][]string{
		"-org is missing":                      {"-out", "new"},
		"-out is missing":                      {"-org", s.acme.ID},
		"not defined: -force":                  {"-force"},
		`takes only flags, but got "Acme"`:     {"Acme"},
		"give a project's ID or name":          {"-project", ""},
		`has the ID, name or domain "nowhere"`: {"-out", "new", "-org", "nowhere"},
		"at most 200 characters":               {"-out", "new", "-org", strings.Repeat("x", 201)},
		"matches several organizations":        {"-out", "new", "-org", domain},
		"matches several projects":             {"-out", "new", "-org", s.acme.ID, "-project", "PORTAL"},
		`Did you mean "Portal"?`:               {"-out", "new", "-org", s.acme.ID, "-project", "Portl"},
		"cannot use -out as a directory":       {"-out", "file", "-org", s.acme.ID},
		"main.tf:1":                            {"-out", "broken", "-org", s.acme.ID},
	} {
		acctest.Run(t, s.command(w, arguments...)).WantError(want)
	}
	acctest.Run(t, s.command(s.Workspace("expired"), "-out", filepath.Join(w.Dir, "new"), "-org", s.acme.ID)).WantError("does not accept the credentials")
	wantMissing(t, filepath.Join(w.Dir, "new"))
	acctest.Run(t, s.command(w, "-help")).WantExit(0).Want("-org organization", "-out directory", "-project project", "-instance", "-exclusive")
}

func TestJoinsAnExistingConfiguration(t *testing.T) {
	s := newStage(t)
	id := s.Project(s.acme, "Portal", "viewer")
	s.Grant(s.User(s.acme, "alice"), id, s.acme, "viewer")
	w := s.Workspace(s.Token)
	w.Write("versions.tf.json", `{"terraform": {"required_providers": {"zitadelrbac": {"source": "zitadelrbac/zitadelrbac"}}}, "locals": {"user_ids": 1}}`)
	w.Write("Project-Portal.tf", "locals {\n  org_ids = 1\n}\n\nresource \"zitadelrbac_project\" \"portal\" {\n  count = 0\n  name  = \"Other\"\n}\n")
	before := filesIn(t, w.Dir)

	s.export(w, "-org", s.acme.ID).WantExit(0).WantNot("Warning")
	after := filesIn(t, w.Dir)
	for name, content := range before {
		if after[name] != content {
			t.Errorf("%s was changed", name)
		}
	}
	wantIn(t, after["project-portal-2.tf"], `resource "zitadelrbac_project" "portal_2"`)
	wantMissing(t, filepath.Join(w.Dir, "provider.tf"))
	s.wantOnlyImports(w, 3).WantNoWarning()
}

func TestAddsNoProviderBesideAnyConfiguration(t *testing.T) {
	s := newStage(t)
	s.Project(s.acme, "Portal")
	for name, counts := range map[string]bool{"a.tf": true, "a.tofu": true, "a.tf.json": true, "a.tofu.json": true, "a.json": false, "a.tfvars": false, ".a.tf": false} {
		w := s.Workspace(s.Token)
		w.Write(name, map[bool]string{true: "{}"}[strings.HasSuffix(name, ".json")])
		result := s.export(w, "-org", s.acme.ID).WantExit(0)
		files := filesIn(t, w.Dir)
		if _, added := files["provider.tf"]; added == counts || strings.Contains(result.Stderr, "does not require this provider") != counts {
			t.Errorf("beside %s, provider.tf added: %t\n%s", name, added, result.Stderr)
		}
		if strings.Contains(fmt.Sprint(files, result.Text()), s.Token) {
			t.Error("the token was written")
		}
	}
}

func TestRefusesWhatIsImportedAlready(t *testing.T) {
	s := newStage(t)
	w := s.Workspace(s.Token).Config("import {\n  to = zitadelrbac_project.mine\n  id = %q\n}\n", s.Project(s.acme, "Portal"))
	before := filesIn(t, w.Dir)
	s.export(w, "-org", s.acme.ID).WantError("main.tf already imports zitadelrbac_project")
	if !maps.Equal(before, filesIn(t, w.Dir)) {
		t.Error("the directory was changed")
	}
}

func TestFailedReadWritesNothing(t *testing.T) {
	s := newStage(t)
	s.Project(s.acme, "Portal")
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if request.Method == "ListProjectRoles" {
			return &faults.Fault{Status: http.StatusBadRequest, Header: http.Header{"Content-Type": {"application/json"}}, Body: `{"code":"invalid_argument","message":"no"}`}
		}
		return nil
	})
	w := s.Workspace(s.Token)
	s.export(w, "-org", s.acme.ID, "-out", "new/deep").WantError(`reading project "Portal"`)
	wantMissing(t, filepath.Join(w.Dir, "new"))
}

func TestInterruptWritesNothing(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a process cannot be sent an interrupt")
	}
	s := newStage(t)
	s.Project(s.acme, "Portal")
	reading := make(chan struct{})
	reached := sync.OnceFunc(func() { close(reading) })
	s.Faults.SetRule(func(request faults.Request) *faults.Fault {
		if request.Method != "ListProjectRoles" {
			return nil
		}
		reached()
		return &faults.Fault{Delay: time.Hour}
	})
	w := s.Workspace(s.Token)
	var stderr strings.Builder
	command := s.command(w, "-org", s.acme.ID, "-out", "new")
	command.Stderr = &stderr
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- command.Wait() }()
	select {
	case <-reading:
	case err := <-ended:
		t.Fatalf("the export ended early: %v\n%s", err, &stderr)
	}
	if err := command.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := <-ended; command.ProcessState.ExitCode() != 1 {
		t.Errorf("the export ended with %v, want exit code 1", err)
	}
	wantIn(t, stderr.String(), "interrupted. Nothing was written")
	wantMissing(t, filepath.Join(w.Dir, "new"))
}

func TestProgressOnlyOnATerminal(t *testing.T) {
	s := newStage(t)
	s.Grant(s.User(s.acme, "alice"), s.Project(s.acme, "Portal"), s.acme)
	if exitCode, stderr := s.exportInProcess(context.Background(), false, "-org", s.acme.ID, "-out", t.TempDir()); exitCode != 0 || stderr != "" {
		t.Errorf("without a terminal: exit code %d and %q", exitCode, stderr)
	}
	exitCode, stderr := s.exportInProcess(context.Background(), true, "-org", s.acme.ID, "-out", t.TempDir())
	if exitCode != 0 || !strings.Contains(stderr, "Reading projects: 1 of 1, user grants: 1") || !strings.HasSuffix(stderr, " \r") {
		t.Errorf("on a terminal: exit code %d and %q", exitCode, stderr)
	}
}

func TestRequestsFollowPages(t *testing.T) {
	t.Parallel()
	const pageSize, pages, tenants = 100, 5, 20
	s := stageOn(t, acctest.StartSandbox(t, sandbox.Options{MaxPageSize: pageSize, ReadLag: -1, WriteTime: -1}))
	id := s.Project(s.acme, "Portal", "viewer")
	admin := s.User(s.acme, "admin")
	for i := range tenants {
		org := s.Org(fmt.Sprint("Tenant", i))
		s.GrantProject(id, org, "viewer")
		s.MakeAdmin(admin, acctest.OnProjectGrant(id, org), "PROJECT_GRANT_OWNER")
		s.Sandbox.SeedUserGrants(id, org.ID, pageSize*pages/tenants, []string{"viewer"})
	}
	s.export(s.Workspace(s.Token), "-org", s.acme.ID).WantExit(0).Want("500 zitadelrbac_user_grant", "20 zitadelrbac_project_grant_member")
	// Each page is read from both APIs. The rest is the caller, the organization, the project and finding the page size.
	if requests, most := s.Faults.Count(""), 2*(pages+1)+22; requests > most {
		t.Errorf("%d requests, want at most %d", requests, most)
	}
}

func TestOrgOwnerGetsAllMembersFromOneList(t *testing.T) {
	s := newStage(t)
	owner, token := s.Admin(s.acme, "automation", acctest.OnOrg(s.acme), "ORG_OWNER")
	beta := s.Org("Beta")
	guest := s.User(beta, "guest")
	for i := range 6 {
		id := s.Project(s.acme, fmt.Sprint("Project", i))
		s.GrantProject(id, beta)
		s.MakeAdmin(owner, acctest.OnProject(id), "PROJECT_OWNER")
		s.MakeAdmin(guest, acctest.OnProjectGrant(id, beta), "PROJECT_GRANT_OWNER")
	}
	s.export(s.Workspace(token), "-org", s.acme.ID).WantExit(0).Want("6 zitadelrbac_project_member", "6 zitadelrbac_project_grant_member", "1 zitadelrbac_org_member")
	if lists := s.Faults.Count("ListAdministrators"); lists > 6 {
		t.Errorf("%d lists of members for 12 scopes", lists)
	}
}
