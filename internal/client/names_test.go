package client

import (
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/dev/sandbox"
)

func TestMessagesGetNamesBesideTheirIDs(t *testing.T) {
	r := newRig(t, sandbox.Options{ReadLag: -1})
	ids := strings.NewReplacer("$P", r.projectID, "$U", r.caller.ID, "$N", r.caller.LoginName)
	for message, want := range map[string]string{
		"Member $U of project $P.":            `Member $U ("$N") of project $P ("Portal").`,
		"project $P and again project $P":     `project $P ("Portal") and again project $P`,
		"user 404, user grant $U, project":    "user 404, user grant $U, project",
		`project "$P and more", id = "$P:$U"`: `project "$P and more", id = "$P:$U"`,
	} {
		if got := r.WithNames(t.Context(), ids.Replace(message)); got != ids.Replace(want) {
			t.Errorf("got %s, want %s", got, ids.Replace(want))
		}
	}
}
