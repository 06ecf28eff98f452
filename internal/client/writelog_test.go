package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// roleModel is what one apply declares. Its users are numbered, and nil is no entry.
type roleModel struct {
	roles  access.RoleSet
	tenant *access.Holding
	// grants are those in the project's own organization, and then those in the tenant's.
	grants  [2][2]*access.Holding
	members [2]*access.Holding
}

func drawRoleModel(r *rapid.T) (m roleModel) {
	someOf := func(keys []string) access.RoleSet {
		return where(keys, func(string) bool { return rapid.IntRange(0, 2).Draw(r, "keeps") > 0 })
	}
	maybe := func(keys []string, mayBeInactive bool) *access.Holding {
		if rapid.IntRange(0, 3).Draw(r, "has entry") == 3 {
			return nil
		}
		return &access.Holding{Roles: someOf(keys), Inactive: mayBeInactive && rapid.IntRange(0, 3).Draw(r, "inactive") == 3}
	}
	m.roles = someOf([]string{"a", "b", "c"})
	m.tenant = maybe(m.roles, true)
	for user := range 2 {
		if m.grants[0][user] = maybe(m.roles, true); m.tenant != nil {
			m.grants[1][user] = maybe(m.tenant.Roles, true)
		}
		if member := maybe([]string{"ORG_OWNER", "ORG_OWNER_VIEWER", "ORG_USER_MANAGER"}, false); member != nil && len(member.Roles) > 0 {
			m.members[user] = member
		}
	}
	return m
}

// modelRig applies role models to a project without roles.
type modelRig struct {
	grantRig
	orgIDs [2]string
}

func holdingsOf(ids []string, entries ...*access.Holding) access.Holdings {
	holdings := access.Holdings{}
	for i, entry := range entries {
		if entry != nil {
			holdings[ids[i]] = *entry
		}
	}
	return holdings
}

// apply goes from one model to another in the order of their dependencies, and ends at the first failure.
func (m modelRig) apply(ctx context.Context, c *Client, from, to roleModel) error {
	set := func(ids []string, from, to []*access.Holding, write func(SetChange) (SetResult, error)) step {
		return func(context.Context) error {
			result, err := write(SetChange{Shown: holdingsOf(ids, from...), Wanted: holdingsOf(ids, to...), AllowLockOut: true})
			return errors.Join(append(slices.Collect(maps.Values(result.Failed)), err)...)
		}
	}
	steps := []step{func(ctx context.Context) error {
		change := RoleSetChange{Shown: map[string]access.Role{}, Wanted: map[string]access.Role{}}
		for keys, into := range map[*access.RoleSet]map[string]access.Role{&from.roles: change.Shown, &to.roles: change.Wanted} {
			for _, key := range *keys {
				into[key] = access.Role{ProjectID: m.projectID, Key: key, DisplayName: key}
			}
		}
		result, err := c.Roles.ChangeSet(ctx, m.projectID, change)
		return errors.Join(append(slices.Collect(maps.Values(result.Failed)), err)...)
	}, set(m.orgIDs[1:], []*access.Holding{from.tenant}, []*access.Holding{to.tenant}, func(change SetChange) (SetResult, error) {
		return c.ProjectGrants.ChangeSet(ctx, m.projectID, change)
	}), set(m.userIDs, from.members[:], to.members[:], func(change SetChange) (SetResult, error) {
		return c.Members.ChangeSet(ctx, access.OrgScope(m.orgIDs[1]), change)
	})}
	for i, orgID := range m.orgIDs {
		steps = append(steps, set(m.userIDs, from.grants[i][:], to.grants[i][:], func(change SetChange) (SetResult, error) {
			return c.UserGrants.ChangeSet(ctx, m.projectID, orgID, change)
		}))
	}
	return inOrder(steps...)(ctx)
}

// lines returns a model as sandbox.WatchAccess words it.
func (m modelRig) lines(model roleModel) (lines access.RoleSet) {
	add := func(holder string, h *access.Holding, switches bool) {
		if h != nil && switches && !h.Inactive {
			lines = append(lines, holder+" is active")
		}
		for i := 0; h != nil && i < len(h.Roles); i++ {
			lines = append(lines, holder+" has "+h.Roles[i])
		}
	}
	add("tenant "+m.orgIDs[1], model.tenant, true)
	for user, id := range m.userIDs {
		add(fmt.Sprintf("member %s in %s", id, m.orgIDs[1]), model.members[user], false)
		for org, orgID := range m.orgIDs {
			add(fmt.Sprintf("grant %s on %s in %s", id, m.projectID, orgID), model.grants[org][user], true)
		}
	}
	return access.Roles(lines...)
}

