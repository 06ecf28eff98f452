package share

import (
	"context"
	"sync"
)

// LookupsPerPage is how many single look-ups it takes to make one page of a list worth reading.
const LookupsPerPage = 5

// Directory answers look-ups from whole lists, once a list is cheaper than asking one by one.
type Directory[Row any] struct {
	// KeysOf returns the keys under which a row can be looked up.
	KeysOf func(Row) []string

	totals  Memo[string, int]
	indexes Memo[string, Index[Row]]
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
	Rows     func(context.Context) (rows []Row, hidden int, err error)
}

// Index is a list by key. It is zero for a list that is not worth reading yet.
type Index[Row any] struct {
	Rows map[string][]Row
	// Complete is set if the list hid no row.
	Complete bool
}

// Find returns the rows under key in the first list that is worth reading and has any.
// What it does not find may be hidden or new, and must be asked for.
func (d *Directory[Row]) Find(ctx context.Context, key string, lists ...List[Row]) ([]Row, error) {
	for _, list := range lists {
		index, err := d.Index(ctx, list)
		if err != nil || len(index.Rows[key]) > 0 {
			return index.Rows[key], err
		}
	}
	return nil, nil
}

// FindAll returns all rows under key, be they none, if a list that hides no row is worth reading.
func (d *Directory[Row]) FindAll(ctx context.Context, key string, lists ...List[Row]) (rows []Row, found bool, err error) {
	for _, list := range lists {
		index, err := d.Index(ctx, list)
		if err != nil || index.Complete {
			return index.Rows[key], err == nil, err
		}
	}
	return nil, false, nil
}

// Index reads a list once that is worth it.
func (d *Directory[Row]) Index(ctx context.Context, list List[Row]) (Index[Row], error) {
	saved := d.countSaved(list)
	if saved < list.MinSaved {
		return Index[Row]{}, nil
	}
	if list.Count != nil {
		total, err := d.totals.Get(ctx, list.Name, list.Count)
		pages := (total + list.PageSize - 1) / list.PageSize
		if err != nil || (pages > 1 && saved < pages*LookupsPerPage) {
			return Index[Row]{}, err
		}
		if pages == 0 {
			return Index[Row]{Complete: true}, nil
		}
	}
	return d.indexes.Get(ctx, list.Name, func(ctx context.Context) (Index[Row], error) {
		rows, hidden, err := list.Rows(ctx)
		index := Index[Row]{make(map[string][]Row, len(rows)), hidden == 0}
		for _, row := range rows {
			for _, key := range d.KeysOf(row) {
				index.Rows[key] = append(index.Rows[key], row)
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
