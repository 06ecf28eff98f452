package client

import (
	"context"
	"sync"
)

// lookupsPerPage is how many single look-ups it takes to make one page of a list worth reading.
const lookupsPerPage = 5

// directory answers look-ups of single rows from whole lists, once a list is cheaper than asking
// row by row. It only ever finds: what it lacks may be hidden or new, and must be asked for.
type directory[Row any] struct {
	totals  memo[string, int]
	indexes memo[string, map[string][]Row]

	mu     sync.Mutex
	demand map[string]map[string]bool
}

// shelf is one list that may hold the row.
type shelf[Row any] struct {
	name string
	// saves names the request that the list would save. It is considered from the leastDemand-th different one.
	saves       string
	leastDemand int
	// count is nil for a list that is always worth reading.
	count func(context.Context) (int, error)
	list  func(context.Context) (listing[Row], error)
}

// find returns the rows filed under key on the first shelf that is worth reading and has any.
func (d *directory[Row]) find(ctx context.Context, c *Client, key string, keysOf func(Row) []string, shelves ...shelf[Row]) ([]Row, error) {
	for _, s := range shelves {
		index, err := d.index(ctx, c, s, keysOf)
		if err != nil || len(index[key]) > 0 {
			return index[key], err
		}
	}
	return nil, nil
}

// index returns nil for a shelf that is not worth reading yet.
func (d *directory[Row]) index(ctx context.Context, c *Client, s shelf[Row], keysOf func(Row) []string) (map[string][]Row, error) {
	demand := d.addDemand(s.name, s.saves)
	if demand < s.leastDemand {
		return nil, nil
	}
	if s.count != nil {
		total, err := d.totals.get(ctx, s.name, s.count)
		if pages := c.pagesFor(total); err != nil || pages == 0 || (pages > 1 && demand < pages*lookupsPerPage) {
			return nil, err
		}
	}
	return d.indexes.get(ctx, s.name, func(ctx context.Context) (map[string][]Row, error) {
		listed, err := s.list(ctx)
		index := make(map[string][]Row, len(listed.rows))
		for _, row := range listed.rows {
			for _, key := range keysOf(row) {
				index[key] = append(index[key], row)
			}
		}
		return index, err
	})
}

func (d *directory[Row]) addDemand(shelfName, saves string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.demand == nil {
		d.demand = map[string]map[string]bool{}
	}
	if d.demand[shelfName] == nil {
		d.demand[shelfName] = map[string]bool{}
	}
	d.demand[shelfName][saves] = true
	return len(d.demand[shelfName])
}

// forget starts over, demand included, so that alternating writes and reads do not list again each time.
func (d *directory[Row]) forget() {
	d.mu.Lock()
	d.demand = nil
	d.mu.Unlock()
	d.totals.forget()
	d.indexes.forget()
}

// shelfOf makes a shelf of a query, counted before it is read.
func shelfOf[Row any](name, saves string, leastDemand int, q query[Row]) shelf[Row] {
	return shelf[Row]{name: name, saves: saves, leastDemand: leastDemand, count: q.count, list: q.all}
}
