package audit

import (
	"fmt"
	"sync"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/cli/console"
)

// progress counts what has been read, and shows that after each request.
type progress struct {
	line *console.Progress

	mu               sync.Mutex
	requests, events int
	reached          time.Time
}

func (p *progress) saw(e access.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.events, p.reached = p.events+1, e.At
}

func (p *progress) answered() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.requests++
	text := "Reading from ZITADEL: " + access.Count(p.requests, "request")
	if p.events > 0 {
		text += fmt.Sprintf(", %s, up to %s", access.Count(p.events, "event"), p.reached.UTC().Format(time.DateOnly))
	}
	p.line.Show(text)
}
