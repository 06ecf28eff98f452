package export

import (
	"bytes"
	"flag"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/access"
)

// awkwardText favours what means something to HCL, and names that collide.
var awkwardText = rapid.OneOf(rapid.String(), rapid.Custom(func(t *rapid.T) string {
	pieces := []string{"$", "%", "{", "}", "${", "%{", "~", `"`, `\`, "\n", "\r", "#", "/*", "a", "A", "_", ".", "2", " ", "@", "\u0301", "é", "管", "\u2028", "\uFEFF", "override"}
	return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 6).Draw(t, "pieces"), "")
}))

// checkProperty makes runs repeatable, unless -rapid.seed asks for others.
func checkProperty(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

func TestQuotedTextStaysText(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(awkwardText, 10, 20).Draw(t, "texts") {
			expression, diags := hclsyntax.ParseExpression([]byte(quote(text)), "", hcl.InitialPos)
			if diags.HasErrors() {
				t.Fatalf("%+q as %s: %v", text, quote(text), diags)
			}
			if value, diags := expression.Value(nil); diags.HasErrors() || value.AsString() != nfc(text) {
				t.Fatalf("%+q as %s reads as %#v (%v)", text, quote(text), value, diags)
			}
		}
	})
}

func ownProject(id, name string, grants ...access.UserGrant) *project {
	return &project{
		Project: access.Project{ID: id, OrgID: "org", Name: name, Active: true, PrivateLabeling: access.LabelingUnspecified},
		managed: true, listed: true, rolesComplete: true,
		tenants: []*tenant{{orgID: "org", orgName: "Acme", userGrants: grants, complete: true}},
	}
}

func activeGrant(id, userID, loginName string, keys ...string) access.UserGrant {
	return access.UserGrant{ID: id, ProjectID: "p", OrgID: "org", UserID: userID, LoginName: loginName, RoleKeys: access.Roles(keys...), Active: true}
}

var safeFileName = regexp.MustCompile(`^[a-z][a-z0-9-]{0,99}\.tf$`)

func TestAnyNamesGiveValidDistinctDeclarations(t *testing.T) {
	checkProperty(t, func(t *rapid.T) {
		names := rapid.SliceOfNDistinct(awkwardText, 1, 4, rapid.ID).Draw(t, "names")
		in := &inventory{org: access.Org{ID: "org", Name: names[0]}}
		for i, name := range names {
			p := ownProject(strconv.Itoa(i), name)
			for j, other := range names {
				p.roles = append(p.roles, access.Role{ProjectID: p.ID, Key: other, DisplayName: name, Group: name})
				p.addUserGrants([]access.UserGrant{activeGrant("g", "u"+strconv.Itoa(j), other, name)})
			}
			in.projects = append(in.projects, p)
		}
		result, err := generate(in, &directory{}, rapid.Bool().Draw(t, "exclusive"))
		if err != nil {
			t.Fatal(err)
		}
		seen, projectNames := map[string]bool{}, []string{}
		once := func(name string, valid bool) {
			if seen[name] || !valid {
				t.Fatalf("%q is repeated or invalid", name)
			}
			seen[name] = true
		}
		for _, f := range result.files {
			once(f.name, safeFileName.MatchString(f.name))
			source := f.content.Bytes()
			parsed, diags := hclsyntax.ParseConfig(source, f.name, hcl.InitialPos)
			if diags.HasErrors() || !bytes.Equal(hclwrite.Format(source), source) {
				t.Fatalf("invalid or unformatted (%v):\n%s", diags, source)
			}
			for _, block := range parsed.Body.(*hclsyntax.Body).Blocks {
				if block.Type == "resource" {
					once(strings.Join(block.Labels, "."), hclsyntax.ValidIdentifier(block.Labels[1]))
				}
				if slices.Contains(block.Labels, "zitadelrbac_project") {
					name, _ := block.Body.Attributes["name"].Expr.Value(nil)
					projectNames = append(projectNames, name.AsString())
				}
			}
		}
		if !slices.EqualFunc(projectNames, names, func(got, want string) bool { return got == nfc(want) }) {
			t.Fatalf("the projects are named %q", projectNames)
		}
	})
}

// These are states that a server can be in, but that its API does not readily produce.
func TestRareUserGrants(t *testing.T) {
	for name, c := range map[string]struct {
		grants []access.UserGrant
		want   []string
	}{
		"two for one user": {
			[]access.UserGrant{activeGrant("g1", "u", "alice"), activeGrant("g2", "u", "alice")},
			[]string{`id = "g1"`, `id = "g2"`, `"portal_alice_2"`, "is one of 2 for that user"},
		},
		"login name not in NFC": {[]access.UserGrant{activeGrant("g", "u", "rene\u0301")}, []string{`id = "p:u:org"`, "not in Unicode NFC"}},
		"login name is an ID":   {[]access.UserGrant{activeGrant("g1", "u", "alice"), activeGrant("g2", "v", "u")}, []string{"stands for more than one"}},
		"equal login names": {
			[]access.UserGrant{activeGrant("g1", "u", "alice"), activeGrant("g2", "v", "alice")},
			[]string{`"alice"   = "u"`, `"alice 2" = "v"`},
		},
		"colon in the user's ID": {[]access.UserGrant{activeGrant("g", "a:b", "")}, []string{`id = "g"`, `"a:b" = "a:b"`}},
		"unsafe key":             {[]access.UserGrant{activeGrant("g", "u", "alice", `a\b`)}, []string{"Left out grant g", "unsafe role key"}},
	} {
		t.Run(name, func(t *testing.T) {
			result, err := generate(&inventory{projects: []*project{ownProject("p", "Portal", c.grants...)}}, &directory{}, true)
			if err != nil {
				t.Fatal(err)
			}
			var text string
			for _, f := range result.files {
				text += f.content.String()
			}
			for _, want := range append(c.want, "No exclusive resource for the user grants") {
				if !strings.Contains(text, want) {
					t.Errorf("%q is missing from:\n%s", want, text)
				}
			}
		})
	}
}

func TestMembersThatPreventAnExclusiveResource(t *testing.T) {
	scope := access.InstanceScope()
	owner := access.Member{Scope: scope, UserID: "u", LoginName: "alice", Roles: access.Roles(access.InstanceOwner)}
	for name, set := range map[string]memberSet{
		"hidden ones":          {members: []access.Member{owner}},
		"one without roles":    {members: []access.Member{owner, {Scope: scope, UserID: "v", LoginName: "bob"}}, complete: true},
		"another level's role": {members: []access.Member{owner, {Scope: scope, UserID: "v", LoginName: "bob", Roles: access.Roles(access.OrgOwner)}}, complete: true},
	} {
		set.scope = scope
		result, err := generate(&inventory{instanceMembers: &set}, &directory{}, true)
		if err != nil || len(result.resources) != 1 || result.resources["zitadelrbac_instance_member"] != 1 {
			t.Errorf("%s: got %v (%v), want one single member", name, result.resources, err)
		}
	}
}
