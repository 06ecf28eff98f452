package textfile_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"terraform-provider-zitadelrbac/internal/textfile"
)

func TestDecode(t *testing.T) {
	for _, raw := range []string{"aü", "\xef\xbb\xbfaü", "\xff\xfea\x00\xfc\x00", "\xfe\xff\x00a\x00\xfc", "a\x00\xfc\x00", "\x00a\x00\xfc"} {
		if got, err := textfile.Decode([]byte(raw)); err != nil || string(got) != "aü" {
			t.Errorf("%q: got %q, %v", raw, got, err)
		}
	}
}

func TestLimitsAndHome(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	if err := os.WriteFile(filepath.Join(home, "file"), []byte("four"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := textfile.ReadFile("~/file", 4); err != nil || string(got) != "four" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := textfile.ReadFile("~/file", 3); !errors.Is(err, textfile.ErrTooLarge) {
		t.Errorf("file over the limit: got %v", err)
	}
	if _, err := textfile.Read(strings.NewReader("four"), 3); !errors.Is(err, textfile.ErrTooLarge) {
		t.Errorf("stream over the limit: got %v", err)
	}
}
