// Package textfile reads text the way people save it: with a byte-order mark, or in UTF-16.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ErrTooLarge is returned for input over the caller's limit.
var ErrTooLarge = errors.New("too large")

// ReadFile returns a file's text as UTF-8. A leading ~ is the home directory.
func ReadFile(path string, limit int64) ([]byte, error) {
	path, err := expandHome(path)
	if err != nil {
		return nil, err
	}
	raw, err := ReadBytes(path, limit)
	if err != nil {
		return nil, err
	}
	return Decode(raw)
}

// ReadBytes returns a file as it is.
func ReadBytes(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, ErrTooLarge
	}
	return readAtMost(file, limit)
}

// Read returns a stream's text as UTF-8, reading at most one byte more than limit.
func Read(reader io.Reader, limit int64) ([]byte, error) {
	raw, err := readAtMost(reader, limit)
	if err != nil {
		return nil, err
	}
	return Decode(raw)
}

func readAtMost(reader io.Reader, limit int64) ([]byte, error) {
	// One growing buffer would take several times the limit before the input could be refused.
	const chunkSize = 1 << 20
	var chunks [][]byte
	var total int64
	for {
		chunk := make([]byte, min(chunkSize, limit+1-total))
		n, err := io.ReadFull(reader, chunk)
		chunks, total = append(chunks, chunk[:n]), total+int64(n)
		switch {
		case total > limit:
			return nil, ErrTooLarge
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return bytes.Join(chunks, nil), nil
		case err != nil:
			return nil, err
		}
	}
}

// Decode converts UTF-16 to UTF-8 and drops a byte-order mark. UTF-16 without a mark is
// recognised if its first character is ASCII.
func Decode(raw []byte) ([]byte, error) {
	var order unicode.Endianness
	switch {
	case len(raw) < 2:
		return raw, nil
	case bytes.HasPrefix(raw, []byte{0xFF, 0xFE}), raw[0] != 0 && raw[1] == 0:
		order = unicode.LittleEndian
	case bytes.HasPrefix(raw, []byte{0xFE, 0xFF}), raw[0] == 0 && raw[1] != 0:
		order = unicode.BigEndian
	default:
		return bytes.TrimPrefix(raw, []byte("\uFEFF")), nil
	}
	text, _, err := transform.Bytes(unicode.UTF16(order, unicode.UseBOM).NewDecoder(), raw)
	if err != nil {
		return nil, fmt.Errorf("decoding UTF-16: %w", err)
	}
	return text, nil
}

func expandHome(path string) (string, error) {
	if path != "~" && !strings.HasPrefix(path, "~/") && !strings.HasPrefix(path, "~"+string(filepath.Separator)) {
		return path, nil
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return "", fmt.Errorf("expanding ~: %w", err)
	}
	return filepath.Join(home, path[1:]), nil
}
