package audit

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// dateLayouts are in UTC unless they have a zone.
var dateLayouts = []string{time.DateOnly, time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04"}

var (
	durationForm = regexp.MustCompile(`^([0-9]{1,9}) ?([a-z]+)$`)
	// units lacks m, which is minutes to some and months to others.
	units = map[string]time.Duration{
		"s": time.Second, "sec": time.Second, "second": time.Second, "min": time.Minute, "minute": time.Minute,
		"h": time.Hour, "hour": time.Hour, "d": day, "day": day, "w": 7 * day, "week": 7 * day,
	}
)

const (
	day           = 24 * time.Hour
	longestPeriod = 50 * 365 * day
)

// parseStart returns the start of a period that ends now.
func parseStart(text string, now time.Time) (time.Time, error) {
	start, err := parseDateOrDuration(strings.TrimSpace(text), now)
	switch {
	case err != nil:
		return start, err
	case !start.Before(now):
		return start, fmt.Errorf("the period is empty, since it is now %s. Give a time in the past", toSecond(now).Format(time.RFC3339))
	case start.Before(now.Add(-longestPeriod)):
		return start, errTooLong
	}
	return start.UTC(), nil
}

var errTooLong = errors.New("that is more than 50 years ago. Give a later time")

func parseDateOrDuration(text string, now time.Time) (time.Time, error) {
	for _, layout := range dateLayouts {
		if date, err := time.Parse(layout, strings.Replace(strings.ToUpper(text), " ", "T", 1)); err == nil {
			return date, nil
		}
	}
	parts := durationForm.FindStringSubmatch(strings.ToLower(text))
	if parts == nil {
		return time.Time{}, errors.New("write a date such as 2027-03-31, a time such as 2027-03-31T18:00:00Z, " +
			"or a duration such as 90d")
	}
	unit, known := units[parts[2]]
	if !known && len(parts[2]) > len("ms") {
		unit, known = units[strings.TrimSuffix(parts[2], "s")]
	}
	count, _ := strconv.ParseInt(parts[1], 10, 64) // The form allows only what fits.
	switch {
	case !known:
		return time.Time{}, fmt.Errorf("the unit %q is not known. Use w, d, h, min or s; three months are 90d", parts[2])
	case count > int64(longestPeriod/unit):
		return time.Time{}, errTooLong
	}
	return now.Add(-time.Duration(count) * unit), nil
}
