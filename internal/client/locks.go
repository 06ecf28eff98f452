package client

import "terraform-provider-zitadelrbac/internal/client/share"

// To rule out deadlocks, locks are taken in this order: objectLock, then placeLock, then roleModelLock or
// assignmentLock, then eventsLock, then writersLock.
type lock = share.Lock

// objectLock keeps two resources that declare the same object from both creating it.
func objectLock(kind, id string) lock { return lock{Name: kind + " " + id} }

// placeLock is shared by the writes to user grants in one place, and held alone while its project grant is created.
func placeLock(place grantPlace, shared bool) lock { return lock{Name: place.setKey(), Shared: shared} }

// roleModelLock is for changes that make the server rewrite a project's user grants.
func roleModelLock(projectID string) lock { return lock{Name: "user grants of " + projectID} }

// assignmentLock is for writes to user grants, which run beside each other but not beside a holder of roleModelLock.
func assignmentLock(projectID string) lock {
	return lock{Name: roleModelLock(projectID).Name, Shared: true}
}

// eventsLock is for single writes to a project, organization or instance, which collide if they overlap.
func eventsLock(id string) lock { return lock{Name: "events of " + id} }

// writersLock is held during every write.
func writersLock(oneAtATime bool) lock { return lock{Name: "all writes", Shared: !oneAtATime} }
