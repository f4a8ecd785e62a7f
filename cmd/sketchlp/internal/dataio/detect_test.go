package dataio

import (
	"bytes"
	"io"
	"strings"
	"testing"
)

func TestDetectFormat(t *testing.T) {
	for text, want := range map[string]Format{
		"+1 1:0.5 3:2\n":                 LIBSVM,
		"# a, b\r-1\r1 qid:3 2:1 # c\r":  LIBSVM,
		"\xef\xbb\xbf4:1e-3\n":           LIBSVM,
		"%%MatrixMarket matrix array\n":  MatrixMarket,
		"\x93NUMPY\x01\x00":              NPY,
		"a,b\n1,2\n":                     CSV,
		"1\n2\n":                         CSV,
		"at,b\n12:30,2\n":                CSV,
		"day\tat\tb\n1\t12:30\t2\n":      CSV,
		"b at\n1 12:30:00\n2 12:31:00\n": CSV,
	} {
		// A pipe cannot be rewound.
		for _, r := range []io.Reader{strings.NewReader(text), bytes.NewBufferString(text)} {
			got, reader := detectFormat(t.Context(), Stdio, r)
			if kept, err := io.ReadAll(reader); got != want || string(kept) != text || err != nil {
				t.Errorf("%q: got %s and then %q, %v; want %s", text, got, kept, err, want)
			}
		}
	}
}
