package base

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"terraform-provider-zitadelrbac/internal/ledger"
)

// Terraform gives Create nothing from the plan but the configuration, so Create cannot tell an object that this state
// holds from someone else's, and under create_before_destroy it cannot wait for the deletion to say so. The plan
// therefore leaves a note in Terraform's data directory for each object that changes hands. An apply that does not find
// the note, as on another machine, deletes the object and then creates it, or refuses to take it over.

// notes are files that hold the ID of the plan that wrote them.
type notes struct {
	mu sync.Mutex
	// taken holds the notes that this run has removed, by path.
	taken sync.Map
}

func dataDir() string { return cmp.Or(os.Getenv("TF_DATA_DIR"), ".terraform") }

func (o *Operation) notePath(key ledger.Key) string {
	var instance string
	if o.Client != nil {
		instance = o.Client.Instance()
	}
	selected, _ := os.ReadFile(filepath.Join(dataDir(), "environment")) // The default workspace has none.
	workspace := cmp.Or(os.Getenv("TF_WORKSPACE"), string(selected))
	name := sha256.Sum256(fmt.Appendf(nil, "%q %q %#v", instance, workspace, key))
	return filepath.Join(dataDir(), TypeName, fmt.Sprintf("%x", name[:16]))
}

// leaveNote ignores a directory that cannot be written: the apply then goes as on another machine.
func (o *Operation) leaveNote(key ledger.Key) {
	o.notes.mu.Lock()
	defer o.notes.mu.Unlock()
	path := o.notePath(key)
	if os.MkdirAll(filepath.Dir(path), 0o755) == nil {
		_ = os.WriteFile(path, []byte(o.id), 0o644)
	}
}

// takeNote returns the ID of the plan that left a note, or "". It removes a note of another run, so that the next
// plan to create the object voids the note of a plan that was never applied.
func (o *Operation) takeNote(key ledger.Key) string {
	o.notes.mu.Lock()
	defer o.notes.mu.Unlock()
	path := o.notePath(key)
	if planID, err := os.ReadFile(path); err == nil && string(planID) != o.id && os.Remove(path) == nil {
		o.notes.taken.Store(path, string(planID))
	}
	taken, _ := o.notes.taken.Load(path)
	planID, _ := taken.(string)
	return planID
}
