package review

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"terraform-provider-zitadelrbac/internal/access"
)

const (
	// mostMarkdownBytes fits a comment on GitHub, which holds 65,536 characters.
	mostMarkdownBytes = 60_000
	// reservedBytes are kept back for each section that is still to come.
	reservedBytes = 4_000
	// Lists are folded away beyond so many names, or lines of a section.
	mostNamesShown, mostLinesShown = 10, 15
	// leastGrouped users with the same change share a line.
	leastGrouped = 4
)

// section is a part of the Markdown review. It may be cut, since the headline has the counts.
type section struct {
	title string
	lines []line
}

// line is a list item under up to two headings. All its texts are Markdown already.
type line struct {
	headings [2]string
	text     string
	names    []string
	form     lineForm
}

// lineForm is where a line has its names.
type lineForm int

const (
	namesBelow lineForm = iota
	// namesFirst makes each name the subject of the text.
	namesFirst
	// namesInline has the names finish the text.
	namesInline
)

// layOut writes the sections in order, within mostMarkdownBytes. A section that is too long loses names first, and
// then lines, and says how many.
func layOut(top string, sections []section) string {
	sections = slices.DeleteFunc(sections, func(s section) bool { return len(s.lines) == 0 })
	text := top
	for i, s := range sections {
		toCome := len(sections) - 1 - i
		room := mostMarkdownBytes - len(text) - toCome*reservedBytes
		if toCome > 0 {
			room = max(room*2/3, min(room, reservedBytes))
		}
		lines := grouped(s.lines)
		var written string
		for _, mostNames := range []int{math.MaxInt, 1000, 200, 50, mostNamesShown} {
			var whole bool
			if written, whole = writeLines(lines, mostNames, room); whole {
				break
			}
		}
		text += "\n### " + s.title + "\n" + written
	}
	return text
}

// grouped joins the lines that differ only in their names.
func grouped(lines []line) (groups []line) {
	type key struct {
		headings [2]string
		text     string
	}
	at := map[key]int{}
	for _, l := range lines {
		if i, seen := at[key{l.headings, l.text}]; seen && len(l.names) > 0 {
			groups[i].names = append(groups[i].names, l.names...)
			continue
		}
		at[key{l.headings, l.text}] = len(groups)
		l.names = slices.Clone(l.names)
		groups = append(groups, l)
	}
	return groups
}

// writeLines reports whether all lines fitted into room.
func writeLines(lines []line, mostNames, room int) (text string, whole bool) {
	const roomForTheEnd = 200
	var written strings.Builder
	var headings [2]string
	var end string
	for i, l := range lines {
		var next string
		folds := i == mostLinesShown
		if folds {
			next = fmt.Sprintf("\n<details><summary>%s</summary>\n", access.Count(changesIn(lines[i:]), "more change"))
		}
		if l.headings[0] != "" && (folds || l.headings[0] != headings[0]) {
			next += "\n#### " + l.headings[0] + "\n"
		}
		if l.headings[1] != "" && (folds || l.headings != headings) {
			next += "\n##### " + l.headings[1] + "\n"
		}
		if next != "" || i == 0 {
			next += "\n"
		}
		next += l.markdown(mostNames)
		if written.Len()+len(next) > room-roomForTheEnd {
			left := fmt.Sprintf("\n**Left out for length: %s.** `-format json` lists everything.\n",
				access.Count(changesIn(lines[i:]), "change"))
			return written.String() + end + left, false
		}
		written.WriteString(next)
		headings = l.headings
		if folds {
			end = "\n</details>\n"
		}
	}
	return written.String() + end, true
}

func changesIn(lines []line) (count int) {
	for _, l := range lines {
		count += max(len(l.names), 1)
	}
	return count
}

func (l line) markdown(mostNames int) string {
	names := l.names[:min(len(l.names), mostNames)]
	list := strings.Join(names, ", ")
	if len(names) < len(l.names) {
		list += fmt.Sprintf(" and %d more", len(l.names)-len(names))
	}
	switch {
	case len(names) == 0:
		return "- " + l.text + "\n"
	case l.form == namesFirst && len(l.names) < leastGrouped:
		return "- " + strings.Join(names, " "+l.text+"\n- ") + " " + l.text + "\n"
	case l.form == namesFirst:
		l.text = fmt.Sprintf("Each of %d users %s:", len(l.names), l.text)
	}
	switch {
	case len(l.names) > mostNamesShown:
		return fmt.Sprintf("- %s\n  <details><summary>%d names</summary>\n\n  %s\n\n  </details>\n", l.text, len(l.names), list)
	case l.form == namesBelow:
		return "- " + l.text + "\n  - " + strings.Join(names, "\n  - ") + "\n"
	}
	return "- " + l.text + " " + list + "\n"
}
