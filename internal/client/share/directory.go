package share

import (
	"context"
	"sync"
)

// LookupsPerPage is how many single look-ups it takes to make one page of a list worth reading.
const LookupsPerPage = 5

// Directory answers look-ups of single rows from whole lists, once a list is cheaper than asking
// row by row. It only ever finds: what it lacks may be hidden or new, and must be asked for.
type Directory[Row any] struct {
	// KeysOf returns the keys under which a row can be looked up.
	KeysOf func(Row) []string

	totals  Memo[string, int]
	indexes Memo[string, map[string][]Row]
	mu      sync.Mutex
	// saved holds, for each list, the requests that reading it would have saved.
	saved map[string]map[string]bool
}

// List is one list that may hold the row.
type List[Row any] struct {
	Name string
	// Saves names the request that the list would save. It is considered once it would save MinSaved different ones.
	Saves    string
	MinSaved int
	// Count is nil for a list that is always worth reading.
	Count    func(context.Context) (int, error)
	PageSize int
	Rows     func(context.Context) ([]Row, error)
}

// Find returns the rows under key in the first list that is worth reading and has any.
func (d *Directory[Row]) Find(ctx context.Context, key string, lists ...List[Row]) ([]Row, error) {
	for _, list := range lists {
		index, err := d.index(ctx, list)
		if err != nil || len(index[key]) > 0 {
			return index[key], err
		}
	}
	return nil, nil
}

// index returns nil for a list that is not worth reading yet.
func (d *Directory[Row]) index(ctx context.Context, list List[Row]) (map[string][]Row, error) {
	saved := d.countSaved(list)
	if saved < list.MinSaved {
		return nil, nil
	}
	if list.Count != nil {
		total, err := d.totals.Get(ctx, list.Name, list.Count)
		pages := (total + list.PageSize - 1) / list.PageSize
		if err != nil || pages == 0 || (pages > 1 && saved < pages*LookupsPerPage) {
			return nil, err
		}
	}
	return d.indexes.Get(ctx, list.Name, func(ctx context.Context) (map[string][]Row, error) {
		rows, err := list.Rows(ctx)
		index := make(map[string][]Row, len(rows))
		for _, row := range rows {
			for _, key := range d.KeysOf(row) {
				index[key] = append(index[key], row)
			}
		}
		return index, err
	})
}

func (d *Directory[Row]) countSaved(list List[Row]) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.saved == nil {
		d.saved = map[string]map[string]bool{}
	}
	if d.saved[list.Name] == nil {
		d.saved[list.Name] = map[string]bool{}
	}
	d.saved[list.Name][list.Saves] = true
	return len(d.saved[list.Name])
}

// Forget starts over, counts included, so that alternating writes and reads do not list again each time.
func (d *Directory[Row]) Forget() {
	d.mu.Lock()
	d.saved = nil
	d.mu.Unlock()
	d.totals.Forget()
	d.indexes.Forget()
}
