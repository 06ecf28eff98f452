package client

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// rowsPerMergedRead bounds a merged request: a row costs the server about a hundredth of a request's round trip.
const rowsPerMergedRead = 100

// mergeDelay lets the reads of parallel changes gather, since a list costs the server as much as a write.
const mergeDelay = 80 * time.Millisecond

// selection is the rows that one caller wants of a list.
type selection struct {
	// scope is a place of user grants or a scope of members. For project grants, its OrgID may be empty.
	scope access.Scope
	// userIDs is nil for all users.
	userIDs []string
}

// cover is the narrowest filter that takes in several selections.
type cover struct {
	// scope has only what they have in common, and no Level unless that is everything.
	scope access.Scope
	// projectIDs has all their projects, and userIDs all their users or none.
	projectIDs, userIDs []string
}

func coverOf(selections ...*selection) cover {
	c := cover{scope: selections[0].scope}
	for _, s := range selections {
		if s.scope != c.scope {
			c.scope.Level = ""
		}
		if s.scope.ProjectID != c.scope.ProjectID {
			c.scope.ProjectID = ""
		}
		if s.scope.OrgID != c.scope.OrgID {
			c.scope.OrgID = ""
		}
		c.projectIDs, c.userIDs = append(c.projectIDs, s.scope.ProjectID), append(c.userIDs, s.userIDs...)
	}
	c.projectIDs = access.Roles(c.projectIDs...)
	if c.userIDs != nil {
		c.userIDs = access.Roles(c.userIDs...)
	}
	return c
}

// mergedReads answers fresh reads that come at the same time with one request, whichever projects and organizations
// they are about. Each gets the answer that it would have got alone: if the wider list is too long, hides a row or is
// refused, it is dropped, and each read is made by itself.
type mergedReads[Row any] struct {
	query   func(cover) query[Row]
	selects func(selection, Row) bool

	batcher share.Batcher[mergeGroup, *selection, *listing[Row]]
	// separate is set once a wider list has hidden rows or failed, as the next is likely to.
	separate atomic.Bool
	// totals holds the lengths of the wider lists that were too long, by scope.
	totals sync.Map
}

// mergeGroup keeps reads of some users from being widened to all users.
type mergeGroup struct {
	allUsers bool
	scope    access.Scope
}

func newMergedReads[Row any](c *Client, query func(cover) query[Row],
	selects func(selection, Row) bool) *mergedReads[Row] {
	m := &mergedReads[Row]{query: query, selects: selects}
	m.batcher.Fetch, m.batcher.Delay = m.fetch, mergeDelay
	m.batcher.Crowded = func() bool { return c.changing.Load() > 1 }
	return m
}

// get returns the selected rows. Within one scope, its hidden rows may be those of other users.
func (m *mergedReads[Row]) get(ctx context.Context, s selection) (listing[Row], error) {
	if len(s.userIDs) <= rowsPerMergedRead {
		listed, err := m.ifShort(ctx, s)
		if listed != nil || err != nil {
			return *cmp.Or(listed, &listing[Row]{}), err
		}
	}
	if s.userIDs == nil {
		return m.query(coverOf(&s)).all(ctx)
	}
	return inChunks(ctx, s.userIDs, func(chunk []string) query[Row] { return m.query(coverOf(&selection{s.scope, chunk})) })
}

// ifShort is get, but returns nil if the selection has to be read by itself.
func (m *mergedReads[Row]) ifShort(ctx context.Context, s selection) (*listing[Row], error) {
	group := mergeGroup{allUsers: s.userIDs == nil}
	if m.separate.Load() {
		group.scope = s.scope
	}
	merged, err := m.batcher.Get(ctx, group, &s)
	if merged == nil || err != nil {
		return nil, err
	}
	return &listing[Row]{merged.where(func(row Row) bool { return m.selects(s, row) }), merged.hidden}, nil
}

func (m *mergedReads[Row]) fetch(ctx context.Context, group mergeGroup, selections []*selection) (*listing[Row], error) {
	c := coverOf(selections...)
	widened, most := c.scope.Level == "", rowsPerMergedRead*len(selections)
	// These reads may have gathered while the wider list before them was failing.
	if widened && group.scope == (access.Scope{}) && m.separate.Load() {
		return nil, nil
	}
	if total, known := m.totals.Load(c.scope); known && group.allUsers && total.(int) > most {
		return nil, nil
	}
	listed, total, err := m.query(c).ifAtMost(ctx, most)
	switch {
	case widened && (listed != nil && listed.hidden > 0 || isAboutTheList(err)):
		m.separate.Store(true)
		return nil, nil
	case listed == nil && err == nil && widened && group.allUsers:
		m.totals.Store(c.scope, total)
	}
	return listed, err
}

// isAboutTheList reports whether a list failed in a way that a narrower one may not.
func isAboutTheList(err error) bool {
	return transport.Is(err, transport.Denied, transport.Refused, transport.NotFound, transport.Internal)
}

func (s selection) hasUser(id string) bool { return s.userIDs == nil || slices.Contains(s.userIDs, id) }

// sharedSet returns all rows under key from a shared list that hides nothing, or else reads them with own.
func sharedSet[Row any](ctx context.Context, d *share.Directory[Row], key string, own func() ([]Row, error),
	lists ...share.List[Row]) ([]Row, error) {
	rows, found, err := d.FindAll(ctx, key, lists...)
	if found || (err != nil && !isAboutTheList(err)) {
		return slices.Clone(rows), err
	}
	return own()
}
