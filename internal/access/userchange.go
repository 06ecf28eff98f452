package access

// UserChange is the net effect of a plan on one seat. Before and After are nil where there is no entry.
type UserChange struct {
	Seat
	Before, After *Entry
	// Doubtful holds the roles in After that an uncertain withdrawal may take.
	Doubtful RoleSet
	// KnockOn is set if no resource writes the seat, so that Terraform's own plan does not show the change.
	KnockOn bool
	// Unverified is set if a resource overwrites an entry that could not be read, so that Before may be out of date.
	Unverified bool
	Resources  []string
}

// InForce reports whether there is an entry and it is active.
func (e *Entry) InForce() bool { return e != nil && !e.Inactive }

func (e *Entry) rolesInForce() RoleSet {
	if !e.InForce() {
		return nil
	}
	return e.Roles
}

// Gained returns the roles that come into force.
func (c UserChange) Gained() RoleSet { return c.After.rolesInForce().Minus(c.Before.rolesInForce()) }

// Lost returns the roles that are certain to go out of force.
func (c UserChange) Lost() RoleSet {
	if c.After.InForce() && c.After.RolesUnknown {
		return RoleSet{}
	}
	return c.Before.rolesInForce().Minus(c.After.rolesInForce())
}

// MayLose returns the roles whose fate depends on values known only after apply.
func (c UserChange) MayLose() RoleSet {
	held := c.Before.rolesInForce().Minus(c.Lost())
	if !c.After.InForce() || c.After.StateUnknown {
		return held
	}
	return held.Minus(c.After.Roles.Minus(c.Doubtful))
}

// IsLoss reports whether the user loses, or may lose, a role or an active entry. An entry counts for log-in even without roles.
func (c UserChange) IsLoss() bool {
	return c.Unverified || c.Before.InForce() && (!c.After.InForce() || c.After.StateUnknown || len(c.Lost()) > 0 ||
		len(c.MayLose()) > 0)
}

// IsGain reports whether the user gains, or may gain, a role, an active entry or more time.
// An earlier deadline is no loss yet: the plan that enforces it shows one.
func (c UserChange) IsGain() bool {
	if !c.After.InForce() {
		return false
	}
	if !c.Before.InForce() || c.Unverified || c.After.MayMove || c.After.RolesUnknown || len(c.Gained()) > 0 {
		return true
	}
	return !c.Before.Deadline.IsZero() && (c.After.Deadline.IsZero() || c.After.Deadline.After(c.Before.Deadline))
}

func (c UserChange) changesAnything() bool {
	if c.Before == nil || c.After == nil {
		return c.Before != c.After
	}
	return c.IsGain() || c.IsLoss() || !c.Before.Same(c.After.Holding) || !c.Before.Deadline.Equal(c.After.Deadline)
}
