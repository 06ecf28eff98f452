package sandbox

import (
	"slices"
	"strings"
	"time"

	filterpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/filter/v2"
	objectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/object/v2"
)

// filter tells whether a row belongs in a list.
type filter[R any] func(R) bool

// allOf compiles the filters of a request into one that rows pass if they pass each.
func allOf[Q, R any](queries []Q, compile func(Q) filter[R]) filter[R] {
	filters := compileEach(queries, compile)
	return func(row R) bool { return every(filters, func(f filter[R]) bool { return f(row) }) }
}

func anyOf[Q, R any](queries []Q, compile func(Q) filter[R]) filter[R] {
	filters := compileEach(queries, compile)
	return func(row R) bool { return slices.ContainsFunc(filters, func(f filter[R]) bool { return f(row) }) }
}

func compileEach[Q, R any](queries []Q, compile func(Q) filter[R]) []filter[R] {
	filters := make([]filter[R], len(queries))
	for i, query := range queries {
		filters[i] = compile(query)
	}
	return filters
}

func not[R any](f filter[R]) filter[R] {
	return func(row R) bool { return !f(row) }
}

func nothing[R any](R) bool { return false }

func idIn[R any](ids []string, column func(R) string) filter[R] {
	wanted := make(map[string]bool, len(ids))
	for _, id := range ids {
		wanted[id] = true
	}
	return func(row R) bool { return wanted[column(row)] }
}

// textMethod is either API's way to compare text. The two number their methods alike.
type textMethod interface {
	filterpb.TextFilterMethod | objectpb.TextQueryMethod
}

func matchesText[M textMethod](text, query string, method M) bool {
	switch filterpb.TextFilterMethod(method) {
	case filterpb.TextFilterMethod_TEXT_FILTER_METHOD_EQUALS_IGNORE_CASE:
		return strings.EqualFold(text, query)
	case filterpb.TextFilterMethod_TEXT_FILTER_METHOD_STARTS_WITH:
		return strings.HasPrefix(text, query)
	case filterpb.TextFilterMethod_TEXT_FILTER_METHOD_STARTS_WITH_IGNORE_CASE:
		return strings.HasPrefix(strings.ToLower(text), strings.ToLower(query))
	case filterpb.TextFilterMethod_TEXT_FILTER_METHOD_CONTAINS:
		return strings.Contains(text, query)
	case filterpb.TextFilterMethod_TEXT_FILTER_METHOD_CONTAINS_IGNORE_CASE:
		return strings.Contains(strings.ToLower(text), strings.ToLower(query))
	case filterpb.TextFilterMethod_TEXT_FILTER_METHOD_ENDS_WITH:
		return strings.HasSuffix(text, query)
	case filterpb.TextFilterMethod_TEXT_FILTER_METHOD_ENDS_WITH_IGNORE_CASE:
		return strings.HasSuffix(strings.ToLower(text), strings.ToLower(query))
	default:
		return text == query
	}
}

func textIs[R any, M textMethod](query string, method M, column func(R) string) filter[R] {
	return func(row R) bool { return matchesText(column(row), query, method) }
}

func matchesTime(at time.Time, query *filterpb.TimestampFilter) bool {
	result := at.Compare(query.GetTimestamp().AsTime())
	switch query.GetMethod() {
	case filterpb.TimestampFilterMethod_TIMESTAMP_FILTER_METHOD_AFTER:
		return result > 0
	case filterpb.TimestampFilterMethod_TIMESTAMP_FILTER_METHOD_AFTER_OR_EQUALS:
		return result >= 0
	case filterpb.TimestampFilterMethod_TIMESTAMP_FILTER_METHOD_BEFORE:
		return result < 0
	case filterpb.TimestampFilterMethod_TIMESTAMP_FILTER_METHOD_BEFORE_OR_EQUALS:
		return result <= 0
	default:
		return result == 0
	}
}
