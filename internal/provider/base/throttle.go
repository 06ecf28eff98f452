package base

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"terraform-provider-zitadelrbac/internal/client/transport"
)

// throttleMemory is how long later runs in the same directory start throttled after a 429.
const throttleMemory = 30 * 24 * time.Hour

// RememberThrottling makes a 429 count beyond this process: a plan and its apply are two, and each would otherwise
// earn a ban of its own.
func RememberThrottling(config *transport.Config) {
	name := sha256.Sum256([]byte(config.URL + " " + config.InstanceHost))
	path := filepath.Join(dataDir(), TypeName, fmt.Sprintf("throttled-%x", name[:8]))
	if note, err := os.Stat(path); err == nil && time.Since(note.ModTime()) < throttleMemory {
		config.WasRateLimited = true
	}
	config.OnRateLimited = func() {
		// Without the note the next run only finds out for itself.
		if os.MkdirAll(filepath.Dir(path), 0o755) == nil {
			_ = os.WriteFile(path, nil, 0o644)
		}
	}
}
