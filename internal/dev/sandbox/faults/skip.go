package faults

import (
	"math/rand/v2"
	"strings"
	"sync"
)

// SkipHeader names the Table that is to skip a request's write. The sandbox obeys it; ZITADEL does not know it.
const SkipHeader = "X-Skip-Table"

// Table is a part of ZITADEL's read side. Each follows the writes by itself, so one can skip a write that the
// others get.
type Table string

// The tables that the provider reads.
const (
	Projects      Table = "projects"
	Roles         Table = "project_roles"
	ProjectGrants Table = "project_grants"
	UserGrants    Table = "user_grants"
	Members       Table = "members"
)

// TablesOf returns the tables that a method writes to: its own first, then those that it cascades to.
func TablesOf(method string) []Table {
	switch {
	case strings.HasPrefix(method, "List"), strings.HasPrefix(method, "Get"):
		return nil
	case method == "DeleteProject":
		return []Table{Projects, UserGrants}
	case method == "RemoveProjectRole":
		return []Table{Roles, ProjectGrants, UserGrants}
	case method == "UpdateProjectGrant", method == "DeleteProjectGrant":
		return []Table{ProjectGrants, UserGrants}
	case strings.HasSuffix(method, "Project"):
		return []Table{Projects}
	case strings.HasSuffix(method, "ProjectRole"):
		return []Table{Roles}
	case strings.HasSuffix(method, "ProjectGrant"):
		return []Table{ProjectGrants}
	case strings.HasSuffix(method, "Authorization"):
		return []Table{UserGrants}
	case strings.HasSuffix(method, "Administrator"):
		return []Table{Members}
	}
	return nil
}

// RandomSkips returns a rule by which one write in oneIn is skipped by one of its tables. The seed fixes the
// sequence. If oneIn is not positive, none is.
func RandomSkips(seed uint64, oneIn int) Rule {
	var mu sync.Mutex
	random := rand.New(rand.NewPCG(seed, 1))
	return func(request Request) *Fault {
		mu.Lock()
		defer mu.Unlock()
		tables := TablesOf(request.Method)
		if len(tables) == 0 || oneIn <= 0 || random.IntN(oneIn) != 0 {
			return nil
		}
		return &Fault{Skip: tables[random.IntN(len(tables))]}
	}
}

// SkipFirst returns a rule by which a table skips the first few writes of a method.
func SkipFirst(count int, method string, table Table) Rule {
	var mu sync.Mutex
	return func(request Request) *Fault {
		mu.Lock()
		defer mu.Unlock()
		if request.Method != method || count == 0 {
			return nil
		}
		count--
		return &Fault{Skip: table}
	}
}

// FirstOf returns a rule that asks the rules in turn until one picks a fault.
func FirstOf(rules ...Rule) Rule {
	return func(request Request) *Fault {
		for _, rule := range rules {
			if fault := rule(request); fault != nil {
				return fault
			}
		}
		return nil
	}
}
