// Package problemfile reads a linear program from a file in either format.
package problemfile

import (
	"bufio"
	"context"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/lp"
	"github.com/sketchlp/sketchlp/format/mps"
)

// A Kind is a file format.
type Kind int

// The formats.
const (
	Unknown Kind = iota
	MPS
	LP
)

// KindOf returns the format that a file's name shows, behind any .gz or .bz2.
func KindOf(name string) Kind {
	name = strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(name), ".gz"), ".bz2")
	return map[string]Kind{".mps": MPS, ".lp": LP}[filepath.Ext(name)]
}

// lpOpening matches how an LP file begins, and an MPS file cannot. It takes in
// lp_solve's format, which the LP reader refuses by name.
var lpOpening = regexp.MustCompile(`(?i)^\x{feff}?\s*(\\|/[*/]|[-+\d].*;|(min|max)(imi[sz]e|imum)?\b)`)

// openingLength is how much of a file is matched against lpOpening.
const openingLength = 512

// Read reads a problem. A format that is Unknown is taken from opts.Name, and
// failing that it is MPS unless the text begins as LP does.
func Read(ctx context.Context, r io.Reader, kind Kind, opts format.Options, relax bool) (*sketchlp.Problem, error) {
	if kind == Unknown {
		kind = KindOf(opts.Name)
	}
	if kind == Unknown {
		buffered := bufio.NewReader(r)
		opening, err := buffered.Peek(openingLength)
		if err != nil && err != io.EOF {
			return nil, err
		}
		r = buffered
		if lpOpening.Match(opening) {
			kind = LP
		}
	}
	if kind == LP {
		return lp.Read(ctx, r, &lp.Options{Options: opts, Relax: relax})
	}
	return mps.Read(ctx, r, &mps.Options{Options: opts, Relax: relax})
}
