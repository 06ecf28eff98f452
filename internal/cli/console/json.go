package console

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"reflect"
)

// WriteJSON writes a pointer to a struct, indented. It encodes the struct's lists item by item, so that a long report
// is never in memory as text. The characters that could steer a terminal are spelled as JSON escapes, so names decode
// unchanged.
func WriteJSON(w io.Writer, report any) error {
	out := bufio.NewWriter(w)
	write := func(text string) { _, _ = out.WriteString(text) } // Flush tells at the end.
	encode := func(value reflect.Value, indent string) error {
		encoded, err := json.MarshalIndent(value.Interface(), indent, "  ")
		for i, line := range bytes.Split(encoded, []byte("\n")) {
			if i > 0 {
				write("\n")
			}
			write(Printable(string(line)))
		}
		return err
	}
	separator := "{"
	for field, value := range reflect.ValueOf(report).Elem().Fields() {
		if !field.IsExported() {
			continue
		}
		write(separator + "\n  \"" + field.Tag.Get("json") + "\": ")
		separator = ","
		if value.Kind() != reflect.Slice || value.Len() == 0 {
			if err := encode(value, "  "); err != nil {
				return err
			}
			continue
		}
		opening := "["
		for _, item := range value.Seq2() {
			write(opening + "\n    ")
			opening = ","
			if err := encode(item, "    "); err != nil {
				return err
			}
		}
		write("\n  ]")
	}
	write("\n}\n")
	return out.Flush()
}
