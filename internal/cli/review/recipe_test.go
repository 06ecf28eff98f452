package review

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestReviewStepOfTheRecipe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the recipe runs on Linux")
	}
	t.Parallel()
	_, step, _ := strings.Cut(readFile(t, "../../../examples/guides/reviewing-changes/github-workflow.yml"), "id: review\n        run: |\n")
	script, _, _ := strings.Cut(step, "\n\n")
	runStep := func(plan string, exitCode int) *acctest.Workspace {
		w := acctest.NewWorkspace(t)
		w.Write("plan.json", plan)
		command := exec.Command("bash", "-e", "-c", script)
		command.Dir = w.Dir
		command.Env = append(os.Environ(), "GITHUB_OUTPUT=output", "GITHUB_STEP_SUMMARY=summary", "GORACE=atexit_sleep_ms=0",
			"PATH="+filepath.Dir(acctest.ProviderBinary(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
		acctest.Run(t, command).WantExit(exitCode)
		return w
	}

	runStep("not a plan", 1)
	if w := runStep(planOf(), 0); w.Read("output") != "status=0\n" || !strings.Contains(w.Read("review.md"), "Nobody gains or loses access.") {
		t.Errorf("an empty plan gives %s%s", w.Read("output"), w.Read("review.md"))
	}
	users := map[string][]string{}
	for i := range 500 {
		users[strings.Repeat("x", 150)+strconv.Itoa(i)] = []string{"view"}
	}
	roster, _ := json.Marshal(users)
	w := runStep(strings.Replace(revocation, `{"zoë": ["view"]}`, string(roster), 1), 0)
	if comment := w.Read("review.md"); len(comment) > 65536 || !strings.Contains(comment, "Losses for 500 users.") {
		t.Errorf("the comment has %d characters and begins with %.200q", len(comment), comment)
	}
	if w.Read("output") != "status=2\n" || w.Read("summary") != w.Read("review.md") {
		t.Errorf("a loss gives %s and a summary of %d bytes", w.Read("output"), len(w.Read("summary")))
	}
}

func TestGuideShowsTheRealOutputAndEveryKind(t *testing.T) {
	guide := readFile(t, "../../../templates/guides/reviewing-changes.md.tmpl")
	if !strings.Contains(guide, readFile(t, "testdata/review.md")) {
		t.Error("the guide's sample differs from testdata/review.md")
	}
	run(t, planOf(), nil, "-rules=../../../examples/guides/reviewing-changes/rules.hcl", "-").want(2, "`payments`", "`instance_owners`")
	reference := readFile(t, "../../../templates/guides/json.md.tmpl")
	for kind := range modelSentences {
		if !strings.Contains(reference, "`"+string(kind)+"`") {
			t.Errorf("the guide lacks the kind %s", kind)
		}
	}
}
