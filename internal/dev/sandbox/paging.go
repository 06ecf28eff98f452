package sandbox

import (
	"cmp"
	"math"
	"slices"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

// pageLimits are the size of a page if the request names none, and the largest that it may name.
type pageLimits struct{ standard, largest uint64 }

var unlimited = pageLimits{math.MaxUint32, math.MaxUint32}

func (s *Server) pageLimits() pageLimits {
	largest := uint64(s.options.MaxPageSize)
	return pageLimits{min(100, largest), largest}
}

// pageRequest is what the paging messages of all API versions have in common.
type pageRequest interface {
	GetOffset() uint64
	GetLimit() uint32
	GetAsc() bool
}

type page[R any] struct {
	rows  []R
	total uint64
	limit uint64
}

// order compares two rows for an ascending list.
type order[R any] func(a, b R) int

func byText[R any](column func(R) string) order[R] {
	return func(a, b R) int { return cmp.Compare(column(a), column(b)) }
}

type dated interface{ dates() *history }

func (h *history) dates() *history { return h }

func byCreation[R dated](a, b R) int { return a.dates().created.Compare(b.dates().created) }

func byChange[R dated](a, b R) int { return a.dates().changed.Compare(b.dates().changed) }

// cutPage sorts rows in place and returns the requested part. Creation decides ties, and is the default order.
func cutPage[R dated](rows []R, by order[R], request pageRequest, limits pageLimits) (page[R], error) {
	limit := cmp.Or(uint64(request.GetLimit()), limits.standard)
	if limit > limits.largest {
		return page[R]{}, invalidArgument("QUERY-4M0fs", "Limit exceeded")
	}
	total, offset := uint64(len(rows)), request.GetOffset()
	if offset >= total {
		// The total is a column of each row, so there is none past the end.
		return page[R]{limit: limit}, nil
	}
	slices.SortFunc(rows, func(a, b R) int {
		if by != nil {
			if result := by(a, b); result != 0 {
				return result
			}
		}
		return byCreation(a, b)
	})
	if !request.GetAsc() {
		slices.Reverse(rows)
	}
	return page[R]{rows: rows[offset:min(offset+limit, total)], total: total, limit: limit}, nil
}

func (p page[R]) pagination() *filterpb.PaginationResponse {
	return &filterpb.PaginationResponse{TotalResult: p.total, AppliedLimit: p.limit}
}

func (p page[R]) details() *objectpb.ListDetails {
	return &objectpb.ListDetails{TotalResult: p.total, Timestamp: timestamppb.Now()}
}

func (h *history) details(orgID string) *objectpb.Details {
	return &objectpb.Details{
		Sequence:      h.sequence,
		CreationDate:  timestamppb.New(h.created),
		ChangeDate:    timestamppb.New(h.changed),
		ResourceOwner: orgID,
	}
}

// changeDetails are the details in the reply to a write, which lack the creation date.
func (h *history) changeDetails(orgID string) *objectpb.Details {
	details := h.details(orgID)
	details.CreationDate = nil
	return details
}
