package access

import (
	"fmt"
	"strings"

	"github.com/agext/levenshtein"
)

// Problem is bad input: what is wrong, and in Detail why and what to do.
type Problem struct {
	// Argument names the input at fault, if one can be named.
	Argument string
	Summary  string
	Detail   string
}

func (p *Problem) Error() string { return p.Summary + ". " + p.Detail }

// Problemf builds a Problem whose detail is formatted.
func Problemf(argument, summary, format string, args ...any) *Problem {
	return &Problem{Argument: argument, Summary: summary, Detail: fmt.Sprintf(format, args...)}
}

// Nearest returns the candidate that word most likely misspells, or "" if none is close.
func Nearest(word string, candidates []string) string {
	const leastSimilarity = 0.5
	nearest, best := "", 0.0
	for _, candidate := range candidates {
		similarity := levenshtein.Match(strings.ToLower(word), strings.ToLower(candidate), nil)
		if similarity >= leastSimilarity && similarity > best {
			nearest, best = candidate, similarity
		}
	}
	return nearest
}

// DidYouMean returns a question about the nearest candidate and a trailing space, or "".
func DidYouMean(word string, candidates []string) string {
	if nearest := Nearest(word, candidates); nearest != "" {
		return fmt.Sprintf("Did you mean %q? ", nearest)
	}
	return ""
}

// Abridge joins the first most items and counts the rest.
func Abridge(items []string, most int) string {
	switch {
	case len(items) == 0:
		return "none"
	case len(items) <= most:
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
}

// Count writes a number with its noun, such as "1 user" or "3 users".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
