package share

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

// table pages as ZITADEL does: hidden rows are dropped after the page is cut, and there is no total past the end.
type table struct {
	rows     []int
	hidden   map[int]bool
	maxLimit int
	between  func()
}

func (s *table) query() Query[int] {
	errTooLarge := errors.New("too large")
	pager := &Pager{TooLarge: func(err error) bool { return errors.Is(err, errTooLarge) }}
	return Query[int]{Pager: pager, Identify: strconv.Itoa, Fetch: func(_ context.Context, w Window) (Page[int], error) {
		if w.Limit > s.maxLimit {
			return Page[int]{}, errTooLarge
		}
		if s.between != nil {
			defer s.between()
		}
		if w.Offset >= len(s.rows) {
			return Page[int]{}, nil
		}
		cut := slices.Clone(s.rows[w.Offset:min(w.Offset+w.Limit, len(s.rows))])
		return Page[int]{slices.DeleteFunc(cut, func(row int) bool { return s.hidden[row] }), len(s.rows)}, nil
	}}
}

func drawTable(r *rapid.T, leastLimit int) *table {
	s := &table{maxLimit: rapid.IntRange(leastLimit, 30).Draw(r, "largest page"), hidden: map[int]bool{}}
	for row := range rapid.IntRange(0, 80).Draw(r, "rows") {
		s.rows = append(s.rows, row)
	}
	return s
}

func TestPagingReturnsEveryVisibleRowAndCountsTheRest(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s := drawTable(r, 1)
		var visible []int
		for _, row := range s.rows {
			if rapid.IntRange(0, 3).Draw(r, "hidden") == 3 {
				s.hidden[row] = true
			} else {
				visible = append(visible, row)
			}
		}
		got, err := s.query().All(t.Context())
		if err != nil || !slices.Equal(got.Rows, visible) || got.Hidden != len(s.hidden) {
			r.Fatalf("got %+v, %v; want %v and %d hidden", got, err, visible, len(s.hidden))
		}
	})
}

func TestPagingMissesNoRowWhilePagesShift(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		s := drawTable(r, 2)
		original, deletions := len(s.rows), 8
		s.between = func() {
			for ; deletions > 0 && len(s.rows) > 0 && rapid.Bool().Draw(r, "deletes"); deletions-- {
				i := rapid.IntRange(0, len(s.rows)-1).Draw(r, "row")
				// A new row keeps the total the same, so that it gives nothing away.
				s.rows = append(slices.Delete(s.rows, i, i+1), 1000-deletions)
			}
		}
		got, err := s.query().All(t.Context())
		if err != nil || got.Hidden != 0 {
			r.Fatalf("got %+v, %v", got, err)
		}
		for _, row := range s.rows {
			if row < original && !slices.Contains(got.Rows, row) {
				r.Fatalf("row %d was there throughout, but is not in %v", row, got.Rows)
			}
		}
	})
}
