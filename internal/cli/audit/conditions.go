package audit

import (
	"fmt"
	"slices"

	"terraform-provider-zitadelrbac/internal/access"
)

// meets says why a condition of -fail-on is met, or returns "". What cannot be ruled out counts, so a job fails safe.
func (r *report) meets(condition string) string {
	switch condition {
	case failOnUnmanaged:
		if *r.Summary.Unmanaged > 0 {
			return fmt.Sprintf("is met by %s that no state manages", access.Count(*r.Summary.Unmanaged, "role"))
		}
		if r.hidesRoles {
			return "is met, since the caller cannot see every role. Use one with IAM_OWNER_VIEWER"
		}
	case failOnOutside:
		if *r.Summary.Outside > 0 {
			return fmt.Sprintf("is met by %s that no account of -pipeline made", access.Count(*r.Summary.Outside, "change"))
		}
		if !r.log.Covers(*r.Since) {
			return "is met, since the log does not go back that far. Give a later -since"
		}
	default:
		if count := r.findingsAtLeast(condition); count > 0 {
			return "is met by " + access.Count(count, "finding")
		}
	}
	return ""
}

func (r *report) findingsAtLeast(severity string) (count int) {
	for _, f := range r.Findings {
		if slices.Index(access.Severities, f.Severity) <= slices.Index(access.Severities, severity) {
			count++
		}
	}
	return count
}
