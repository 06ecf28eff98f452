package roster

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// Each error here continues a sentence that begins with the deadline as written.
var (
	errNoDate = errors.New("is not a date. Write a day that exists, with the whole year, such as 2027-03-31, or a time " +
		"such as 2027-03-31T18:00:00Z. For access without an end, give no deadline")
	errNoZone = errors.New("has a time but no offset from UTC. End it with Z or one such as +02:00, or write only the date")
	errSerial = errors.New("is a number, as a spreadsheet stores dates. Format the column as YYYY-MM-DD, and save it again")
)

var (
	// dayAndClock splits a deadline in upper case into its day, its time of day and its zone.
	dayAndClock = regexp.MustCompile(`^(.+?)(?:T|,? )(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AP]M)?) ?(.*)$`)
	offset      = regexp.MustCompile(`^(?:UTC|GMT)?([+-])(\d\d?):?(\d\d)?$`)
	serial      = regexp.MustCompile(`^\d{5}([.,]\d+)?$`)
	weekday     = regexp.MustCompile(`^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]* `)
	ordinal     = regexp.MustCompile(`(\d)(ST|ND|RD|TH)\b`)
	dateGaps    = regexp.MustCompile(`[-/., \x{2010}-\x{2013}]+`)
)

// dayLayouts have a space for any separator. None has a year of two digits, which could as well be the day.
var dayLayouts = []string{
	"2006 1 2", "20060102", "2 1 2006", "1 2 2006",
	"2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006", "2006 Jan 2", "2Jan2006",
}

var clockLayouts = []string{"15:04:05", "15:04", "3:04:05PM", "3:04PM"}

// endOf returns the first moment at which a deadline has passed, in UTC. A midnight without a zone is dropped, since
// spreadsheets and databases add one to every date.
func endOf(text string) (end time.Time, droppedMidnight bool, err error) {
	// A leading apostrophe keeps a spreadsheet from respelling a date.
	text = strings.Join(strings.Fields(strings.ToUpper(strings.TrimPrefix(text, "'"))), " ")
	dayText, clockText, zoneText := text, "", ""
	if parts := dayAndClock.FindStringSubmatch(text); parts != nil {
		dayText, clockText, zoneText = parts[1], parts[2], parts[3]
	}
	day, err := dayOf(dayText)
	if err != nil {
		return end, false, err
	}
	clock, err := clockOf(cmp.Or(clockText, "00:00"))
	if err != nil {
		return end, false, err
	}
	if clock == 0 && zoneText == "" {
		return day.AddDate(0, 0, 1), clockText != "", nil
	}
	ahead, err := offsetOf(zoneText)
	return day.Add(clock - ahead), false, err
}

// dayOf accepts a spelling if all the layouts that fit it agree.
func dayOf(text string) (day time.Time, err error) {
	if serial.MatchString(text) {
		return day, errSerial
	}
	text = strings.TrimSpace(dateGaps.ReplaceAllString(text, " "))
	text = ordinal.ReplaceAllString(weekday.ReplaceAllString(text, ""), "$1")
	text = strings.Replace(text, "SEPT ", "SEP ", 1)
	err = errNoDate
	for _, layout := range dayLayouts {
		reading, misfit := time.Parse(layout, text)
		if misfit != nil {
			continue
		}
		if err == nil && !reading.Equal(day) {
			return day, fmt.Errorf("is ambiguous. Write %s for %s, or %s for %s",
				day.Format(time.DateOnly), day.Format("2 January"), reading.Format(time.DateOnly), reading.Format("2 January"))
		}
		day, err = reading, nil
	}
	return day, err
}

// clockOf returns the time since midnight.
func clockOf(text string) (time.Duration, error) {
	for _, layout := range clockLayouts {
		if clock, err := time.Parse(layout, strings.ReplaceAll(text, " ", "")); err == nil {
			return clock.Sub(time.Date(0, time.January, 1, 0, 0, 0, 0, time.UTC)), nil
		}
	}
	return 0, errNoDate
}

// offsetOf returns how far a zone is ahead of UTC. It knows no names such as CST, which stand for several zones.
func offsetOf(zone string) (time.Duration, error) {
	if zone == "Z" || zone == "UTC" || zone == "GMT" {
		return 0, nil
	}
	parts := offset.FindStringSubmatch(zone)
	if parts == nil {
		return 0, errNoZone
	}
	ahead, err := clockOf(parts[2] + ":" + cmp.Or(parts[3], "00"))
	if parts[1] == "-" {
		ahead = -ahead
	}
	return ahead, err
}
