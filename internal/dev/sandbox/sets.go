package sandbox

import (
	"math/rand/v2"
	"slices"
)

// These treat lists as sets, and never change their arguments.

func sortedSet(list []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(list)))
}

func without(list []string, item string) []string {
	return only(list, func(other string) bool { return other != item })
}

func only[T any](list []T, keep func(T) bool) []T {
	var kept []T
	for _, item := range list {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

func every[T any](list []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(list, func(item T) bool { return !holds(item) })
}

// shuffled keeps clients from relying on the order of a role list, which ZITADEL does not fix.
func shuffled(list []string) []string {
	list = slices.Clone(list)
	rand.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}
