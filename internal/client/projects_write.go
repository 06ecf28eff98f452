package client

import (
	"context"
	"fmt"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
)

// CreateProject creates a project, under its ID if that is set. Like every Create method,
// it returns the object as soon as that exists, even beside an error.
func (c *Client) CreateProject(ctx context.Context, wanted access.Project) (created *access.Project, err error) {
	if err := c.CheckProjectOrg(ctx, wanted.OrgID); err != nil {
		return nil, err
	}
	err = c.change(ctx, c.forgetRoleModel, []lock{objectLock("project", wanted.OrgID+":"+strings.ToLower(wanted.Name))}, func(ctx context.Context) error {
		chosenID := wanted.ID
		find := func(ctx context.Context) (*access.Project, error) {
			if chosenID != "" {
				if project, err := c.fetchProject(ctx, chosenID); project != nil || err != nil {
					return project, err
				}
			}
			namesakes, err := c.ListProjects(ctx, ProjectFilter{OrgID: wanted.OrgID, Name: wanted.Name})
			return first(namesakes), err
		}
		recovered, err := creation[access.Project]{
			find: find,
			send: func(ctx context.Context) (err error) {
				wanted.ID, err = c.sendProject(ctx, wanted)
				return err
			},
			isOwn: func(found access.Project) bool {
				sameID := chosenID == "" || found.ID == chosenID
				found.ID, found.Active = wanted.ID, wanted.Active
				return sameID && found == wanted
			},
			exists: func(found *access.Project) error {
				if found == nil {
					return &ExistsError{Object: fmt.Sprintf("Project %q", wanted.Name)}
				}
				return &ExistsError{Object: fmt.Sprintf("Project %q (%s)", found.Name, found.ID), ImportID: found.ID}
			},
		}.run(ctx, c)
		if err != nil {
			return err
		}
		if recovered != nil {
			wanted.ID = recovered.ID
		}
		if chosenID != "" {
			if err := c.checkLanding(ctx, wanted); err != nil {
				return err
			}
		}
		created = &wanted
		c.projectOwners.Store(wanted.ID, wanted.OrgID)
		return c.settleProject(ctx, wanted, true)
	})
	return created, err
}

// checkLanding undoes a creation that went astray. A project ID stays with the first organization that
// used it: ZITADEL accepts it for another one, and then creates the project in the first.
func (c *Client) checkLanding(ctx context.Context, wanted access.Project) error {
	var landed access.Project
	err := awaitObject(ctx, c, c.projectFinder(wanted.ID), func(found access.Project) bool {
		landed = found
		return true
	})
	if err != nil || landed.OrgID == wanted.OrgID {
		return nil //nolint:nilerr // The wait that follows reports it, once the project is safely in state.
	}
	c.projectOwners.Delete(wanted.ID)
	if landed.Name == wanted.Name {
		if err := c.removeProject(ctx, wanted.ID); err != nil {
			return err
		}
	}
	return ProjectIDTied(wanted.ID, landed.OrgID)
}

// ProjectIDTied is the problem with using a project's ID in another organization than its first.
func ProjectIDTied(id, firstOrgID string) *access.Problem {
	return access.Problemf("project_id", fmt.Sprintf("The ID %q belongs to another organization", id),
		"ZITADEL ties it to organization %s for good, even after the project is deleted. Choose another ID, or leave project_id out.", firstOrgID)
}

// ProjectNameTaken is the problem with a name that another project of the organization has.
func ProjectNameTaken(wanted access.Project) *access.Problem {
	return access.Problemf("name", fmt.Sprintf("The name %q is taken", wanted.Name),
		"Another project of organization %s has it; letter case does not count. Choose another name.", wanted.OrgID)
}

