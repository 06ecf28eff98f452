package console

import (
	"fmt"
	"strings"
	"sync"
)

// Progress is one line on a terminal that is overwritten. It uses no escape sequence, which not every console knows.
type Progress struct {
	console Console

	mu    sync.Mutex
	width int
}

// Progress returns a line that shows only if Stderr is a terminal.
func (c Console) Progress() *Progress { return &Progress{console: c} }

// Show replaces the line. The empty text clears it.
func (p *Progress) Show(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.console.Interactive {
		_, _ = fmt.Fprintf(p.console.Stderr, "\r%s\r%s", strings.Repeat(" ", p.width), line) // Progress may be lost.
		p.width = len(line)
	}
}
