package export

import (
	"cmp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/hcl/v2/hclsyntax"
	"golang.org/x/text/unicode/norm"
)

// mostRunesInSlug keeps addresses readable and file names far below every file system's limit.
const mostRunesInSlug = 60

// nfc returns text as Terraform holds it.
func nfc(text string) string { return norm.NFC.String(text) }

// slug returns text as lower-case words joined by underscores, which may be none.
// Latin letters lose their accents; other scripts stay as far as HCL allows them in names.
func slug(text string) string {
	var plain []rune
	for _, r := range norm.NFKD.String(text) {
		if isAccent := unicode.Is(unicode.Mn, r) && len(plain) > 0 && plain[len(plain)-1] < utf8.RuneSelf; !isAccent {
			plain = append(plain, unicode.ToLower(r))
		}
	}
	words := []rune(strings.Join(strings.FieldsFunc(nfc(string(plain)), func(r rune) bool { return !isWordRune(r) }), "_"))
	return strings.TrimRight(string(words[:min(len(words), mostRunesInSlug)]), "_")
}

func isWordRune(r rune) bool {
	return unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) &&
		(r < utf8.RuneSelf || hclsyntax.ValidIdentifier("a"+string(r)))
}

// userSlugs names users by what precedes the @ of their login name, unless several share that.
func userSlugs(loginNames map[string]string) map[string]string {
	slugs, sharers := make(map[string]string, len(loginNames)), map[string]int{}
	for id, loginName := range loginNames {
		short, _, _ := strings.Cut(loginName, "@")
		slugs[id] = slug(short)
		sharers[slugs[id]]++
	}
	for id, short := range slugs {
		if short == "" || sharers[short] > 1 {
			slugs[id] = cmp.Or(slug(loginNames[id]), slug(id), "user")
		}
	}
	return slugs
}

// namespace hands out names that are distinct from each other and from those taken before.
type namespace struct {
	taken map[string]bool
	// numbered saves counting from 2 again for each of many equal names.
	numbered map[string]int
}

func newNamespace(taken map[string]bool) *namespace {
	n := &namespace{taken: map[string]bool{}, numbered: map[string]int{}}
	for name := range taken {
		n.taken[name] = true
	}
	return n
}

// claim returns stem+suffix, with separator and a number between them if that is taken.
func (n *namespace) claim(stem, separator, suffix string) string {
	name := stem + suffix
	for n.taken[name] {
		n.numbered[stem] = max(n.numbered[stem], 1) + 1
		name = stem + separator + strconv.Itoa(n.numbered[stem]) + suffix
	}
	n.taken[name] = true
	return name
}

// address returns a new address under root, a resource type or "local", from slugs.
func (n *namespace) address(root string, slugs ...string) string {
	name := strings.Join(where(slugs, func(s string) bool { return s != "" }), "_")
	if first, _ := utf8.DecodeRuneInString(name); !unicode.IsLetter(first) || !hclsyntax.ValidIdentifier(string(first)) {
		name = "_" + name
	}
	return n.claim(root+"."+name, "_", "")
}

// fileName returns a new file name: kind, then the first of labels that has ASCII letters or digits.
// It is lower-case ASCII to be distinct on every file system, and has no underscore so as never to be an override file.
func (n *namespace) fileName(kind string, labels ...string) string {
	for _, label := range labels {
		words := strings.FieldsFunc(slug(label), func(r rune) bool { return r == '_' || r >= utf8.RuneSelf })
		if len(words) > 0 {
			return n.claim(kind+"-"+strings.Join(words, "-"), "-", ".tf")
		}
	}
	return n.claim(kind, "-", ".tf")
}
