package export

import (
	"cmp"
	"maps"
	"slices"
)

// idTable is a local value that maps readable names to IDs. Unlike a data source it costs
// no request, and works for a caller who may not read the user or organization.
type idTable struct {
	address string
	keys    *namespace
	keyOf   map[string]string
}

func newIDTable(address string) *idTable {
	return &idTable{address: address, keys: newNamespace(nil), keyOf: map[string]string{}}
}

// reference returns an expression for id, and enters it under name if it is new.
func (t *idTable) reference(id, name string) string {
	if _, entered := t.keyOf[id]; !entered {
		t.keyOf[id] = t.keys.claim(nfc(cmp.Or(name, id)), " ", "")
	}
	return t.address + "[" + quote(t.keyOf[id]) + "]"
}

func (t *idTable) entries() body {
	var entries body
	for _, id := range slices.SortedFunc(maps.Keys(t.keyOf), func(a, b string) int {
		return cmp.Compare(t.keyOf[a], t.keyOf[b])
	}) {
		entries.set(quote(t.keyOf[id]), quote(id))
	}
	return entries
}
