package export

import (
	"maps"
	"strings"
	"testing"
)

func TestSlug(t *testing.T) {
	for text, want := range map[string]string{
		"Customer Portal":              "customer_portal",
		" --a.b__c-- ":                 "a_b_c",
		"Zürich Café":                  "zurich_cafe",
		"Мой проект":                   "мой_проект",
		"管理者":                          "管理者",
		"हिन्दी":                       "हिन्दी",
		"Ｆｕｌｌ":                         "full",
		"🎉 ${}":                        "",
		strings.Repeat("abcde ", 1000): strings.Repeat("abcde_", 9) + "abcde",
	} {
		if got := slug(text); got != want {
			t.Errorf("slug(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestAddressesAreDistinct(t *testing.T) {
	names := newNamespace(map[string]bool{"t.mine": true})
	for _, c := range [][2]string{{"a.b", "t.a_b"}, {"a_b", "t.a_b_2"}, {"a b 2", "t.a_b_2_2"}, {"A-B", "t.a_b_3"}, {"1st", "t._1st"}, {"mine", "t.mine_2"}} {
		if got := names.address("t", slug(c[0])); got != c[1] {
			t.Errorf("%q is named %s, want %s", c[0], got, c[1])
		}
	}
}

func TestFileNames(t *testing.T) {
	names := newNamespace(map[string]bool{"project-mine.tf": true})
	for _, c := range [][2]string{
		{"x_override", "project-x-override.tf"}, {"../../X", "project-x.tf"}, {"x", "project-x-2.tf"}, {"Проект", "project-42.tf"}, {"Mine", "project-mine-2.tf"},
	} {
		if got := names.fileName("project", c[0], "42"); got != c[1] {
			t.Errorf("%q is in %s, want %s", c[0], got, c[1])
		}
	}
}

func TestUsersGetShortNamesUnlessShared(t *testing.T) {
	got := userSlugs(map[string]string{"1": "alice@example.com", "2": "bob@example.com", "3": "bob@example.org", "4": ""})
	if want := map[string]string{"1": "alice", "2": "bob_example_com", "3": "bob_example_org", "4": "4"}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
