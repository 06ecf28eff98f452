package export

import (
	"fmt"
	"sync"

	"terraform-provider-zitadelrbac/internal/cli/console"
)

// progress counts what was read.
type progress struct {
	*console.Progress

	mu                   sync.Mutex
	projects, userGrants int
}

// projectRead counts one more of total projects as done.
func (p *progress) projectRead(userGrants, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.projects, p.userGrants = p.projects+1, p.userGrants+userGrants
	p.Show(fmt.Sprintf("Reading projects: %d of %d, user grants: %d", p.projects, total, p.userGrants))
}
