package sandbox

import (
	"maps"
	"slices"

	"terraform-provider-zitadelrbac/internal/dev/sandbox/faults"
)

// skippedBy returns a change that has its effect on every table but one.
func skippedBy(table faults.Table, change func(*state)) func(*state) {
	return func(st *state) {
		restore := st.save(table)
		change(st)
		restore()
	}
}

// save returns a function that puts a table back as it is now.
func (st *state) save(table faults.Table) (restore func()) {
	switch table {
	case faults.Projects:
		projects := maps.Clone(st.projects)
		return func() { st.projects = projects }
	case faults.Roles:
		roles := cloneNested(st.roles)
		return func() { st.roles = roles }
	case faults.ProjectGrants:
		grants, leftovers := maps.Clone(st.projectGrants), slices.Clone(st.leftoverProjectGrants)
		return func() { st.projectGrants, st.leftoverProjectGrants = grants, leftovers }
	case faults.UserGrants:
		grants, index := maps.Clone(st.userGrants), maps.Clone(st.grantIDsByUser)
		return func() { st.userGrants, st.grantIDsByUser = grants, index }
	case faults.Members:
		administrators := cloneNested(st.administrators)
		return func() { st.administrators = administrators }
	}
	return func() {}
}

func cloneNested[Outer, Inner comparable, Row any](rows map[Outer]map[Inner]Row) map[Outer]map[Inner]Row {
	clone := make(map[Outer]map[Inner]Row, len(rows))
	for key, inner := range rows {
		clone[key] = maps.Clone(inner)
	}
	return clone
}
