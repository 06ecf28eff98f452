package sandbox

import (
	"cmp"
	"strings"
	"time"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"
	"google.golang.org/protobuf/types/known/timestamppb"
)

var errProjectMissing = failedPrecondition("COMMAND-EbFMN", "Project not found")

// createProject does not check that the organization exists, because ZITADEL does not.
func (s *Server) createProject(c *caller, r *projectpb.CreateProjectRequest) (*projectpb.CreateProjectResponse, error) {
	id := cmp.Or(r.GetProjectId(), s.newID())
	if err := s.contend(id); err != nil {
		return nil, err
	}
	if s.stored.ownerOf(id) == r.GetOrganizationId() {
		return nil, alreadyExists("COMMAND-opamwu", "Errors.Project.AlreadyExisting")
	}
	p := &project{history: createdAt(s.now()), id: id, orgID: r.GetOrganizationId(), projectSettings: projectSettings{
		name:                  r.GetName(),
		roleAssertion:         r.GetProjectRoleAssertion(),
		authorizationRequired: r.GetAuthorizationRequired(),
		accessRequired:        r.GetProjectAccessRequired(),
		privateLabeling:       r.GetPrivateLabelingSetting(),
	}}
	if err := cmp.Or(c.require("project.create", p.target()), s.checkProjectName(p, p.name)); err != nil {
		return nil, err
	}
	// With an ID from another organization the create succeeds, but makes the project there, or nothing if it exists.
	if s.stored.projects[id] == nil {
		if !s.options.MovableProjectIDs {
			p.orgID = cmp.Or(s.projectHomes[id], p.orgID)
		}
		s.projectHomes[id] = p.orgID
		s.log(c, p.aggregate(), "project.added", object{"name": p.name})
		s.commit(func(st *state) { st.projects[id] = cmp.Or(st.projects[id], p) })
	}
	return &projectpb.CreateProjectResponse{ProjectId: id, CreationDate: timestamppb.New(p.created)}, nil
}

func (s *Server) checkProjectName(p *project, name string) error {
	for _, other := range s.stored.projects {
		if other.id != p.id && other.orgID == p.orgID && strings.EqualFold(other.name, name) {
			return duplicate("Project already exists on organization")
		}
	}
	return nil
}

// projectToWrite begins a write to an existing project. Each method has its own error for a missing one.
func (s *Server) projectToWrite(id string, missing error) (*project, error) {
	if err := s.contend(id); err != nil {
		return nil, err
	}
	if p := s.stored.projects[id]; p != nil {
		return p, nil
	}
	return nil, missing
}

func (s *Server) updateProject(c *caller, r *projectpb.UpdateProjectRequest) (*projectpb.UpdateProjectResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), notFound("COMMAND-3M9sd", "Project not found"))
	if err != nil {
		return nil, err
	}
	if err := c.require("project.write", p.target()); err != nil {
		return nil, err
	}
	settings := projectSettings{
		name:                  *cmp.Or(r.Name, &p.name),
		roleAssertion:         *cmp.Or(r.ProjectRoleAssertion, &p.roleAssertion),
		authorizationRequired: *cmp.Or(r.AuthorizationRequired, &p.authorizationRequired),
		accessRequired:        *cmp.Or(r.ProjectAccessRequired, &p.accessRequired),
		privateLabeling:       *cmp.Or(r.PrivateLabelingSetting, &p.privateLabeling),
	}
	if err := s.checkProjectName(p, settings.name); err != nil {
		return nil, err
	}
	at := p.changed
	if settings != p.projectSettings {
		at = s.editProject(p.id, func(row *project) {
			setIfChanged(&row.name, p.name, settings.name)
			setIfChanged(&row.roleAssertion, p.roleAssertion, settings.roleAssertion)
			setIfChanged(&row.authorizationRequired, p.authorizationRequired, settings.authorizationRequired)
			setIfChanged(&row.accessRequired, p.accessRequired, settings.accessRequired)
			setIfChanged(&row.privateLabeling, p.privateLabeling, settings.privateLabeling)
		})
	}
	if settings.name != p.name {
		s.log(c, p.aggregate(), "project.changed", object{"name": settings.name})
	}
	return &projectpb.UpdateProjectResponse{ChangeDate: timestamppb.New(at)}, nil
}

