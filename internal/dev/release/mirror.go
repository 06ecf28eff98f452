package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"golang.org/x/mod/sumdb/dirhash"
)

// One tree serves as both kinds of mirror. A filesystem mirror is the archives under each provider address, and a
// network mirror is the same with index.json and a VERSION.json for each version.

var archiveName = regexp.MustCompile(`^` + name + `_([^_]+)_([^_]+_[^_]+)\.zip$`)

// archivesIn returns the names of a directory's archives by version and platform.
func archivesIn(dir string) (map[string]map[string]string, error) {
	entries, err := os.ReadDir(dir)
	archives := map[string]map[string]string{}
	for _, entry := range entries {
		if parts := archiveName.FindStringSubmatch(entry.Name()); parts != nil {
			if archives[parts[1]] == nil {
				archives[parts[1]] = map[string]string{}
			}
			archives[parts[1]][parts[2]] = entry.Name()
		}
	}
	return archives, err
}

// mirror adds the archives in dist to a mirror, which keeps the versions that it has.
func mirror(dist, root string) error {
	archives, err := archivesIn(dist)
	if err != nil || len(archives) == 0 {
		return fmt.Errorf("%s has no archive of the provider: run make dist", dist)
	}
	var added []string
	for _, platforms := range archives {
		for _, file := range platforms {
			isNew, err := isNewTo(root, filepath.Join(dist, file))
			if err != nil {
				return err
			}
			if isNew {
				added = append(added, file)
			}
		}
	}
	for _, address := range addresses {
		for _, file := range added {
			content, err := os.ReadFile(filepath.Join(dist, file))
			if err != nil {
				return err
			}
			if err := replaceFile(filepath.Join(root, address, file), content, 0o644); err != nil {
				return err
			}
		}
		if err := writeIndex(filepath.Join(root, address)); err != nil {
			return err
		}
	}
	return nil
}

// isNewTo refuses another build of an archive that the mirror has, since lock files hold the first one's checksum.
func isNewTo(root, archive string) (isNew bool, err error) {
	ours, err := dirhash.HashZip(archive, dirhash.Hash1)
	if err != nil {
		return false, fmt.Errorf("reading %s: %w", archive, err)
	}
	for _, address := range addresses {
		old := filepath.Join(root, address, filepath.Base(archive))
		theirs, err := dirhash.HashZip(old, dirhash.Hash1)
		if err == nil && theirs != ours {
			return false, fmt.Errorf("%s is another build of the same version, and lock files may hold its checksum. "+
				"Nothing was changed. Commit your changes, or give a higher VERSION", old)
		}
		isNew = isNew || err != nil
	}
	return isNew, nil
}

// writeIndex writes index.json last, so that a mirror which is being served never lists what it lacks.
func writeIndex(dir string) error {
	type object = map[string]any
	archives, err := archivesIn(dir)
	if err != nil {
		return err
	}
	versions := object{}
	for version, platforms := range archives {
		described := object{}
		for platform, file := range platforms {
			hashes, err := hashesOf(filepath.Join(dir, file))
			if err != nil {
				return err
			}
			described[platform] = object{"url": file, "hashes": hashes}
		}
		if err := writeJSON(filepath.Join(dir, version+".json"), object{"archives": described}); err != nil {
			return err
		}
		versions[version] = object{}
	}
	return writeJSON(filepath.Join(dir, "index.json"), object{"versions": versions})
}

// hashesOf returns the checksums of an archive's content and of the archive itself, as lock files write them.
func hashesOf(archive string) ([]string, error) {
	ofContent, err := dirhash.HashZip(archive, dirhash.Hash1)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", archive, err)
	}
	raw, err := os.ReadFile(archive)
	return []string{ofContent, fmt.Sprintf("zh:%x", sha256.Sum256(raw))}, err
}

func writeJSON(file string, value any) error {
	content, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return replaceFile(file, append(content, '\n'), 0o644)
}