func (c *Client) sendProject(ctx context.Context, project access.Project) (id string, err error) {
	request := &projectpb.CreateProjectRequest{
		OrganizationId:         project.OrgID,
		Name:                   project.Name,
		ProjectRoleAssertion:   project.RoleAssertion,
		AuthorizationRequired:  project.AuthorizationRequired,
		ProjectAccessRequired:  project.ProjectAccessRequired,
		PrivateLabelingSetting: labelingToWire(project),
	}
	if project.ID != "" {
		request.ProjectId = &project.ID
	}
	reply, err := write[projectpb.CreateProjectResponse](ctx, c, project.ID, projectpb.ProjectService_CreateProject_FullMethodName, request)
	return reply.GetProjectId(), err
}

// UpdateProject makes the project with wanted's ID like wanted.
func (c *Client) UpdateProject(ctx context.Context, wanted access.Project) error {
	return c.change(ctx, c.forgetRoleModel, nil, func(ctx context.Context) error {
		current, err := c.fetchProject(ctx, wanted.ID)
		if err != nil {
			return err
		}
		if current == nil {
			return deletedMeanwhile("project " + wanted.ID)
		}
		err = send[projectpb.UpdateProjectResponse](ctx, c, wanted.ID, projectpb.ProjectService_UpdateProject_FullMethodName, &projectpb.UpdateProjectRequest{
			ProjectId:              wanted.ID,
			Name:                   &wanted.Name,
			ProjectRoleAssertion:   &wanted.RoleAssertion,
			AuthorizationRequired:  &wanted.AuthorizationRequired,
			ProjectAccessRequired:  &wanted.ProjectAccessRequired,
			PrivateLabelingSetting: labelingToWire(wanted).Enum(),
		})
		if Is(err, AlreadyExists) {
			return ProjectNameTaken(wanted)
		}
		if err != nil {
			return err
		}
		return c.settleProject(ctx, wanted, current.Active)
	})
}

// settleProject switches the project on or off if need be, and waits until reads show it as wanted.
func (c *Client) settleProject(ctx context.Context, wanted access.Project, active bool) error {
	var err error
	switch {
	case wanted.Active && !active:
		err = send[projectpb.ActivateProjectResponse](ctx, c, wanted.ID, projectpb.ProjectService_ActivateProject_FullMethodName, &projectpb.ActivateProjectRequest{ProjectId: wanted.ID})
	case !wanted.Active && active:
		err = send[projectpb.DeactivateProjectResponse](ctx, c, wanted.ID, projectpb.ProjectService_DeactivateProject_FullMethodName, &projectpb.DeactivateProjectRequest{ProjectId: wanted.ID})
	}
	// Repeating either is an error, as after a lost reply.
	if err != nil && !hasID(err, idProjectNotActive, idProjectNotInactive) {
		return err
	}
	return awaitObject(ctx, c, c.projectFinder(wanted.ID), func(found access.Project) bool { return found == wanted })
}

// DeleteProject deletes a project with its roles, grants and members.
func (c *Client) DeleteProject(ctx context.Context, id string) error {
	return c.change(ctx, c.forgetRoleModel, []lock{roleModelLock(id)}, func(ctx context.Context) error { return c.removeProject(ctx, id) })
}

func (c *Client) removeProject(ctx context.Context, id string) error {
	defer c.projectOwners.Delete(id)
	err := send[projectpb.DeleteProjectResponse](ctx, c, id, projectpb.ProjectService_DeleteProject_FullMethodName, &projectpb.DeleteProjectRequest{ProjectId: id})
	// A caller whose only role was on this project can no longer ask for it.
	if goneErr := awaitGone(ctx, c, err, c.projectFinder(id)); goneErr != nil && (err != nil || !Is(goneErr, Denied)) {
		return goneErr
	}
	return c.awaitNoUserGrants(ctx, UserGrantFilter{ProjectID: id})
}

func (c *Client) projectFinder(id string) func(context.Context) (*access.Project, error) {
	return func(ctx context.Context) (*access.Project, error) { return c.fetchProject(ctx, id) }
}

func labelingToWire(project access.Project) projectpb.PrivateLabelingSetting {
	return projectpb.PrivateLabelingSetting(projectpb.PrivateLabelingSetting_value[project.PrivateLabeling])
}

func deletedMeanwhile(object string) error {
	return &Error{Kind: NotFound, Message: object + " no longer exists"}
}