func (s *Server) activateProject(c *caller, r *projectpb.ActivateProjectRequest) (*projectpb.ActivateProjectResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), notFound("COMMAND-3M9sd", "Project not found"))
	if err != nil {
		return nil, err
	}
	if !p.inactive {
		return nil, failedPrecondition("COMMAND-5M9bs", "Project is not deactivated")
	}
	if err := c.require("project.write", p.target()); err != nil {
		return nil, err
	}
	at := s.editProject(p.id, func(p *project) { p.inactive = false })
	return &projectpb.ActivateProjectResponse{ChangeDate: timestamppb.New(at)}, nil
}

func (s *Server) deactivateProject(c *caller,
	r *projectpb.DeactivateProjectRequest) (*projectpb.DeactivateProjectResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), notFound("COMMAND-112M9", "Project not found"))
	if err != nil {
		return nil, err
	}
	if p.inactive {
		return nil, failedPrecondition("COMMAND-mki55", "Project is not active")
	}
	if err := c.require("project.write", p.target()); err != nil {
		return nil, err
	}
	at := s.editProject(p.id, func(p *project) { p.inactive = true })
	return &projectpb.DeactivateProjectResponse{ChangeDate: timestamppb.New(at)}, nil
}

func (s *Server) editProject(id string, change func(*project)) time.Time {
	at := s.now()
	s.commit(func(st *state) { edit(st.projects, id, at, change) })
	return at
}

func (s *Server) deleteProject(c *caller, r *projectpb.DeleteProjectRequest) (*projectpb.DeleteProjectResponse, error) {
	p, err := s.projectToWrite(r.GetProjectId(), nil)
	if err != nil {
		return nil, err
	}
	key := scope{projectID: r.GetProjectId()}
	if p != nil {
		if err := c.require("project.delete", p.target()); err != nil {
			return nil, err
		}
		s.keepTaken(p.id)
		s.now()
		s.log(c, p.aggregate(), "project.removed", nil)
		s.logGrantsRemoved(c, func(g *userGrant) bool { return g.projectID == p.id })
		members := s.stored.administratorsOf(key)
		s.commitRemoval(key, func(st *state) { st.removeProject(p.id) })
		// They count as existing under a reused ID, until they are deleted themselves.
		for _, member := range members {
			s.stored.addAdministrator(member)
		}
	}
	return &projectpb.DeleteProjectResponse{DeletionDate: s.removalDate(key)}, nil
}

// keepTaken notes what a project still has when it is deleted.
func (s *Server) keepTaken(projectID string) {
	for key := range s.stored.roles[projectID] {
		s.taken[roleKey{projectID, strings.ToLower(key)}] = true
	}
	for key := range s.stored.projectGrants {
		if key.projectID == projectID {
			s.taken[key] = true
		}
	}
}

func (st *state) administratorsOf(where scope) []*administrator {
	var found []*administrator
	for _, scopes := range st.administrators {
		if a := scopes[where]; a != nil {
			found = append(found, a)
		}
	}
	return found
}

// removalDateIn is removalDate for a part of a project, which may be nil. A part that never existed gets the date of an
// earlier deletion of the project or, in the builds that let IDs move, of its creation.
func (s *Server) removalDateIn(p *project, key any) *timestamppb.Timestamp {
	if date := s.removalDate(key); date != nil || p == nil {
		return date
	}
	if s.options.MovableProjectIDs {
		return timestamppb.New(p.created)
	}
	return s.removalDate(scope{projectID: p.id})
}
