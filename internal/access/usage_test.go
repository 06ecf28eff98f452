package access

import (
	"testing"
	"time"
)

func TestOnlyPersonalTokensThatWereValidInThePeriodCount(t *testing.T) {
	since := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	earlier, later := since.Add(-time.Hour), since.Add(time.Hour)
	survey := Survey{UserGrants: []UserGrant{{ID: "g", UserID: "u", ProjectID: "p"}}}
	for name, c := range map[string]struct {
		expires, removed time.Time
		want             Use
	}{
		"valid":             {expires: later, want: UseOfPersonalToken},
		"expired before":    {expires: earlier, want: Unused},
		"removed before":    {expires: later, removed: earlier, want: Unused},
		"removed meanwhile": {expires: later, removed: later, want: UseOfPersonalToken},
	} {
		usage := NewUsage(Log{}, since, survey.UserGrants)
		usage.Add(Event{Kind: PersonalTokenAdded, UserID: "u", ID: "t", Expires: c.expires})
		if !c.removed.IsZero() {
			usage.Add(Event{Kind: PersonalTokenRemoved, UserID: "u", ID: "t", At: c.removed})
		}
		if got := usage.Judge(survey)["g"]; got != c.want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}
