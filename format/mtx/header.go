package mtx

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A header is what the banner and the size line say.
type header struct {
	array, pattern bool
	// mirror is the factor from entry (i, j) to entry (j, i): 1 if symmetric, −1 if
	// skew-symmetric, and 0 if the file lists both.
	mirror     float64
	rows, cols int
	listed     int64 // lines of entries
	sizeLine   int
}

var mirrors = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}

// readHeader leaves text at the first entry.
func readHeader(text *source.Text) (h header, err error) {
	var line []byte
	for len(line) == 0 && text.Scan() {
		line = source.TrimBlanks(text.Bytes())
	}
	if err := text.Err(); err != nil {
		return h, err
	}
	if err := h.parseBanner(text, line); err != nil {
		return h, err
	}
	for text.Scan() {
		if line = source.TrimBlanks(text.Bytes()); len(line) > 0 && line[0] != '%' {
			return h, h.parseSize(text, line)
		}
	}
	return h, cmp.Or(text.Err(), error(text.CutOff(text.Line(), "the size line is missing")))
}

func (h *header) parseBanner(text *source.Text, line []byte) error {
	const longest = 200
	words := strings.Fields(strings.ToLower(string(line[:min(len(line), longest)])))
	if len(words) != 5 || strings.TrimLeft(words[0], "%") != "matrixmarket" || words[1] != "matrix" {
		return text.Errorf(0, "found %s where a line such as %q belongs", source.Quote(line), "%%MatrixMarket matrix coordinate real general")
	}
	layout, field, symmetry := words[2], words[3], words[4]
	h.array, h.pattern = layout == "array", field == "pattern"
	mirror, known := mirrors[symmetry]
	switch {
	case !h.array && layout != "coordinate":
		return text.Errorf(0, "the layout %s is neither coordinate nor array", source.Quote(layout))
	case !slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, field):
		return text.Errorf(0, "the entries are %s; only real, integer and pattern are supported", source.Quote(field))
	case h.array && h.pattern:
		return text.Errorf(0, "an array cannot be a pattern")
	case !known:
		return text.Errorf(0, "unknown symmetry %s", source.Quote(symmetry))
	}
	h.mirror = mirror
	return nil
}

func (h *header) parseSize(text *source.Text, line []byte) error {
	size, want := make([]int64, 3), "rows, columns and entries"
	if h.array {
		size, want = size[:2], "rows and columns"
	}
	rest, _, _ := bytes.Cut(line, []byte{'%'})
	n := 0
	for k := range size {
		size[k], n = source.ScanCount(rest)
		rest = rest[source.SkipBlanks(rest, n):]
	}
	rows, cols := size[0], size[1]
	switch {
	case n == 0 || len(rest) > 0:
		return text.Errorf(0, "found %s where the numbers of %s belong", source.Quote(line), want)
	case h.mirror != 0 && rows != cols:
		return text.Errorf(0, "a %d×%d matrix is not square, so it has no symmetry", rows, cols)
	case rows == 0 || cols == 0:
		return text.Errorf(0, "the matrix is empty: %d×%d", rows, cols)
	}
	if err := text.CheckSize(text.Line(), source.Size{Rows: rows, Columns: cols}); err != nil {
		return err
	}
	h.rows, h.cols, h.sizeLine = int(rows), int(cols), text.Line()
	switch {
	case !h.array:
		h.listed = size[2]
	case h.mirror == 0:
		h.listed = rows * cols
	default: // the lower triangle, with the diagonal unless that is zero
		h.listed = rows * (rows + int64(h.mirror)) / 2
	}
	return text.Check(text.Line(), format.OptionEntries, h.listed)
}

// memory returns the most bytes that Read needs.
func (h *header) memory() int64 {
	rows, cols := int64(h.rows), int64(h.cols)
	switch {
	case h.array:
		return source.Product(2*8, rows*cols)
	case h.mirror != 0:
		return source.SparseSize(rows, cols, 2*h.listed).Memory
	}
	return source.SparseSize(rows, cols, h.listed).Memory
}

// firstRow returns the row at which an array's column j starts.
func (h *header) firstRow(j int) int {
	switch h.mirror {
	case 1:
		return j
	case -1:
		return j + 1
	}
	return 0
}
