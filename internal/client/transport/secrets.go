package transport

import (
	"strings"
	"sync"
)

// secrets remembers what was sent in confidence, in case a server repeats it in an error.
type secrets struct{ values sync.Map }

func (s *secrets) add(value string) {
	// Shorter values, such as a header's "true", would blank out ordinary words.
	const shortest = 8
	if len(value) >= shortest {
		s.values.Store(value, nil)
	}
}

func (s *secrets) redact(text string) string {
	s.values.Range(func(value, _ any) bool {
		text = strings.ReplaceAll(text, value.(string), "[redacted]")
		return true
	})
	return text
}
