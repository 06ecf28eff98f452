package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"strings"

	projectpb "github.com/zitadel/zitadel-go/v3/pkg/client/zitadel/project/v2"

	"terraform-provider-zitadelrbac/internal/access"
	"terraform-provider-zitadelrbac/internal/client/commit"
	"terraform-provider-zitadelrbac/internal/client/share"
	"terraform-provider-zitadelrbac/internal/client/transport"
)

// Create creates a project, under its ID if that is set.
func (c *ProjectClient) Create(ctx context.Context, wanted access.Project) (created *access.Project, err error) {
	if err := c.client.Orgs.CheckForProject(ctx, wanted.OrgID); err != nil {
		return nil, err
	}
	// An ID that was chosen may have been used before.
	isFresh := wanted.ID == ""
	locks := []share.Lock{objectLock("project", wanted.OrgID+":"+strings.ToLower(wanted.Name))}
	err = c.client.change(ctx, c.client.forgetProject(wanted.ID), locks, func(ctx context.Context) error {
		if err := c.add(ctx, &wanted); err != nil {
			return err
		}
		created = &wanted
		var landed access.Project
		hasRoles := func(ctx context.Context) (bool, error) {
			roles, err := c.client.Roles.List(ctx, wanted.ID)
			return len(roles) > 0, err
		}
		var find finder[access.Project] = func(ctx context.Context) (*access.Project, error) {
			if found, _ := c.among(ctx, wanted.OrgID, func(found access.Project) bool { return found.ID == wanted.ID }); found != nil {
				return found, nil
			}
			return c.fetch(ctx, wanted.ID)
		}
		// A repair keeps the ID, so it can make no second project.
		err := c.client.writer.Do(ctx, commit.Write{
			What: "the creation of project " + wanted.ID, Passed: c.client.caughtUp(wanted.ID, projectsTable),
			Shown: find.shows(func(found access.Project) bool {
				landed = found
				return true
			}),
			Repair: unlessUsed(hasRoles, c.sendDelete(wanted.ID), again(c.sendCreate(&wanted))),
		})
		if err != nil {
			return err
		}
		// On older servers an ID stays with the first organization that used it, and the project lands there.
		if landed.OrgID != wanted.OrgID {
			if created = nil; landed.Name == wanted.Name {
				err = c.remove(ctx, wanted.ID)
			}
			return cmp.Or[error](err, ProjectIDTied(wanted.ID, landed.OrgID))
		}
		c.owners.Store(wanted.ID, wanted.OrgID)
		return c.setActive(ctx, wanted, landed.Active)
	})
	if err == nil && isFresh {
		c.owned.Set(ctx, wanted.ID, new(wanted))
		c.client.newborn.addProject(ctx, wanted)
	}
	return created, err
}

// add sends the creation, and fills in the project's ID.
func (c *ProjectClient) add(ctx context.Context, wanted *access.Project) error {
	chosenID := wanted.ID
	sameName := func(found access.Project) bool { return strings.EqualFold(found.Name, wanted.Name) }
	recovered, err := creation[access.Project]{
		find: func(ctx context.Context) (*access.Project, error) {
			if chosenID != "" {
				if project, err := c.fetch(ctx, chosenID); project != nil || err != nil {
					return project, err
				}
			}
			if namesake, listed := c.among(ctx, wanted.OrgID, sameName); listed {
				return namesake, nil
			}
			namesakes, err := c.List(ctx, ProjectFilter{OrgID: wanted.OrgID, Name: wanted.Name})
			return first(namesakes), err
		},
		send: c.sendCreate(wanted), passed: c.client.caughtUp(cmp.Or(chosenID, "0"), projectsTable),
		isOwn: func(found access.Project) bool {
			sameID := chosenID == "" || found.ID == chosenID
			found.ID, found.Active = wanted.ID, wanted.Active
			return sameID && found == *wanted
		},
		exists: func(found access.Project) error {
			return &ExistsError{Object: fmt.Sprintf("Project %q (%s)", found.Name, found.ID), ImportID: found.ID}
		},
		unlisted: unlisted(fmt.Sprintf("Project %q", wanted.Name), "find its ID in the instance's events, under "+
			"project.added, and call DeleteProject with it. It may also be hidden from the caller."),
	}.run(ctx, c.client)
	if recovered != nil {
		wanted.ID = recovered.ID
	}
	return err
}

// ProjectIDTied is the problem with using a project's ID in another organization than its first.
func ProjectIDTied(id, firstOrgID string) *access.Problem {
	return access.Problemf("project_id", fmt.Sprintf("The ID %q belongs to another organization", id),
		"ZITADEL v4.13 and older tie it to organization %s for good, even after the project is deleted. Choose another ID, "+
			"or leave project_id out. On a newer server, delete the project in one apply and create it in the next.", firstOrgID)
}

// ProjectNameTaken is the problem with a name that another project of the organization has.
func ProjectNameTaken(wanted access.Project) *access.Problem {
	return access.Problemf("name", fmt.Sprintf("The name %q is taken", wanted.Name),
		"Another project of organization %s has it; letter case does not count. Choose another name.", wanted.OrgID)
}

