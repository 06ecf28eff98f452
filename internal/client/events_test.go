package client_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client"
	"terraform-provider-zitadelrbac/internal/client/transport"
	"terraform-provider-zitadelrbac/internal/dev/acctest"
)

func TestPagesOfEventsNeitherLoseNorRepeatOne(t *testing.T) {
	t.Parallel()
	s := acctest.Start(t)
	org, after := s.Org("acme"), time.Now()
	portal, users := s.Project(org, "Portal", "a", "b"), s.Users(org, 9)
	s.GrantAll(users[:2], portal, org, "a", "b")
	s.GrantAll(users[2:], portal, org, "b")
	// These are three and ten events, each lot at one instant.
	for _, key := range []string{"a", "b"} {
		s.Console("RemoveProjectRole", acctest.Object{"projectId": portal, "roleKey": key})
	}
	s.MakeAdmin(users[0], acctest.OnOrg(org), "ORG_OWNER")

	read := func(most int) (events []string, crowded bool) {
		s.LimitEventPages(most)
		c, err := client.New(transport.Config{URL: s.URL, Credentials: transport.Credentials{AccessToken: s.Token}})
		if err != nil {
			t.Fatal(err)
		}
		filter := client.EventFilter{Kinds: []access.EventKind{access.EntryAdded, access.EntryChanged, access.RoleRemoved}, After: after}
		err = c.Events.Each(t.Context(), filter, func(e access.Event) {
			if e.OrgID == org.ID {
				events, crowded = append(events, fmt.Sprint(e.At, e.Kind, e.ID, e.Roles)), crowded || e.Crowded
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		return events, crowded
	}
	whole, _ := read(1000)
	if len(whole) != 9+3+10+1 {
		t.Fatalf("got %q", whole)
	}
	for _, most := range []int{15, 7} {
		if paged, crowded := read(most); !slices.Equal(paged, whole) || crowded {
			t.Errorf("pages of %d give\n%q\nwant\n%q", most, paged, whole)
		}
	}
	// Three from each end of the nine leave three that no search reaches.
	if paged, crowded := read(3); !crowded || len(paged) != len(whole)-3 || len(access.Roles(paged...)) != len(paged) {
		t.Errorf("pages of 3 give %q, crowded: %t", paged, crowded)
	}
}
