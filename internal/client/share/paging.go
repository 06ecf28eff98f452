package share

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// pageSizes are tried in turn: the largest page is a server setting that cannot be asked for.
var pageSizes = []int{1000, 500, 250, 200, 100, 50, 25, 10, 5, 2, 1}

// Pager remembers how large a page a server gives.
type Pager struct {
	// TooLarge reports whether an error asks for smaller pages.
	TooLarge func(error) bool
	// position is in pageSizes.
	position atomic.Int64
}

// Size is the largest page that has not been refused.
func (p *Pager) Size() int { return pageSizes[p.position.Load()] }

// shrinks moves on from a page size that the server refused, if a smaller one is left.
func (p *Pager) shrinks(refused int, err error) bool {
	next := slices.IndexFunc(pageSizes, func(size int) bool { return size < refused })
	if err == nil || next < 0 || !p.TooLarge(err) {
		return false
	}
	if position := p.position.Load(); position < int64(next) {
		p.position.CompareAndSwap(position, int64(next))
	}
	return true
}

// Listing is all rows of a query that the caller may see, and the number of the others.
type Listing[Row any] struct {
	Rows   []Row
	Hidden int
}

// Window is the part of a list that one request asks for, always in ascending order.
type Window struct{ Offset, Limit int }

// Page is one answer. Total counts every row of the query, hidden ones too, but is zero past the end.
type Page[Row any] struct {
	Rows  []Row
	Total int
}

// Query is a list on the server.
type Query[Row any] struct {
	Pager *Pager
	Fetch func(context.Context, Window) (Page[Row], error)
	// Identify gives equal strings for rows that are the same object.
	Identify func(Row) string
	// LastWins keeps the last of the rows that are the same object, in place of the first.
	LastWins bool
	// Keep, if set, drops rows that the server's filter should not have matched.
	Keep func(Row) bool
}

// Count returns the number of rows, hidden ones included, at the cost of one small request.
func (q Query[Row]) Count(ctx context.Context) (int, error) {
	first, err := q.Fetch(ctx, Window{Limit: 1})
	return first.Total, err
}

// All returns every row once.
func (q Query[Row]) All(ctx context.Context) (Listing[Row], error) {
	result, _, err := q.UpTo(ctx, 0)
	return result, err
}

// UpTo is the one paging loop. It stops early, and says so, once it has most rows (0: no limit).
//
// A deletion between two requests moves later rows forward, and one would be missed. So each
// page begins with the last row of the one before, and if that row is new the loop steps back.
func (q Query[Row]) UpTo(ctx context.Context, most int) (result Listing[Row], complete bool, err error) {
	const mostStepsBack = 20
	var kept collector[Row]
	stepsBack, overlapping := 0, false
	for offset := 0; ; {
		limit := q.Pager.Size()
		current, err := q.Fetch(ctx, Window{offset, limit})
		if q.Pager.shrinks(limit, err) {
			continue
		}
		if err != nil {
			return Listing[Row]{}, false, err
		}
		if overlapping && offset > 0 && (len(current.Rows) == 0 || !kept.seen[q.Identify(current.Rows[0])]) {
			stepsBack++
			if stepsBack > mostStepsBack {
				return Listing[Row]{}, false, errors.New("a list kept changing while it was read. Try again")
			}
			offset = max(offset-max(limit/2, 1), 0)
			continue
		}
		kept.add(q, current.Rows)
		result.Rows = kept.rows
		result.Hidden += max(min(limit, current.Total-offset)-len(current.Rows), 0)
		offset += limit
		if offset >= current.Total {
			return result, true, nil
		}
		if most > 0 && len(result.Rows) >= most {
			return result, false, nil
		}
		// A hidden row cannot be recognised, so it cannot serve as the overlap.
		overlapping = result.Hidden == 0 && limit > 1
		if overlapping {
			offset--
		}
	}
}

// AsList offers the query to a Directory.
func (q Query[Row]) AsList(name, saves string, minSaved int) List[Row] {
	return List[Row]{
		Name: name, Saves: saves, MinSaved: minSaved,
		Count: q.Count, PageSize: q.Pager.Size(), Rows: q.RowsAndHidden,
	}
}

// RowsAndHidden is All as a List wants it.
func (q Query[Row]) RowsAndHidden(ctx context.Context) ([]Row, int, error) {
	listed, err := q.All(ctx)
	return listed.Rows, listed.Hidden, err
}

// IfAtMost returns every row if they are at most so many and fit one page, and else only their number.
func (q Query[Row]) IfAtMost(ctx context.Context, most int) (listed *Listing[Row], total int, err error) {
	var only Page[Row]
	for {
		most = min(most, q.Pager.Size())
		only, err = q.Fetch(ctx, Window{Limit: most})
		if !q.Pager.shrinks(most, err) {
			break
		}
	}
	if err != nil || only.Total > most {
		return nil, only.Total, err
	}
	var kept collector[Row]
	kept.add(q, only.Rows)
	return &Listing[Row]{kept.rows, max(only.Total-len(only.Rows), 0)}, only.Total, nil
}

// InAnyOrder reads a list that cannot be sorted, its pages side by side. They may miss rows or repeat them.
func (q Query[Row]) InAnyOrder(ctx context.Context) ([]Row, error) {
	const parallelPages = 4
	for {
		limit := q.Pager.Size()
		first, err := q.Fetch(ctx, Window{Limit: limit})
		pages := make([][]Row, max((first.Total+limit-1)/limit, 1))
		pages[0] = first.Rows
		if err == nil {
			group, ctx := errgroup.WithContext(ctx)
			group.SetLimit(parallelPages)
			for i := 1; i < len(pages); i++ {
				group.Go(func() error {
					next, err := q.Fetch(ctx, Window{i * limit, limit})
					pages[i] = next.Rows
					return err
				})
			}
			err = group.Wait()
		}
		if !q.Pager.shrinks(limit, err) {
			return slices.Concat(pages...), err
		}
	}
}

// collector keeps each object once.
type collector[Row any] struct {
	rows      []Row
	seen      map[string]bool
	positions map[string]int
}

func (c *collector[Row]) add(q Query[Row], rows []Row) {
	if c.seen == nil {
		c.seen, c.positions = map[string]bool{}, map[string]int{}
	}
	for _, row := range rows {
		id := q.Identify(row)
		c.seen[id] = true
		switch position, kept := c.positions[id]; {
		case kept && q.LastWins:
			c.rows[position] = row
		case !kept && (q.Keep == nil || q.Keep(row)):
			c.positions[id] = len(c.rows)
			c.rows = append(c.rows, row)
		}
	}
}

// InChunks runs a query on IDs in pieces small enough for one request each.
func InChunks[Row any](ctx context.Context, ids []string, queryFor func([]string) Query[Row]) (Listing[Row], error) {
	var result Listing[Row]
	for chunk := range slices.Chunk(ids, pageSizes[0]) {
		part, err := queryFor(chunk).All(ctx)
		if err != nil {
			return Listing[Row]{}, err
		}
		result.Rows, result.Hidden = append(result.Rows, part.Rows...), result.Hidden+part.Hidden
	}
	return result, nil
}