// Update makes the project with wanted's ID like wanted.
func (c *ProjectClient) Update(ctx context.Context, wanted access.Project) error {
	return c.client.change(ctx, c.client.forgetProject(wanted.ID), nil, func(ctx context.Context) error {
		find, passed := c.finder(wanted.ID), c.client.caughtUp(wanted.ID, projectsTable)
		current, err := find(ctx)
		if current == nil {
			return cmp.Or(err, deletedMeanwhile("project "+wanted.ID))
		}
		err = c.client.writer.Do(ctx, commit.Write{
			What: "the settings of project " + wanted.ID, Send: c.sendSettings(wanted), Passed: passed,
			Shown: find.shows(func(found access.Project) bool {
				*current = found
				found.Active = wanted.Active
				return found == wanted
			}),
			// An update holds only what differs from the stored project, so the way leads over what reads show.
			Repair: func(ctx context.Context) error { return inOrder(c.sendSettings(*current), c.sendSettings(wanted))(ctx) },
		})
		switch {
		case transport.Is(err, transport.AlreadyExists):
			return ProjectNameTaken(wanted)
		case c.client.isDead(ctx, err, find.gone, passed):
			return access.Problemf("", fmt.Sprintf("Project %q is deleted, but ZITADEL still lists it", current.Name),
				"Its read side skipped the deletion. Apply with -replace for this resource, which clears the row and "+
					"creates the project anew.")
		case err != nil:
			return err
		}
		return c.setActive(ctx, wanted, current.Active)
	})
}

// setActive switches the project on or off if need be.
func (c *ProjectClient) setActive(ctx context.Context, wanted access.Project, active bool) error {
	if wanted.Active == active {
		return nil
	}
	send := func(active bool) step {
		request := sends(c.client, wanted.ID, &projectpb.DeactivateProjectRequest{ProjectId: wanted.ID})
		if active {
			request = sends(c.client, wanted.ID, &projectpb.ActivateProjectRequest{ProjectId: wanted.ID})
		}
		return func(ctx context.Context) error {
			// Repeating either is an error, as after a lost reply.
			if err := request(ctx); !transport.HasID(err, idProjectNotActive, idProjectNotInactive) {
				return err
			}
			return nil
		}
	}
	shown := c.finder(wanted.ID).shows(func(found access.Project) bool { return found.Active == wanted.Active })
	return c.client.writer.Do(ctx,
		switching("project "+wanted.ID, wanted.Active, send, shown, c.client.caughtUp(wanted.ID, projectsTable)))
}

// Delete deletes a project with its roles, grants and members.
func (c *ProjectClient) Delete(ctx context.Context, id string) error {
	return c.client.change(ctx, c.client.forgetProject(id), []share.Lock{cascadeLock(id, false)},
		func(ctx context.Context) error { return c.remove(ctx, id) })
}

func (c *ProjectClient) remove(ctx context.Context, id string) error {
	defer c.owners.Delete(id)
	c.client.newborn.forget()
	project, err := c.fetch(ctx, id)
	if err != nil {
		return err
	}
	gone := func(ctx context.Context) (bool, error) {
		// A caller whose only role was on this project can no longer ask for it.
		if gone, err := c.finder(id).gone(ctx); !IsDenied(err) {
			return gone, err
		}
		return true, nil
	}
	deletion := commit.Write{
		What: "the deletion of project " + id, Send: c.sendDelete(id),
		Shown:  commit.All(gone, c.client.UserGrants.noneMatch(UserGrantFilter{ProjectID: id})),
		Passed: c.client.caughtUp(id, projectsTable, userGrantsTable),
	}
	if project != nil {
		// Deleting a project under the same ID reaches every row that the first deletion missed.
		standIn := access.Project{ID: id, OrgID: project.OrgID, Name: "deleted-" + rand.Text(), AuthorizationRequired: true}
		deletion.Repair = reAdding(deletion.What, "created an empty project with its ID", again(c.sendCreate(&standIn)), deletion.Send)
	}
	return c.client.remove(ctx, deletion)
}

// sendCreate fills in the project's ID.
func (c *ProjectClient) sendCreate(project *access.Project) step {
	return func(ctx context.Context) error {
		request := &projectpb.CreateProjectRequest{
			OrganizationId: project.OrgID, Name: project.Name, ProjectRoleAssertion: project.RoleAssertion,
			AuthorizationRequired: project.AuthorizationRequired, ProjectAccessRequired: project.ProjectAccessRequired,
			PrivateLabelingSetting: labelingToWire(*project),
		}
		if project.ID != "" {
			request.ProjectId = new(project.ID)
		}
		reply, err := commit.Send[projectpb.CreateProjectResponse](ctx, c.client.writer, commit.Alone(project.ID), request)
		project.ID = cmp.Or(reply.GetProjectId(), project.ID)
		return err
	}
}

func (c *ProjectClient) sendSettings(project access.Project) step {
	return sends(c.client, project.ID, &projectpb.UpdateProjectRequest{
		ProjectId: project.ID, Name: &project.Name, ProjectRoleAssertion: &project.RoleAssertion,
		AuthorizationRequired: &project.AuthorizationRequired, ProjectAccessRequired: &project.ProjectAccessRequired,
		PrivateLabelingSetting: labelingToWire(project).Enum(),
	})
}

func (c *ProjectClient) sendDelete(id string) step {
	return sends(c.client, id, &projectpb.DeleteProjectRequest{ProjectId: id})
}

func labelingToWire(project access.Project) projectpb.PrivateLabelingSetting {
	return projectpb.PrivateLabelingSetting(projectpb.PrivateLabelingSetting_value[project.PrivateLabeling])
}