// TestNoWriteEverGivesMore follows the sandbox's log of writes through an apply under lag, skips and Ctrl-C.
func TestNoWriteEverGivesMore(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	rapid.Check(t, func(r *rapid.T) {
		from, to := drawRoleModel(r), drawRoleModel(r)
		lag := rapid.SampledFrom([]time.Duration{time.Millisecond, 300 * time.Millisecond, 9 * time.Second}).Draw(r, "lag")
		skipOneIn, seed := rapid.SampledFrom([]int{5, 0, 5}).Draw(r, "skips"), rapid.Uint64().Draw(r, "seed")
		interruptAt := rapid.SampledFrom([]int64{0, 0, 0, 0, 1, 2, 3, 4, 5, 7, 9, 12}).Draw(r, "Ctrl-C at write")
		var complaints []string
		synctest.Test(t, func(t *testing.T) {
			complaints = followWrites(t, from, to, lag, faults.RandomSkips(seed, skipOneIn), interruptAt, seen)
		})
		if complaints != nil {
			r.Fatal(strings.Join(complaints, "\n"))
		}
	})
	if t.Log(seen); seen["finished"] == 0 || seen["failed"] == 0 || seen["added back"] == 0 {
		t.Error("some kinds of apply never came up")
	}
}

func followWrites(t *testing.T, from, to roleModel, lag time.Duration, skip faults.Rule, interruptAt int64, seen map[string]int) (complaints []string) {
	m := modelRig{grantRig: newGrantRig(t, sandbox.Options{ReadLag: lag}, 2)}
	console := m.console(t)
	m.projectID = must(console.Projects.Create(t.Context(), access.Project{OrgID: m.caller.OrgID, Name: "Bare", Active: true}))(t).ID
	m.orgIDs = [2]string{m.caller.OrgID, m.box.SeedOrg("tenant")}
	var last access.RoleSet
	m.box.WatchAccess(func(_ bool, held []string) { last = held })
	others := last
	must(true, m.apply(t.Context(), console, roleModel{}, from))(t)
	m.box.Settle()

	// undeclared holds each line that came without being declared, with what its holder then had beside it.
	declared, undeclared, before := m.lines(to).Union(others), map[string]access.RoleSet{}, map[bool]access.RoleSet{}
	m.box.WatchAccess(func(readSide bool, held []string) {
		if earlier, begun := before[readSide]; begun {
			for _, line := range access.RoleSet(held).Minus(earlier).Minus(declared) {
				holder := strings.Split(strings.TrimSuffix(line, " is active"), " has ")[0]
				undeclared[line] = undeclared[line].Union(where(held, func(l string) bool { return !readSide && strings.HasPrefix(l, holder) }))
			}
		}
		if before[readSide] = held; !readSide {
			last = held
		}
	})
	var warnings string
	ctx, interrupt := context.WithCancel(commit.Listen(t.Context(), func(problems ...*access.Problem) { warnings += problems[0].Error() }))
	defer interrupt()
	var writes, skips atomic.Int64
	var sent sync.Map
	var repeated atomic.Bool
	m.faults.SetRule(func(request faults.Request) *faults.Fault {
		if faults.TablesOf(request.Method) == nil {
			return nil
		}
		// An update that changes nothing may follow the cascade of a role.
		if _, again := sent.LoadOrStore(request.Method+string(request.Body), true); again && request.Method != "UpdateAuthorization" {
			repeated.Store(true)
		}
		if writes.Add(1) == interruptAt {
			interrupt()
		}
		fault := skip(request)
		if fault != nil {
			skips.Add(1)
		}
		return fault
	})
	err := m.apply(ctx, m.Client, from, to)
	time.Sleep(time.Minute)
	m.box.Settle()

	complain := func(applies bool, format string, args ...any) {
		if applies {
			complaints = append(complaints, fmt.Sprintf(format, args...)+fmt.Sprintf(" (writes %q, error %v)", m.writes(), err))
		}
	}
	warned := strings.Contains(warnings, "had to add something back")
	for line, beside := range undeclared {
		// ZITADEL creates every grant active. A repair may add the least that it accepts, and must say so.
		bornActive := strings.HasSuffix(line, " is active") && !m.lines(from).Has(line)
		isTenant := strings.HasPrefix(line, "tenant")
		least := isTenant || (len(beside) <= 1 && (strings.HasSuffix(line, " is active") || strings.HasSuffix(line, leastRoles[access.LevelOrg])))
		complain(!least || (!bornActive && !warned), "%q came, with %q", line, beside)
		complain(last.Has(line) && (!bornActive || !isTenant), "%q stayed", line)
	}
	complain(skips.Load() == 0 && (repeated.Load() || warnings != ""), "a server that skips nothing got a repair: %s", warnings)
	complain(err != nil && ctx.Err() == nil && skips.Load() < 3, "the apply failed")
	complain(err == nil && !last.Equal(declared), "the write side has %q too much, and lacks %q", last.Minus(declared), declared.Minus(last))
	complain(err == nil && !before[true].Equal(declared) && !strings.Contains(warnings, "keeps listing"),
		"reads show %q too much, and lack %q", before[true].Minus(declared), declared.Minus(before[true]))
	seen[map[bool]string{true: "finished", false: "failed"}[err == nil]]++
	if warned {
		seen["added back"]++
	}
	return complaints
}
