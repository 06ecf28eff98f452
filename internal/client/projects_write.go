package client

import (
	"context"
	"crypto/rand"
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
			exists: func(found access.Project) error {
				return &ExistsError{Object: fmt.Sprintf("Project %q (%s)", found.Name, found.ID), ImportID: found.ID}
			},
			unlisted: unlisted(fmt.Sprintf("Project %q", wanted.Name), "it is hidden from the caller, or ZITADEL's read side "+
				"skipped its creation: find its ID in the instance's events, under project.added, and call DeleteProject with it."),
		}.run(ctx, c)
		if err != nil {
			return err
		}
		if recovered != nil {
			wanted.ID = recovered.ID
		}
		landed, err := c.confirmNewProject(ctx, wanted)
		if err == nil && landed.OrgID != wanted.OrgID {
			return c.undoStrayProject(ctx, wanted, *landed)
		}
		created = &wanted
		c.projectOwners.Store(wanted.ID, wanted.OrgID)
		if err != nil {
			return err
		}
		return c.switchProject(ctx, wanted, landed.Active)
	})
	return created, err
}

// confirmNewProject returns the project once reads show it. A repair keeps its ID, so it can make no second one.
func (c *Client) confirmNewProject(ctx context.Context, wanted access.Project) (landed *access.Project, err error) {
	visible := c.projectFinder(wanted.ID).shows(ctx, func(found access.Project) bool {
		landed = &found
		return true
	})
	err = c.confirm(ctx, visible, func() error {
		if err := c.sendProjectDeletion(ctx, wanted.ID); err != nil {
			return err
		}
		return c.sendProjectAgain(ctx, wanted)
	})
	return landed, err
}

// undoStrayProject deals with a server on which a project ID stays with the first organization that used it:
// it accepts the ID for another one, and then creates the project in the first.
func (c *Client) undoStrayProject(ctx context.Context, wanted, landed access.Project) error {
	c.projectOwners.Delete(wanted.ID)
	if landed.Name == wanted.Name {
		if err := c.removeProject(ctx, wanted.ID); err != nil {
			return err
		}
	}
	return ProjectIDTied(wanted.ID, landed.OrgID)
}

// ProjectIDsCanMove reports whether the ID of a deleted project can be used in another organization.
//
// The server tells neither that nor, to most callers, its version. But the change that allows it (zitadel/zitadel#12261)
// also put a date into the answer to removing a role that never existed, which writes nothing and needs no rights.
func (c *Client) ProjectIDsCanMove(ctx context.Context, projectID string) (bool, error) {
	reply, err := invoke[projectpb.RemoveProjectRoleResponse](ctx, c, projectpb.ProjectService_RemoveProjectRole_FullMethodName, "",
		&projectpb.RemoveProjectRoleRequest{ProjectId: projectID, RoleKey: undefinedKey()})
	if Is(err, Denied, NotFound, Refused) {
		return false, nil
	}
	return reply.GetRemovalDate() != nil, err
}

