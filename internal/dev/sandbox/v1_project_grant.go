package sandbox

import "net/http"

// serveV1ProjectGrant finds a project grant by the ID that only the v1 API shows. It answers with the grant's IDs alone.
func (s *Server) serveV1ProjectGrant(w http.ResponseWriter, r *http.Request) {
	s.lock()
	defer s.mu.Unlock()
	c, err := s.authenticate(originOf(r.Context()), r.Header)
	if err == nil {
		err = c.requireAtHome("project.grant.read")
	}
	if err != nil {
		writeV1Error(w, err)
		return
	}
	for key, g := range s.visible.projectGrants {
		if g.id == r.PathValue("grant") && key.projectID == r.PathValue("project") &&
			s.visible.ownerOf(key.projectID) == c.orgID {
			writeJSON(w, http.StatusOK, object{"projectGrant": object{
				"grantId": g.id, "projectId": key.projectID, "grantedOrgId": key.grantedOrgID,
			}})
			return
		}
	}
	writeV1Error(w, notFound("QUERY-98GGs", "Project Grant not found"))
}
