package share

import (
	"flag"
	"testing"
)

// TestMain seeds the property tests. The command line is parsed later, so -rapid.seed=0 still asks for random runs.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}
