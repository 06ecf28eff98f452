package access

import (
	"strings"
	"testing"
)

func TestAdviceBlamesWhiteSpaceOnlyWhereThereIsSome(t *testing.T) {
	users := []User{{ID: "1", LoginName: "bob", LoginNames: []string{"bob"}}}
	for _, c := range []struct{ key, want string }{{"bob ", "white space"}, {"Bob", "Try again"}, {"1", "Try again"}} {
		if advice := AdviseOnUserKey(c.key, users); !strings.Contains(advice, c.want) {
			t.Errorf("the advice on %q is %q, want %q in it", c.key, advice, c.want)
		}
	}
}
