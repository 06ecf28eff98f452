package review

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"
)

// GitHub takes comments of up to 65,536 characters.
func TestALongReviewFitsAComment(t *testing.T) {
	users := map[string][]string{}
	for i := range 500 {
		users[strings.Repeat("x", 150)+strconv.Itoa(i)] = []string{"view"}
	}
	roster, _ := json.Marshal(users)
	comment := run(t, strings.Replace(revocation, `{"zoë": ["view"]}`, string(roster), 1), nil, "-").want(0, "Losses for 500 users.").stdout
	if len(comment) > 65536 {
		t.Errorf("the comment has %d characters", len(comment))
	}
}

func TestGuideShowsTheRealOutputAndEveryKind(t *testing.T) {
	guide := readFile(t, "../../../templates/guides/reviewing-changes.md.tmpl")
	if !strings.Contains(guide, readFile(t, "testdata/review.md")) {
		t.Error("the guide's sample differs from testdata/review.md")
	}
	run(t, planOf(), nil, "-rules=../../../examples/guides/reviewing-changes/rules.hcl", "-").want(2, "`payments`", "`instance_owners`", "`break_glass`")
	reference := readFile(t, "../../../templates/guides/json.md.tmpl")
	for kind := range modelSentences {
		if !strings.Contains(reference, "`"+string(kind)+"`") {
			t.Errorf("the guide lacks the kind %s", kind)
		}
	}
}
