package access

import "strings"

// UserIndex tells whom a key names: the user with exactly that ID, or else the one with that login name in any
// letter case. Its zero value is empty.
type UserIndex struct {
	ids       map[string]bool
	idByLogin map[string]string
}

// Add makes a user known.
func (x *UserIndex) Add(id string, loginNames ...string) {
	if x.ids == nil {
		x.ids, x.idByLogin = map[string]bool{}, map[string]string{}
	}
	x.ids[id] = true
	for _, name := range loginNames {
		x.idByLogin[strings.ToLower(name)] = id
	}
}

// Find returns the user's ID, or "".
func (x *UserIndex) Find(key string) string {
	if x.ids[key] {
		return key
	}
	return x.idByLogin[strings.ToLower(key)]
}
