package export

import (
	"fmt"
	"strings"
	"sync"

	"terraform-provider-zitadelrbac/internal/cli/console"
)

// progress is one line on a terminal that is overwritten. It uses no escape sequence, which not every console knows.
type progress struct {
	console console.Console

	mu                   sync.Mutex
	width                int
	projects, userGrants int
}

func (p *progress) show(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.replace(line)
}

// projectRead counts one more of total projects as done.
func (p *progress) projectRead(userGrants, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.projects, p.userGrants = p.projects+1, p.userGrants+userGrants
	p.replace(fmt.Sprintf("Reading projects: %d of %d, user grants: %d", p.projects, total, p.userGrants))
}

func (p *progress) clear() { p.show("") }

func (p *progress) replace(line string) {
	if p.console.Interactive {
		_, _ = fmt.Fprintf(p.console.Stderr, "\r%s\r%s", strings.Repeat(" ", p.width), line) // Progress may be lost.
		p.width = len(line)
	}
}
