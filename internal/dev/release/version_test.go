package main

import (
	"os"
	"os/exec"
	"testing"
)

func TestTheVersionRisesWithEachCommit(t *testing.T) {
	dir := t.TempDir()
	if got := versionOf(dir).String(); got != "0.1.0" {
		t.Errorf("without git it is %s", got)
	}
	commit := []string{"commit", "--allow-empty", "--message", "Change"}
	for _, step := range []struct {
		git  []string
		want string
	}{
		{[]string{"init"}, "0.1.0"}, {commit, "0.1.1"}, {commit, "0.1.2"},
		{[]string{"tag", "v0.9.0"}, "0.9.0"}, {[]string{"tag", "v0.10.0"}, "0.10.0"}, {commit, "0.10.1"},
		{[]string{"tag", "v1.0.0-rc1"}, "0.10.1"}, {[]string{"tag", "very-good"}, "0.10.1"},
		{[]string{"tag", "--annotate", "--message", "Release", "v1.0.0"}, "1.0.0"}, {[]string{"checkout", "HEAD~2"}, "0.1.1"},
	} {
		git := exec.Command("git", append([]string{"-C", dir, "-c", "user.name=Test", "-c", "user.email=test@example.com"}, step.git...)...)
		git.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull)
		if output, err := git.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		if got := versionOf(dir).String(); got != step.want {
			t.Errorf("after git %v it is %s, want %s", step.git, got, step.want)
		}
	}
}
