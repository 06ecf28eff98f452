package sandbox

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"net/http"
	"strconv"

	"connectrpc.com/connect"
)

// userGrantSearch is a request of the v1 API, whose search alone shows role keys as tokens get them.
type userGrantSearch struct {
	Query   v1Page
	Queries []struct {
		ProjectIDQuery *struct{ ProjectID string }
		UserIDQuery    *struct{ UserID string }
		InUserIDsQuery *struct{ InUserIDs []string }
		// WithGrantedQuery adds the grants that other organizations made on the organization's projects.
		WithGrantedQuery *struct{}
	}
}

// v1Page takes numbers with or without quotes, as protobuf's JSON does.
type v1Page struct {
	Offset, Limit json.Number
	Asc           bool
}

func (p v1Page) GetOffset() uint64 {
	offset, _ := strconv.ParseUint(string(p.Offset), 10, 64)
	return offset
}

func (p v1Page) GetLimit() uint32 {
	limit, _ := strconv.ParseUint(string(p.Limit), 10, 32)
	return uint32(limit)
}

func (p v1Page) GetAsc() bool { return p.Asc }

func (s *Server) serveUserGrantSearch(w http.ResponseWriter, r *http.Request) {
	var search userGrantSearch
	if r.Header.Get("Authorization") == "" {
		writeV1Error(w, databaseError("rpc error: code = Unauthenticated desc = auth header missing"))
		return
	}
	if err := json.NewDecoder(r.Body).Decode(&search); err != nil && !errors.Is(err, io.EOF) {
		writeV1Error(w, connect.NewError(connect.CodeInvalidArgument, err))
		return
	}
	response, err := s.searchUserGrants(r, search)
	if err != nil {
		writeV1Error(w, err)
		return
	}
	writeJSON(w, http.StatusOK, response)
}

func (s *Server) searchUserGrants(r *http.Request, search userGrantSearch) (object, error) {
	s.lock()
	defer s.mu.Unlock()
	c, err := s.authenticate(originOf(r.Context()), r.Header)
	if err != nil {
		return nil, err
	}
	if err := c.requireAtHome("user.grant.read"); err != nil {
		return nil, err
	}
	query := search.Query
	if offset := query.GetOffset(); offset > 0 {
		query.Offset = json.Number(strconv.FormatUint(offset-min(offset, s.options.V1PageShift*offset/1000), 10))
	}
	page, err := cutPage(search.run(s.visible, c.orgID), arbitraryOrder, query, unlimited)
	if err != nil {
		return nil, err
	}
	details := object{"viewTimestamp": s.ranAt}
	if page.total == 0 {
		return object{"details": details}, nil
	}
	details["totalResult"] = strconv.FormatUint(page.total, 10)
	var result []object
	for _, g := range page.rows {
		if g.roles.hasNull {
			return nil, errNullRole
		}
		result = append(result, s.visible.v1UserGrant(g))
	}
	return object{"details": details, "result": result}, nil
}

// arbitraryOrder stands for a query without ORDER BY: it holds from page to page, until a row is written.
func arbitraryOrder(a, b *userGrant) int {
	const scatter = 0x9e3779b97f4a7c15
	return cmp.Compare(uint64(a.changed.UnixMicro())*scatter, uint64(b.changed.UnixMicro())*scatter)
}

func (search userGrantSearch) run(st *state, orgID string) []*userGrant {
	rows, withGranted := search.candidates(st), false
	for _, q := range search.Queries {
		withGranted = withGranted || q.WithGrantedQuery != nil
		rows = only(rows, func(g *userGrant) bool {
			return (q.ProjectIDQuery == nil || q.ProjectIDQuery.ProjectID == g.projectID) &&
				(q.UserIDQuery == nil || q.UserIDQuery.UserID == g.userID)
		})
	}
	return only(rows, func(g *userGrant) bool {
		return !st.nameless[g.userID] && (g.orgID == orgID || (withGranted && st.project(g.projectID).orgID == orgID))
	})
}

func (search userGrantSearch) candidates(st *state) []*userGrant {
	for _, q := range search.Queries {
		if q.UserIDQuery != nil {
			return st.grantsOf(q.UserIDQuery.UserID)
		}
		if q.InUserIDsQuery != nil {
			var rows []*userGrant
			for _, id := range q.InUserIDsQuery.InUserIDs {
				rows = append(rows, st.grantsOf(id)...)
			}
			return rows
		}
	}
	return rowsOf(st.userGrants)
}

func (st *state) v1UserGrant(g *userGrant) object {
	u, org := st.users[g.userID], st.org(g.orgID)
	userOrg := st.org(u.orgID)
	row := object{
		"id": g.id,
		"details": object{
			"sequence": strconv.FormatUint(g.sequence, 10), "creationDate": g.created, "changeDate": g.changed,
			"resourceOwner": g.orgID,
		},
		"state":  "USER_GRANT_" + g.state().String(),
		"userId": u.id, "userName": u.username, "preferredLoginName": u.username, "userType": u.kind().String(),
		"firstName": u.human.GetProfile().GetGivenName(), "lastName": u.human.GetProfile().GetFamilyName(),
		"displayName": u.displayName(), "email": u.human.GetEmail().GetEmail(),
		"orgId": org.id, "orgName": org.name, "orgDomain": org.domain,
		"grantedOrgId": userOrg.id, "grantedOrgName": userOrg.name, "grantedOrgDomain": userOrg.domain,
		"projectId": g.projectID, "projectName": st.project(g.projectID).name, "projectGrantId": g.projectGrantID,
	}
	maps.DeleteFunc(row, func(_ string, value any) bool { return value == "" })
	if len(g.roles.keys) > 0 {
		row["roleKeys"] = shuffled(g.roles.keys)
	}
	return row
}

var v1Statuses = map[connect.Code]int{
	connect.CodeInvalidArgument:  http.StatusBadRequest,
	connect.CodeUnauthenticated:  http.StatusUnauthorized,
	connect.CodePermissionDenied: http.StatusForbidden,
	connect.CodeNotFound:         http.StatusNotFound,
}

// writeV1Error differs from Connect's errors in its numeric code and the form of its details.
func writeV1Error(w http.ResponseWriter, err error) {
	converted := toConnectError(err)
	body := object{"code": int(converted.Code()), "message": converted.Message()}
	if known, ok := errors.AsType[apiError](err); ok {
		body["details"] = []object{{
			"@type": "type.googleapis.com/zitadel.v1.ErrorDetail", "id": known.id, "message": known.message,
		}}
	}
	status, ok := v1Statuses[converted.Code()]
	if !ok {
		status = http.StatusInternalServerError
	}
	writeJSON(w, status, body)
}
