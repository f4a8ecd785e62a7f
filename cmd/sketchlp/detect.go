package main

import (
	"bytes"
	"context"
	"io"
	"regexp"

	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A dataFormat is a format of data files, by its name in --format.
type dataFormat string

const (
	autoFormat   dataFormat = "auto"
	libsvmFormat dataFormat = "libsvm"
	csvFormat    dataFormat = "csv"
	mtxFormat    dataFormat = "mtx"
	npyFormat    dataFormat = "npy"
	columnFormat dataFormat = "cols"
)

var dataFormats = map[string]dataFormat{"auto": autoFormat, "libsvm": libsvmFormat, "csv": csvFormat, "mtx": mtxFormat, "npy": npyFormat, "cols": columnFormat}

var formatOfExtension = map[string]dataFormat{
	".svm": libsvmFormat, ".libsvm": libsvmFormat, ".svmlight": libsvmFormat,
	".csv": csvFormat, ".tsv": csvFormat,
	".mtx": mtxFormat,
	".npy": npyFormat, ".npz": npyFormat,
	".cols": columnFormat,
}

const (
	// packedHead holds a whole block of bzip2, which yields nothing from less.
	packedHead = 1 << 20
	plainHead  = 64 << 10
)

// libsvmLine matches a line that starts with a label, perhaps, and then
// index:value, unless it goes on with a bare number as a table of times would.
var libsvmLine = regexp.MustCompile(`(?m)(^|\r)[ \t]*([^\s:;#"]+[ \t]+)?(qid:\S+[ \t]+)?\d+:[^\s:;,]+[ \t]*($|\r|#|[ \t]\d+:)`)

// detectFormat tells the format of r from its name, or else its first bytes. The
// reader that it returns still has those bytes.
func detectFormat(ctx context.Context, name string, r io.Reader) (dataFormat, io.Reader) {
	if known, ok := formatOfExtension[innerExtension(name)]; ok {
		return known, r
	}
	// The format's own reader meets any error here again, and words it.
	raw, _ := io.ReadAll(io.LimitReader(r, packedHead))
	if !rewind(r, len(raw)) {
		r = io.MultiReader(bytes.NewReader(raw), r)
	}
	var head []byte
	if unpacked, err := source.Open(ctx, bytes.NewReader(raw), nil); err == nil {
		head, _ = io.ReadAll(io.LimitReader(unpacked, plainHead))
	}
	if bytes.HasPrefix(head, []byte("\x93NUMPY")) || bytes.HasPrefix(head, []byte("PK\x03\x04")) {
		return npyFormat, r
	}
	if bytes.HasPrefix(head, []byte(colfile.Magic)) {
		return columnFormat, r
	}
	// Leaving out all else turns the ASCII of UTF-16 and UTF-32 into ASCII.
	head = bytes.Map(func(c rune) rune {
		if c == 0 || c > '~' {
			return -1
		}
		return c
	}, head)
	switch {
	case bytes.Contains(bytes.ToLower(head), []byte("%matrixmarket")):
		return mtxFormat, r
	case libsvmLine.Match(head):
		return libsvmFormat, r
	}
	return csvFormat, r
}

// rewind steps back in a file, which lets the readers still learn its size.
func rewind(r io.Reader, length int) bool {
	file, ok := r.(io.Seeker)
	if !ok {
		return false
	}
	_, err := file.Seek(-int64(length), io.SeekCurrent)
	return err == nil
}
