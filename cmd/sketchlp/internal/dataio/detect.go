package dataio

import (
	"bytes"
	"context"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/internal/fileio/problemfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A Format is a file format, by its name in --format and --to.
type Format string

// The formats. NPZ is only for writing, since NPY reads both kinds of NumPy file.
const (
	Auto         Format = ""
	MPS          Format = "mps"
	LP           Format = "lp"
	LIBSVM       Format = "libsvm"
	CSV          Format = "csv"
	MatrixMarket Format = "mtx"
	NPY          Format = "npy"
	NPZ          Format = "npz"
	ColumnFile   Format = "cols"
)

var problemKinds = map[Format]problemfile.Kind{MPS: problemfile.MPS, LP: problemfile.LP}

// IsProblem reports whether the format holds a linear program.
func (f Format) IsProblem() bool { return f == MPS || f == LP }

// IsData reports whether the format holds a matrix.
func (f Format) IsData() bool { return f != Auto && !f.IsProblem() }

var formatOfExtension = map[string]Format{
	".mps": MPS, ".lp": LP,
	".svm": LIBSVM, ".libsvm": LIBSVM, ".svmlight": LIBSVM,
	".csv": CSV, ".tsv": CSV,
	".mtx": MatrixMarket,
	".npy": NPY, ".npz": NPZ,
	".cols": ColumnFile,
}

// FormatOf returns the format that a file's name shows, or else Auto.
func FormatOf(path string) Format { return formatOfExtension[Extension(path)] }

// Extension returns the extension before any .gz or .bz2, in lower case.
func Extension(path string) string {
	return filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".bz2"))
}

// detect returns the format in which to read a data file, and the reader to use in place of r.
func (o *Options) detect(ctx context.Context, path string, r io.Reader) (kind Format, _ io.Reader, err error) {
	if kind = o.Format; kind == Auto {
		kind, r = detectFormat(ctx, path, r)
	}
	if o.Accept != nil {
		err = o.Accept(kind, Name(path))
	}
	return kind, r, err
}

const (
	// Detection reads compressedPrefix bytes, since bzip2 yields nothing from less
	// than a whole block, and examines the first plainPrefix bytes that they give.
	compressedPrefix = 1 << 20
	plainPrefix      = 64 << 10
)

// libsvmLine matches an optional label followed by index:value. It does not match
// if a bare number comes next, as in a table with a column of times such as 12:30.
var libsvmLine = regexp.MustCompile(`(?m)(^|\r)[ \t]*([^\s:;#"]+[ \t]+)?(qid:\S+[ \t]+)?\d+:[^\s:;,]+[ \t]*($|\r|#|[ \t]\d+:)`)

// detectFormat tells the format of r from its name, or else its first bytes. The
// reader that it returns still has those bytes.
func detectFormat(ctx context.Context, name string, r io.Reader) (Format, io.Reader) {
	if known := FormatOf(name); known == NPZ {
		return NPY, r
	} else if known.IsData() {
		return known, r
	}
	// The format's own reader will meet any error again, and report it.
	raw, _ := io.ReadAll(io.LimitReader(r, compressedPrefix))
	if !rewind(r, len(raw)) {
		r = io.MultiReader(bytes.NewReader(raw), r)
	}
	var head []byte
	if unpacked, err := source.Open(ctx, bytes.NewReader(raw), nil); err == nil {
		head, _ = io.ReadAll(io.LimitReader(unpacked, plainPrefix))
	}
	if bytes.HasPrefix(head, []byte("\x93NUMPY")) || bytes.HasPrefix(head, []byte("PK\x03\x04")) {
		return NPY, r
	}
	if bytes.HasPrefix(head, []byte(colfile.Magic)) {
		return ColumnFile, r
	}
	// Dropping zero and non-ASCII bytes reduces UTF-16 and UTF-32 text to its ASCII characters.
	head = bytes.Map(func(c rune) rune {
		if c == 0 || c > '~' {
			return -1
		}
		return c
	}, head)
	switch {
	case bytes.Contains(bytes.ToLower(head), []byte("%matrixmarket")):
		return MatrixMarket, r
	case libsvmLine.Match(head):
		return LIBSVM, r
	}
	return CSV, r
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
