package main

import (
	"cmp"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
)

// version has no pre-release part, because Terraform passes over those unless a constraint names one exactly.
type version struct{ major, minor, patch int }

func (v version) String() string { return fmt.Sprintf("%d.%d.%d", v.major, v.minor, v.patch) }

func (v version) compare(other version) int {
	return cmp.Or(v.major-other.major, v.minor-other.minor, v.patch-other.patch)
}

func parseVersion(text string) (v version, ok bool) {
	_, err := fmt.Sscanf(text, "%d.%d.%d", &v.major, &v.minor, &v.patch)
	return v, err == nil && v.String() == text
}

// versionOf returns the highest tag of a checkout, such as v1.2.0, with the number of commits since then added to its
// last part. Before the first tag it counts all commits, from 0.1.0. Without git there is nothing to count.
func versionOf(dir string) version {
	git := func(arguments ...string) string {
		output, _ := exec.Command("git", append([]string{"-C", dir}, arguments...)...).Output()
		return strings.TrimSpace(string(output))
	}
	highest, commits := version{minor: 1}, "HEAD"
	for _, tag := range strings.Fields(git("tag", "--merged", "HEAD", "--list", "v*")) {
		if v, ok := parseVersion(tag[1:]); ok && (commits == "HEAD" || v.compare(highest) > 0) {
			highest, commits = v, "refs/tags/"+tag+"..HEAD"
		}
	}
	count, _ := strconv.Atoi(git("rev-list", "--count", commits))
	highest.patch += count
	return highest
}
