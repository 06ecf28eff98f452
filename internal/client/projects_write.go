package client

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create creates a project, under its ID if that is set. Like every Create method,
// it returns the object as soon as that exists, even beside an error.
func (c *ProjectClient) Create(ctx context.Context, wanted access.Project) (created *access.Project, err error) {
	if err := c.client.Orgs.CheckForProject(ctx, wanted.OrgID); err != nil {
		return nil, err
	}
	locks := []lock{objectLock("project", wanted.OrgID+":"+strings.ToLower(wanted.Name))}
	err = c.client.change(ctx, c.client.forgetProject(wanted.ID), locks, func(ctx context.Context) error {
		chosenID := wanted.ID
		find := func(ctx context.Context) (*access.Project, error) {
			if chosenID != "" {
				if project, err := c.fetch(ctx, chosenID); project != nil || err != nil {
					return project, err
				}
			}
			namesakes, err := c.List(ctx, ProjectFilter{OrgID: wanted.OrgID, Name: wanted.Name})
			return first(namesakes), err
		}
		recovered, err := creation[access.Project]{
			find: find,
			send: func(ctx context.Context) (err error) {
				wanted.ID, err = c.sendCreate(ctx, wanted)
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
			unlisted: unlisted(fmt.Sprintf("Project %q", wanted.Name),
				"it is hidden from the caller, or ZITADEL's read side "+
					"skipped its creation: find its ID in the instance's events, under project.added, and call "+
					"DeleteProject with it."),
		}.run(ctx, c.client)
		if err != nil {
			return err
		}
		if recovered != nil {
			wanted.ID = recovered.ID
		}
		landed, err := c.confirmNew(ctx, wanted)
		if err == nil && landed.OrgID != wanted.OrgID {
			return c.undoStray(ctx, wanted, *landed)
		}
		created = &wanted
		c.owners.Store(wanted.ID, wanted.OrgID)
		if err != nil {
			return err
		}
		return c.setActive(ctx, wanted, landed.Active)
	})
	return created, err
}

// confirmNew returns the project once reads show it. A repair keeps its ID, so it can make no second one.
func (c *ProjectClient) confirmNew(ctx context.Context, wanted access.Project) (landed *access.Project, err error) {
	visible := c.finder(wanted.ID).shows(ctx, func(found access.Project) bool {
		landed = &found
		return true
	})
	err = c.client.confirm(ctx, visible, func() error {
		if err := c.sendDelete(ctx, wanted.ID); err != nil {
			return err
		}
		return c.sendCreateAgain(ctx, wanted)
	})
	return landed, err
}

// undoStray deals with a server on which a project ID stays with the first organization that used it:
// it accepts the ID for another one, and then creates the project in the first.
func (c *ProjectClient) undoStray(ctx context.Context, wanted, landed access.Project) error {
	c.owners.Delete(wanted.ID)
	if landed.Name == wanted.Name {
		if err := c.remove(ctx, wanted.ID); err != nil {
			return err
		}
	}
	return ProjectIDTied(wanted.ID, landed.OrgID)
}

// IDsCanMove reports whether the ID of a deleted project can be used in another organization.
//
// The server tells neither that nor, to most callers, its version. But the change that allows it (zitadel/zitadel#12261)
// also put the project's creation date into the answer to removing a role that never existed, which writes nothing and
// needs no rights. Older builds give no date, or that of an earlier deletion under this ID.
func (c *ProjectClient) IDsCanMove(ctx context.Context, projectID string) (bool, error) {
	reply, err := transport.Call[projectpb.RemoveProjectRoleResponse](ctx, c.client.transport, "",
		&projectpb.RemoveProjectRoleRequest{ProjectId: projectID, RoleKey: undefinedKey()})
	if transport.Is(err, transport.Denied, transport.NotFound, transport.Refused) {
		return false, nil
	}
	if reply.GetRemovalDate() == nil {
		return false, err
	}
	current, err := read[projectpb.GetProjectResponse](ctx, c.client, &projectpb.GetProjectRequest{ProjectId: projectID})
	if err != nil {
		return false, err
	}
	return !reply.GetRemovalDate().AsTime().Before(current.GetProject().GetCreationDate().AsTime()), nil
}

// ProjectIDTied is the problem with using a project's ID in another organization than its first.
func ProjectIDTied(id, firstOrgID string) *access.Problem {
	return access.Problemf("project_id", fmt.Sprintf("The ID %q belongs to another organization", id),
		"This version of ZITADEL ties it to organization %s for good, even after the project is deleted. "+
			"Choose another ID, or leave project_id out.", firstOrgID)
}

// ProjectNameTaken is the problem with a name that another project of the organization has.
func ProjectNameTaken(wanted access.Project) *access.Problem {
	return access.Problemf("name", fmt.Sprintf("The name %q is taken", wanted.Name),
		"Another project of organization %s has it; letter case does not count. Choose another name.", wanted.OrgID)
}

func (c *ProjectClient) sendCreate(ctx context.Context, project access.Project) (id string, err error) {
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
	reply, err := write[projectpb.CreateProjectResponse](ctx, c.client, project.ID, request)
	return reply.GetProjectId(), err
}

// sendCreateAgain creates a project as part of a repair.
func (c *ProjectClient) sendCreateAgain(ctx context.Context, project access.Project) error {
	_, err := c.sendCreate(ctx, project)
	return unlessOwn(err)
}

// Update makes the project with wanted's ID like wanted.
func (c *ProjectClient) Update(ctx context.Context, wanted access.Project) error {
	return c.client.change(ctx, c.client.forgetProject(wanted.ID), nil, func(ctx context.Context) error {
		find := c.finder(wanted.ID)
		current, err := find(ctx)
		if err != nil {
			return err
		}
		if current == nil {
			return deletedMeanwhile("project " + wanted.ID)
		}
		switch err := c.sendSettings(ctx, wanted); {
		case transport.Is(err, transport.AlreadyExists):
			return ProjectNameTaken(wanted)
		case find.isDead(ctx, err):
			return access.Problemf("", fmt.Sprintf("Project %q is deleted, but ZITADEL still lists it", current.Name),
				"Its read side skipped the deletion. Apply with -replace for this resource, which clears the row and "+
					"creates the project anew.")
		case err != nil:
			return err
		}
		visible := find.shows(ctx, func(found access.Project) bool {
			*current = found
			found.Active = wanted.Active
			return found == wanted
		})
		// An update holds only what differs from the stored project, so the way back leads over what reads show.
		err = c.client.confirm(ctx, visible, func() error {
			return inOrder(
				func() error { return c.sendSettings(ctx, *current) },
				func() error { return c.sendSettings(ctx, wanted) },
			)
		})
		if err != nil {
			return err
		}
		return c.setActive(ctx, wanted, current.Active)
	})
}

func (c *ProjectClient) sendSettings(ctx context.Context, project access.Project) error {
	return send(ctx, c.client, project.ID, &projectpb.UpdateProjectRequest{
		ProjectId:              project.ID,
		Name:                   &project.Name,
		ProjectRoleAssertion:   &project.RoleAssertion,
		AuthorizationRequired:  &project.AuthorizationRequired,
		ProjectAccessRequired:  &project.ProjectAccessRequired,
		PrivateLabelingSetting: labelingToWire(project).Enum(),
	})
}

// setActive switches the project on or off if need be.
func (c *ProjectClient) setActive(ctx context.Context, wanted access.Project, active bool) error {
	if wanted.Active == active {
		return nil
	}
	visible := c.finder(wanted.ID).shows(ctx, func(found access.Project) bool { return found.Active == wanted.Active })
	return c.client.switchTo(ctx, wanted.Active, visible, func(active bool) (err error) {
		if active {
			err = send(ctx, c.client, wanted.ID,
				&projectpb.ActivateProjectRequest{ProjectId: wanted.ID})
		} else {
			err = send(ctx, c.client, wanted.ID,
				&projectpb.DeactivateProjectRequest{ProjectId: wanted.ID})
		}
		// Repeating either is an error, as after a lost reply.
		if transport.HasID(err, idProjectNotActive, idProjectNotInactive) {
			return nil
		}
		return err
	})
}

// Delete deletes a project with its roles, grants and members.
func (c *ProjectClient) Delete(ctx context.Context, id string) error {
	locks := []lock{roleModelLock(id)}
	return c.client.change(ctx, c.client.forgetProject(id), locks, func(ctx context.Context) error {
		return c.remove(ctx, id)
	})
}

func (c *ProjectClient) remove(ctx context.Context, id string) error {
	defer c.owners.Delete(id)
	find, grants := c.finder(id), UserGrantFilter{ProjectID: id}
	project, err := find(ctx)
	if err != nil {
		return err
	}
	if project == nil {
		// It may only be too new for reads.
		return find.unlessGone(ctx, c.sendDelete(ctx, id))
	}
	restore, err := c.client.UserGrants.deactivateAll(ctx, grants)
	if err != nil {
		return err
	}
	if err := find.unlessGone(ctx, c.sendDelete(ctx, id)); err != nil {
		return undoIfRefused(err, restore)
	}
	gone := func() (bool, error) {
		found, err := find(ctx)
		// A caller whose only role was on this project can no longer ask for it.
		if IsDenied(err) {
			return true, nil
		}
		return found == nil && err == nil, err
	}
	// Deleting a project under the same ID reaches every row that the first deletion missed.
	standIn := access.Project{ID: id, OrgID: project.OrgID, Name: "deleted-" + rand.Text(), AuthorizationRequired: true}
	return c.client.confirm(ctx, allOf(gone, c.client.UserGrants.showsNone(ctx, grants)), func() error {
		if err := c.sendCreateAgain(ctx, standIn); err != nil {
			return err
		}
		return c.sendDelete(ctx, id)
	})
}

func (c *ProjectClient) sendDelete(ctx context.Context, id string) error {
	return send(ctx, c.client, id,
		&projectpb.DeleteProjectRequest{ProjectId: id})
}

func (c *ProjectClient) finder(id string) finder[access.Project] {
	return func(ctx context.Context) (*access.Project, error) { return c.fetch(ctx, id) }
}

func labelingToWire(project access.Project) projectpb.PrivateLabelingSetting {
	return projectpb.PrivateLabelingSetting(projectpb.PrivateLabelingSetting_value[project.PrivateLabeling])
}

func deletedMeanwhile(object string) error {
	return &transport.Error{Kind: transport.NotFound, Message: object + " no longer exists"}
}
