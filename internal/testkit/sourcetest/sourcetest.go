// Package sourcetest holds what the tests of the file readers share.
package sourcetest

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
	"unicode"

	xunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
)

// Small are limits that keep a fuzzed input from using much memory.
var Small = format.Limits{Rows: 1 << 12, Columns: 1 << 12, Bytes: 1 << 20, Memory: 1 << 24}

// Gzip returns data compressed.
func Gzip(data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	w.Write(data) // a Buffer does not fail
	w.Close()
	return b.Bytes()
}

// Stream returns a reader of data that cannot tell its size, like a pipe.
func Stream(data []byte) io.Reader { return struct{ io.Reader }{bytes.NewReader(data)} }

// Variants returns text, which ends its lines in LF, as various programs save it.
func Variants(text string) map[string]io.Reader {
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	utf16 := func(order xunicode.Endianness, mark xunicode.BOMPolicy) io.Reader {
		encoded, _ := xunicode.UTF16(order, mark).NewEncoder().String(crlf)
		return strings.NewReader(encoded)
	}
	wide, _ := utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().String(text)
	half := len(text) / 2
	return map[string]io.Reader{
		"plain":             strings.NewReader(text),
		"CRLF":              strings.NewReader(crlf),
		"CRLF byte by byte": iotest.OneByteReader(strings.NewReader(crlf)),
		"CR":                strings.NewReader(strings.ReplaceAll(text, "\n", "\r")),
		"no last line end":  strings.NewReader(strings.TrimSuffix(text, "\n")),
		"DOS end mark":      strings.NewReader(crlf + "\x1a"),
		"byte-order mark":   strings.NewReader("\ufeff" + text),
		"UTF-16LE marked":   utf16(xunicode.LittleEndian, xunicode.UseBOM),
		"UTF-16BE marked":   utf16(xunicode.BigEndian, xunicode.UseBOM),
		"UTF-16LE":          utf16(xunicode.LittleEndian, xunicode.IgnoreBOM),
		"UTF-16BE":          utf16(xunicode.BigEndian, xunicode.IgnoreBOM),
		"UTF-32":            strings.NewReader(wide),
		"gzip":              bytes.NewReader(Gzip([]byte("\ufeff" + crlf))),
		"gzip in two parts": Stream(append(Gzip([]byte(text[:half])), Gzip([]byte(text[half:]))...)),
	}
}

// A Fault is the error or warning that an input should cause.
type Fault struct {
	Line, Column int
	Option       format.Option
	Says         string
}

// Check fails the test unless err is a *format.Error that matches f.
func (f Fault) Check(t *testing.T, input string, err error) {
	t.Helper()
	var e *format.Error
	if !errors.As(err, &e) {
		t.Errorf("%.80q: got %v; want %+v", input, err, f)
	} else if e.Line != f.Line || e.Column != f.Column || e.Option != f.Option || !strings.Contains(e.Message, f.Says) {
		t.Errorf("%.80q: got %q with option %d; want %+v", input, e, e.Option, f)
	}
}

// CheckPrintable fails the test unless err is a *format.Error that is safe to print.
func CheckPrintable(t *testing.T, err error) {
	t.Helper()
	if e := (*format.Error)(nil); !errors.As(err, &e) || strings.ContainsFunc(e.Error(), unicode.IsControl) {
		t.Fatalf("got the %T %q; want a printable *format.Error", err, err)
	}
}

// CheckMatrix fails the test unless got has exactly the given rows.
func CheckMatrix(t *testing.T, name string, got mat.Matrix, rows ...[]float64) {
	t.Helper()
	want := mat.NewDense(len(rows), len(rows[0]), nil)
	for i, row := range rows {
		want.SetRow(i, row)
	}
	if !mat.Equal(got, want) {
		t.Errorf("%q: got\n%v\nwant\n%v", name, mat.Formatted(got), mat.Formatted(want))
	}
}

// Allocated returns the bytes that f allocates, garbage included.
func Allocated(f func()) int {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int(after.TotalAlloc - before.TotalAlloc)
}
