package client

import (
	"context"
	"slices"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
	"golang.org/x/sync/errgroup"

	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// pageSizes are tried in turn: the largest page is a server setting that cannot be asked for.
var pageSizes = []int{1000, 500, 250, 200, 100, 50, 25, 10, 5, 2, 1}

// listing is all rows of a query that the caller may see, and the number of the others.
type listing[Row any] struct {
	rows   []Row
	hidden int
}

// window is the part of a list that one request asks for, always in ascending order.
type window struct{ offset, limit int }

func (w window) pagination() *filterpb.PaginationRequest {
	return &filterpb.PaginationRequest{Offset: uint64(w.offset), Limit: uint32(w.limit), Asc: true}
}

func (w window) listQuery() *objectpb.ListQuery {
	p := w.pagination()
	return &objectpb.ListQuery{Offset: p.GetOffset(), Limit: p.GetLimit(), Asc: true}
}

// page is one answer. total counts every row of the query, hidden ones too, but is zero past the end.
type page[Row any] struct {
	rows  []Row
	total int
}

func pageOf[Wire, Row any](rows []Wire, total uint64, convert func(Wire) Row) page[Row] {
	converted := make([]Row, len(rows))
	for i, row := range rows {
		converted[i] = convert(row)
	}
	return page[Row]{converted, int(total)}
}

// query is a list on the server.
type query[Row any] struct {
	client *Client
	fetch  func(context.Context, window) (page[Row], error)
	// identify gives equal strings for rows that are the same object.
	identify func(Row) string
	// lastWins keeps the last of the rows that are the same object, in place of the first.
	lastWins bool
	// keep, if set, drops rows that the server's filter should not have matched.
	keep func(Row) bool
}

// count returns the number of rows, hidden ones included, at the cost of one small request.
func (q query[Row]) count(ctx context.Context) (int, error) {
	first, err := q.fetch(ctx, window{limit: 1})
	return first.total, err
}

// all returns every row once.
func (q query[Row]) all(ctx context.Context) (listing[Row], error) {
	result, _, err := q.upTo(ctx, 0)
	return result, err
}

// upTo is the one paging loop. It stops early, and says so, once it has most rows (0: no limit).
//
// A deletion between two requests moves later rows forward, and one would be missed. So each
// page begins with the last row of the one before, and if that row is new the loop steps back.
func (q query[Row]) upTo(ctx context.Context, most int) (result listing[Row], complete bool, err error) {
	const mostStepsBack = 20
	var kept collector[Row]
	stepsBack, overlapping := 0, false
	for offset := 0; ; {
		limit := int(q.client.pageSize.Load())
		current, err := q.fetch(ctx, window{offset, limit})
		if transport.Is(err, transport.PageTooLarge) && q.client.shrinkPages(limit) {
			continue
		}
		if err != nil {
			return listing[Row]{}, false, err
		}
		if overlapping && offset > 0 && (len(current.rows) == 0 || !kept.seen[q.identify(current.rows[0])]) {
			stepsBack++
			if stepsBack > mostStepsBack {
				return listing[Row]{}, false, &transport.Error{
					Kind: transport.Unavailable, Message: "a list kept changing while it was read",
				}
			}
			offset = max(offset-max(limit/2, 1), 0)
			continue
		}
		kept.add(q, current.rows)
		result.rows = kept.rows
		result.hidden += max(min(limit, current.total-offset)-len(current.rows), 0)
		offset += limit
		if offset >= current.total {
			return result, true, nil
		}
		if most > 0 && len(result.rows) >= most {
			return result, false, nil
		}
		// A hidden row cannot be recognised, so it cannot serve as the overlap.
		overlapping = result.hidden == 0 && limit > 1
		if overlapping {
			offset--
		}
	}
}

// asList offers the query to a share.Directory.
func (q query[Row]) asList(name, saves string, minSaved int) share.List[Row] {
	return share.List[Row]{
		Name: name, Saves: saves, MinSaved: minSaved,
		Count: q.count, PageSize: int(q.client.pageSize.Load()), Rows: q.rowsAndHidden,
	}
}

func (q query[Row]) rowsAndHidden(ctx context.Context) ([]Row, int, error) {
	listed, err := q.all(ctx)
	return listed.rows, listed.hidden, err
}

// ifAtMost returns every row if they are at most so many and fit one page, and else only their number.
func (q query[Row]) ifAtMost(ctx context.Context, most int) (listed *listing[Row], total int, err error) {
	var only page[Row]
	for {
		most = min(most, int(q.client.pageSize.Load()))
		only, err = q.fetch(ctx, window{limit: most})
		if !transport.Is(err, transport.PageTooLarge) || !q.client.shrinkPages(most) {
			break
		}
	}
	if err != nil || only.total > most {
		return nil, only.total, err
	}
	var kept collector[Row]
	kept.add(q, only.rows)
	return &listing[Row]{kept.rows, max(only.total-len(only.rows), 0)}, only.total, nil
}

// inAnyOrder reads a list that cannot be sorted, its pages side by side. They may miss rows or repeat them.
func (q query[Row]) inAnyOrder(ctx context.Context) ([]Row, error) {
	const parallelPages = 4
	for {
		limit := int(q.client.pageSize.Load())
		first, err := q.fetch(ctx, window{limit: limit})
		pages := make([][]Row, max((first.total+limit-1)/limit, 1))
		pages[0] = first.rows
		if err == nil {
			group, ctx := errgroup.WithContext(ctx)
			group.SetLimit(parallelPages)
			for i := 1; i < len(pages); i++ {
				group.Go(func() error {
					next, err := q.fetch(ctx, window{i * limit, limit})
					pages[i] = next.rows
					return err
				})
			}
			err = group.Wait()
		}
		if !transport.Is(err, transport.PageTooLarge) || !q.client.shrinkPages(limit) {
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

func (c *collector[Row]) add(q query[Row], rows []Row) {
	if c.seen == nil {
		c.seen, c.positions = map[string]bool{}, map[string]int{}
	}
	for _, row := range rows {
		id := q.identify(row)
		c.seen[id] = true
		switch position, kept := c.positions[id]; {
		case kept && q.lastWins:
			c.rows[position] = row
		case !kept && (q.keep == nil || q.keep(row)):
			c.positions[id] = len(c.rows)
			c.rows = append(c.rows, row)
		}
	}
}

func (q query[Row]) rows(ctx context.Context) ([]Row, error) {
	listed, err := q.all(ctx)
	return listed.rows, err
}

// shrinkPages moves on from a page size that the server refused, if a smaller one is left.
func (c *Client) shrinkPages(refused int) bool {
	next := slices.IndexFunc(pageSizes, func(size int) bool { return size < refused })
	if next < 0 {
		return false
	}
	if size := c.pageSize.Load(); size >= int64(refused) {
		c.pageSize.CompareAndSwap(size, int64(pageSizes[next]))
	}
	return true
}

// inChunks runs a query on IDs in pieces small enough for one request each.
func inChunks[Row any](ctx context.Context, ids []string, queryFor func([]string) query[Row]) (listing[Row], error) {
	var result listing[Row]
	for chunk := range slices.Chunk(ids, pageSizes[0]) {
		part, err := queryFor(chunk).all(ctx)
		if err != nil {
			return listing[Row]{}, err
		}
		result.rows, result.hidden = append(result.rows, part.rows...), result.hidden+part.hidden
	}
	return result, nil
}

// where returns the rows that match, without touching the listing, which others may share.
func (l listing[Row]) where(matches func(Row) bool) []Row {
	var rows []Row
	for _, row := range l.rows {
		if matches(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// first returns a copy of the first row, or nil.
func first[Row any](rows []Row) *Row {
	if len(rows) == 0 {
		return nil
	}
	return new(rows[0])
}
