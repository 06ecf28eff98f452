package client

import (
	"errors"
	"net/http"
	"testing"
	"testing/synctest"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/dev/sandbox"
	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

func TestBulkCreatesWithLostRepliesTellTheirOwnGrantsFromOlderOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, sandbox.Options{})
		elsewhere := must(r.Projects.Create(t.Context(), access.Project{OrgID: r.caller.OrgID, Name: "Other", PrivateLabeling: access.LabelingUnspecified, Active: true}))(t)
		newcomers := r.box.SeedUserGrants(elsewhere.ID, r.caller.OrgID, 2*share.LookupsPerPage, nil)
		holder := r.box.SeedUserGrants(r.projectID, r.caller.OrgID, 1, []string{"viewer"})[0]
		lose := false
		r.faults.SetRule(func(request faults.Request) *faults.Fault {
			if request.Method == "CreateAuthorization" {
				if lose = !lose; lose {
					return &faults.Fault{LoseReply: true, Status: http.StatusGatewayTimeout}
				}
			}
			return nil
		})
		create := func(userID string) (*access.UserGrant, error) {
			return r.UserGrants.Create(t.Context(), access.UserGrant{ProjectID: r.projectID, OrgID: r.caller.OrgID, UserID: userID, RoleKeys: access.Roles("viewer"), Active: true})
		}
		for _, userID := range newcomers {
			must(create(userID))(t)
		}
		for _, userID := range []string{holder, newcomers[len(newcomers)-1]} {
			created, err := create(userID)
			if _, refused := errors.AsType[*ExistsError](err); !refused || created != nil {
				t.Errorf("an existing grant gave %+v, %v", created, err)
			}
		}
	})
}
