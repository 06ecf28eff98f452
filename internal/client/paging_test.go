package client

import (
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// table pages as ZITADEL does: hidden rows are dropped after the page is cut, and there is no total past the end.
type table struct {
	rows     []int
	hidden   map[int]bool
	maxLimit int
	between  func()
}

func (s *table) query() query[int] {
	c := &Client{}
	c.pageSize.Store(int64(pageSizes[0]))
	return query[int]{client: c, identify: strconv.Itoa, fetch: func(_ context.Context, w window) (page[int], error) {
		if w.limit > s.maxLimit {
			return page[int]{}, &transport.Error{Kind: transport.PageTooLarge}
		}
		if s.between != nil {
			defer s.between()
		}
		if w.offset >= len(s.rows) {
			return page[int]{}, nil
		}
		cut := slices.Clone(s.rows[w.offset:min(w.offset+w.limit, len(s.rows))])
		return page[int]{slices.DeleteFunc(cut, func(row int) bool { return s.hidden[row] }), len(s.rows)}, nil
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
		got, err := s.query().all(t.Context())
		if err != nil || !slices.Equal(got.rows, visible) || got.hidden != len(s.hidden) {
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
		got, err := s.query().all(t.Context())
		if err != nil || got.hidden != 0 {
			r.Fatalf("got %+v, %v", got, err)
		}
		for _, row := range s.rows {
			if row < original && !slices.Contains(got.rows, row) {
				r.Fatalf("row %d was there throughout, but is not in %v", row, got.rows)
			}
		}
	})
}

func TestV1PageThatIsTooLargeIsNoRateLimit(t *testing.T) {
	r := newRig(t, sandbox.Options{})
	must(r.UserGrants.Create(t.Context(), access.UserGrant{
		UserID: r.caller.ID, ProjectID: r.projectID, OrgID: r.caller.OrgID, RoleKeys: access.Roles("viewer"), Active: true,
	}))(t)
	refused := 0
	r.faults.SetRule(func(request faults.Request) *faults.Fault {
		if request.Method != "_search" || !strings.Contains(string(request.Body), "1000") {
			return nil
		}
		refused++
		return &faults.Fault{Status: http.StatusTooManyRequests, Body: `{"code":8,"message":"grpc: received message larger than max (5000000 vs. 4194304)"}`}
	})
	list := must(mustNew(t, r.config).UserGrants.List(t.Context(), UserGrantFilter{ProjectID: r.projectID}))(t)
	if len(list.Grants) != 1 || list.Unchecked > 0 || refused != 1 {
		t.Errorf("after %d refusals: %+v", refused, list)
	}
}
