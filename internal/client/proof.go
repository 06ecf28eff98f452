package client

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Each table of the read side follows the writes by itself, in runs. That a run has ended after a write proves
// nothing: it may have begun before, or be far behind. These proofs all need the v1 API. Without it there is none.

// table is one that some read makes run until it has caught up.
type table struct {
	// wake is that read, if it is not search itself, whose answer says when the last run ended.
	wake, search string
	// filter keeps the search cheap.
	filter []object
}

type object = map[string]any

var (
	projectsTable      = &table{wake: "/projects/{project}", search: "/projects/_search"}
	rolesTable         = &table{search: "/projects/{project}/roles/_search"}
	projectGrantsTable = &table{wake: "/projects/{project}/grants/0", search: "/projects/{project}/grants/_search"}
	userGrantsTable    = &table{
		wake: "/users/0/grants/0", search: "/users/grants/_search", filter: []object{{"userIdQuery": object{"userId": "0"}}},
	}
)

type tableOf struct {
	*table
	projectID string
}

// caughtUp proves that the tables have passed every write that was answered before it is asked.
func (c *Client) caughtUp(projectID string, tables ...*table) commit.Check {
	return func(ctx context.Context) (passed bool, err error) {
		for _, t := range tables {
			if passed, err = c.proofs.Get(ctx, tableOf{t, projectID}); !passed {
				break
			}
		}
		return passed, unlessNoProof(err)
	}
}

// prove wakes a table twice. The server does not say if a run fails, but only one that gets somewhere is dated. The
// first date may be that of an older run, or of one that stopped at a write that it keeps failing on. The second cannot.
func (c *Client) prove(ctx context.Context, t tableOf, _ []struct{}) (bool, error) {
	ask := func(path string, request, reply any) error {
		path = "/management/v1" + strings.Replace(path, "{project}", url.PathEscape(t.projectID), 1)
		return c.inSomeOrg(ctx, func(orgID string) error {
			return c.transport.JSON(ctx, "v1 proof", orgID, path, request, reply)
		})
	}
	var last time.Time
	for round := range 3 {
		if round > 0 && t.wake != "" {
			if err := ask(t.wake, nil, &object{}); err != nil && !transport.Is(err, transport.NotFound) {
				return false, err
			}
		}
		var reply struct {
			Details struct{ ViewTimestamp time.Time }
		}
		err := ask(t.search, object{"query": object{"limit": 1}, "queries": t.filter}, &reply)
		if err != nil || (round > 0 && !reply.Details.ViewTimestamp.After(last)) {
			return false, err
		}
		last = reply.Details.ViewTimestamp
	}
	return true, nil
}

// unlessNoProof drops an error that says only that this caller, or this server, offers no proof now.
func unlessNoProof(err error) error {
	if lacksV1(err) || transport.Is(err, transport.Unavailable, transport.Internal) {
		return nil
	}
	return err
}

func lacksV1(err error) bool {
	return transport.Is(err, transport.Denied, transport.NotFound, transport.Refused, transport.ServiceMissing,
		transport.NotZitadel, transport.Redirected)
}

// view is how far a table has come, as the server tells the instance's administrators.
type view struct {
	ViewName                                 string
	EventTimestamp, LastSuccessfulSpoolerRun time.Time
}

// membersPassed proves that a level's members have passed the write with a date, which may be zero if it is unknown.
// No read wakes those tables, and the date in a search for memberships may be that of any of the four.
func (c *Client) membersPassed(level access.Level, date *time.Time) commit.Check {
	var last view
	return func(ctx context.Context) (bool, error) {
		var reply struct{ Result []view }
		err := c.transport.JSON(ctx, "v1 proof", "", "/admin/v1/views/_search", object{}, &reply)
		i := slices.IndexFunc(reply.Result, func(v view) bool {
			return strings.HasPrefix(v.ViewName, "projections."+string(level)+"_members")
		})
		if i >= 0 {
			before, now := last, reply.Result[i]
			last = now
			// A run that found nothing to do. The server makes one every minute.
			idled := before.LastSuccessfulSpoolerRun.After(*date) && now.EventTimestamp.Equal(before.EventTimestamp) &&
				now.LastSuccessfulSpoolerRun.After(before.LastSuccessfulSpoolerRun)
			return idled || (!date.IsZero() && !now.EventTimestamp.Before(*date)), nil
		}
		if err := unlessNoProof(err); err != nil || date.IsZero() {
			return false, err
		}
		// Other callers can only see that a later write has arrived.
		listed, err := c.Members.query(nil).All(ctx)
		return slices.ContainsFunc(listed.Rows, func(member access.Member) bool {
			return member.Scope.Level == level && !member.ChangedAt.Before(*date)
		}), err
	}
}
