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
	// scope is a place of user grants, a scope of members, or the owner of projects. For project grants, its OrgID may be empty.
	scope access.Scope
	// userID is empty for all users.
	userID string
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
		c.projectIDs, c.userIDs = append(c.projectIDs, s.scope.ProjectID), append(c.userIDs, s.userID)
	}
	c.projectIDs, c.userIDs = access.Roles(c.projectIDs...), access.Roles(c.userIDs...)
	if selections[0].userID == "" {
		c.userIDs = nil
	}
	return c
}

// mergedReads answers fresh reads that come at the same time with one request, whichever projects and organizations
// they are about. Each gets the answer that it would have got alone: if the wider list is too long, hides a row or is
// refused, it is dropped, and each read is made by itself.
type mergedReads[Row any] struct {
	query   func(cover) share.Query[Row]
	selects func(selection, Row) bool

	batcher share.Batcher[mergeGroup, *selection, *share.Listing[Row]]
	// separate is set once a wider list has hidden rows or failed, as the next is likely to.
	separate atomic.Bool
	// totals holds the lengths of the lists that were too long, by scope.
	totals sync.Map
}

// mergeGroup keeps reads of some users from being widened to all users.
type mergeGroup struct {
	allUsers bool
	scope    access.Scope
}

func newMergedReads[Row any](c *Client, query func(cover) share.Query[Row],
	selects func(selection, Row) bool) *mergedReads[Row] {
	m := &mergedReads[Row]{query: query, selects: selects}
	m.batcher.Fetch, m.batcher.Delay = m.fetch, mergeDelay
	m.batcher.Crowded = c.writer.Crowded
	return m
}

// get returns the selected rows. Within one scope, its hidden rows may be those of other users.
func (m *mergedReads[Row]) get(ctx context.Context, s selection) (share.Listing[Row], error) {
	listed, err := m.ifShort(ctx, s)
	if listed != nil || err != nil {
		return *cmp.Or(listed, &share.Listing[Row]{}), err
	}
	return m.query(coverOf(&s)).All(ctx)
}

// ifShort is get, but returns nil if the selection has to be read by itself.
func (m *mergedReads[Row]) ifShort(ctx context.Context, s selection) (*share.Listing[Row], error) {
	group := mergeGroup{allUsers: s.userID == ""}
	if m.separate.Load() {
		group.scope = s.scope
	}
	merged, err := m.batcher.Get(ctx, group, &s)
	if merged == nil || err != nil {
		return nil, err
	}
	return &share.Listing[Row]{Rows: where(merged.Rows, func(row Row) bool { return m.selects(s, row) }), Hidden: merged.Hidden}, nil
}

func (m *mergedReads[Row]) fetch(ctx context.Context, group mergeGroup, selections []*selection) (*share.Listing[Row], error) {
	c := coverOf(selections...)
	widened, most := c.scope.Level == "", rowsPerMergedRead*len(selections)
	if !widened && !group.allUsers {
		listed, err := m.query(c).All(ctx)
		return &listed, err
	}
	// These reads may have gathered while the wider list before them was failing.
	if widened && group.scope == (access.Scope{}) && m.separate.Load() {
		return nil, nil
	}
	if total, known := m.totals.Load(c.scope); known && group.allUsers && total.(int) > most {
		return nil, nil
	}
	listed, total, err := m.query(c).IfAtMost(ctx, most)
	switch {
	case widened && (listed != nil && listed.Hidden > 0 || isAboutTheList(err)):
		m.separate.Store(true)
		return nil, nil
	case listed == nil && err == nil && group.allUsers:
		m.totals.Store(c.scope, total)
	}
	return listed, err
}

// isAboutTheList reports whether a list failed in a way that a narrower one may not.
func isAboutTheList(err error) bool {
	return transport.Is(err, transport.Denied, transport.Refused, transport.NotFound, transport.Internal)
}

func (s selection) hasUser(id string) bool { return s.userID == "" || s.userID == id }

// sharedSet returns all rows under key from a shared list that hides nothing, or else reads them with own.
func sharedSet[Row any](ctx context.Context, d *share.Directory[Row], key string, own func() ([]Row, error),
	lists ...share.List[Row]) ([]Row, error) {
	rows, found, err := d.FindAll(ctx, key, lists...)
	if found || (err != nil && !isAboutTheList(err)) {
		return slices.Clone(rows), err
	}
	return own()
}