// ProjectIDTied is the problem with using a project's ID in another organization than its first.
func ProjectIDTied(id, firstOrgID string) *access.Problem {
	return access.Problemf("project_id", fmt.Sprintf("The ID %q belongs to another organization", id),
		"This version of ZITADEL ties it to organization %s for good, even after the project is deleted. Choose another ID, or leave project_id out.", firstOrgID)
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

// sendProjectAgain creates a project as part of a repair.
func (c *Client) sendProjectAgain(ctx context.Context, project access.Project) error {
	_, err := c.sendProject(ctx, project)
	return unlessOwn(err)
}

// UpdateProject makes the project with wanted's ID like wanted.
func (c *Client) UpdateProject(ctx context.Context, wanted access.Project) error {
	return c.change(ctx, c.forgetRoleModel, nil, func(ctx context.Context) error {
		find := c.projectFinder(wanted.ID)
		current, err := find(ctx)
		if err != nil {
			return err
		}
		if current == nil {
			return deletedMeanwhile("project " + wanted.ID)
		}
		switch err := c.sendProjectSettings(ctx, wanted); {
		case Is(err, AlreadyExists):
			return ProjectNameTaken(wanted)
		case find.isDead(ctx, err):
			return access.Problemf("", fmt.Sprintf("Project %q is deleted, but ZITADEL still lists it", current.Name),
				"Its read side skipped the deletion. Apply with -replace for this resource, which clears the row and creates the project anew.")
		case err != nil:
			return err
		}
		visible := find.shows(ctx, func(found access.Project) bool {
			*current = found
			found.Active = wanted.Active
			return found == wanted
		})
		// An update holds only what differs from the stored project, so the way back leads over what reads show.
		err = c.confirm(ctx, visible, func() error {
			return inOrder(
				func() error { return c.sendProjectSettings(ctx, *current) },
				func() error { return c.sendProjectSettings(ctx, wanted) },
			)
		})
		if err != nil {
			return err
		}
		return c.switchProject(ctx, wanted, current.Active)
	})
}

func (c *Client) sendProjectSettings(ctx context.Context, project access.Project) error {
	return send[projectpb.UpdateProjectResponse](ctx, c, project.ID, projectpb.ProjectService_UpdateProject_FullMethodName, &projectpb.UpdateProjectRequest{
		ProjectId:              project.ID,
		Name:                   &project.Name,
		ProjectRoleAssertion:   &project.RoleAssertion,
		AuthorizationRequired:  &project.AuthorizationRequired,
		ProjectAccessRequired:  &project.ProjectAccessRequired,
		PrivateLabelingSetting: labelingToWire(project).Enum(),
	})
}

// switchProject switches the project on or off if need be.
func (c *Client) switchProject(ctx context.Context, wanted access.Project, active bool) error {
	if wanted.Active == active {
		return nil
	}
	visible := c.projectFinder(wanted.ID).shows(ctx, func(found access.Project) bool { return found.Active == wanted.Active })
	return c.switchTo(ctx, wanted.Active, visible, func(active bool) (err error) {
		if active {
			err = send[projectpb.ActivateProjectResponse](ctx, c, wanted.ID, projectpb.ProjectService_ActivateProject_FullMethodName,
				&projectpb.ActivateProjectRequest{ProjectId: wanted.ID})
		} else {
			err = send[projectpb.DeactivateProjectResponse](ctx, c, wanted.ID, projectpb.ProjectService_DeactivateProject_FullMethodName,
				&projectpb.DeactivateProjectRequest{ProjectId: wanted.ID})
		}
		// Repeating either is an error, as after a lost reply.
		if hasID(err, idProjectNotActive, idProjectNotInactive) {
			return nil
		}
		return err
	})
}

// DeleteProject deletes a project with its roles, grants and members.
func (c *Client) DeleteProject(ctx context.Context, id string) error {
	return c.change(ctx, c.forgetRoleModel, []lock{roleModelLock(id)}, func(ctx context.Context) error { return c.removeProject(ctx, id) })
}

func (c *Client) removeProject(ctx context.Context, id string) error {
	defer c.projectOwners.Delete(id)
	find, grants := c.projectFinder(id), UserGrantFilter{ProjectID: id}
	project, err := find(ctx)
	if err != nil {
		return err
	}
	if project == nil {
		// It may only be too new for reads.
		return find.unlessGone(ctx, c.sendProjectDeletion(ctx, id))
	}
	restore, err := c.deactivateUserGrants(ctx, grants)
	if err != nil {
		return err
	}
	if err := find.unlessGone(ctx, c.sendProjectDeletion(ctx, id)); err != nil {
		return undoIfRefused(err, restore)
	}
	gone := func() (bool, error) {
		found, err := find(ctx)
		// A caller whose only role was on this project can no longer ask for it.
		if Is(err, Denied) {
			return true, nil
		}
		return found == nil && err == nil, err
	}
	// Deleting a project under the same ID reaches every row that the first deletion missed.
	standIn := access.Project{ID: id, OrgID: project.OrgID, Name: "deleted-" + rand.Text(), AuthorizationRequired: true}
	return c.confirm(ctx, allOf(gone, c.noUserGrants(ctx, grants)), func() error {
		if err := c.sendProjectAgain(ctx, standIn); err != nil {
			return err
		}
		return c.sendProjectDeletion(ctx, id)
	})
}

func (c *Client) sendProjectDeletion(ctx context.Context, id string) error {
	return send[projectpb.DeleteProjectResponse](ctx, c, id, projectpb.ProjectService_DeleteProject_FullMethodName,
		&projectpb.DeleteProjectRequest{ProjectId: id})
}

func (c *Client) projectFinder(id string) finder[access.Project] {
	return func(ctx context.Context) (*access.Project, error) { return c.fetchProject(ctx, id) }
}

func labelingToWire(project access.Project) projectpb.PrivateLabelingSetting {
	return projectpb.PrivateLabelingSetting(projectpb.PrivateLabelingSetting_value[project.PrivateLabeling])
}

func deletedMeanwhile(object string) error {
	return &Error{Kind: NotFound, Message: object + " no longer exists"}
}
