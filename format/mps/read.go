package mps

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Options control [Read]. The zero value, like nil, gives the defaults.
type Options struct {
	format.Options

	// Relax reads integer variables as continuous ones within the same bounds.
	// Without it they cause a [*format.Error] with [format.OptionRelax].
	Relax bool
}

// Read reads a problem in fixed or free MPS, which may be compressed with gzip
// or bzip2. Every slice of the result is filled. An error in the file is
// reported as a [*format.Error].
func Read(ctx context.Context, r io.Reader, opts *Options) (*sketchlp.Problem, error) {
	opts = cmp.Or(opts, &Options{})
	b, err := lpfile.NewBuilder(ctx, r, &opts.Options, opts.Relax)
	if err != nil {
		return nil, err
	}
	p := &parser{Builder: b, objective: -1, column: -1}
	if err := p.readSections(); err != nil {
		return nil, err
	}
	if err := p.finishRows(); err != nil {
		return nil, err
	}
	p.finishColumns()
	if p.senseCommentLine > 0 && !p.hasSense {
		p.Warn(source.WithOption(format.OptionMaximize, p.ErrorAt(p.senseCommentLine, 0,
			"this comment asks to maximise, but only an OBJSENSE section can, so the objective is minimised")))
	}
	return b.Problem()
}

type section int

const (
	start section = iota
	title
	sense
	objectiveName
	rows
	columns
	rightSides
	ranges
	bounds
	unsupported
	end
)

var sections = map[string]section{
	"NAME":     title,
	"OBJSENSE": sense, "OBJSENS": sense, "OBJSENCE": sense,
	"OBJNAME": objectiveName,
	"ROWS":    rows, "LAZYCONS": rows, "USERCUTS": rows,
	"COLUMNS": columns, "RHS": rightSides, "RANGES": ranges, "BOUNDS": bounds,
	"ENDATA": end,
}

// extensions names what the sections beyond linear programming hold.
var extensions = map[string]string{
	"QUADOBJ": "quadratic terms", "QMATRIX": "quadratic terms", "QSECTION": "quadratic terms",
	"QUADS": "quadratic terms", "HESSIAN": "quadratic terms", "QCMATRIX": "quadratic constraints",
	"CSECTION": "cone constraints", "SOS": "SOS constraints", "SETS": "SOS constraints",
	"INDICATORS": "indicator constraints", "GENCONS": "general constraints",
	"PWLOBJ": "piecewise-linear terms",
}

// senseComment is all that PuLP writes to ask for a maximum.
var senseComment = regexp.MustCompile(`(?i)^\*\s*SENSE\s*:\s*MAX`)

type parser struct {
	*lpfile.Builder

	section   section
	extension string // the header of an unsupported section
	trailer   bool   // there is text after ENDATA
	words     [][]byte
	record    record

	hasSense         bool // OBJSENSE gave one
	senseCommentLine int  // where senseComment stood, or 0

	notFixed bool // ROWS has a line that is not in fixed columns
	spaced   bool // some name has a space, so the file is in fixed columns

	// The objective has a place in rowNames and rows, but none in the problem.
	rowNames      lpfile.Table
	rows          []row
	objective     int
	objectiveName string
	rowsClosed    bool

	column   int // the latest in COLUMNS
	inMarker bool
	given    []given // by column

	rhsSet, rangeSet, boundSet set
}

func (p *parser) readSections() error {
	for p.Scan() {
		line := p.Content()
		if bytes.HasPrefix(line, []byte("*")) && senseComment.Match(line) {
			p.senseCommentLine = p.Line()
		}
		if len(line) == 0 || line[0] == '*' {
			continue
		}
		if p.words = split(p.words[:0], line); len(p.words) == 0 {
			continue
		}
		if err := p.readLine(line); err != nil {
			return err
		}
	}
	switch {
	case p.Err() != nil:
		return p.Err()
	case p.section == start:
		return p.Failf("the file holds no MPS sections")
	case p.section != end:
		return p.CutOff(p.Line(), "it ends before ENDATA")
	}
	return nil
}

func (p *parser) readLine(line []byte) error {
	if p.section == end {
		return p.readTrailer()
	}
	if (line[0] > ' ' || len(p.words) == 1 || p.section < rows) && p.isHeader(line) {
		return p.readHeader(line)
	}
	if string(p.words[0]) == "*" || p.section < columns && p.words[0][0] == '*' && p.section != objectiveName {
		return nil // an indented comment; *RHS* and the like are names
	}
	return p.readData(line)
}

// isHeader tells headers from data. Free files may start data in the first
// column too, and RHS is a usual name for a set, so the count of words matters.
func (p *parser) isHeader(line []byte) bool {
	word := p.words[0]
	switch {
	case len(word) < len("RHS") || len(word) > len("INDICATORS"),
		p.section >= columns && len(p.words) > 2 && isNumber(p.words[2]) && p.rowNames.Find(p.words[1]) >= 0,
		p.section == objectiveName && p.objectiveName == "" && line[0] <= ' ':
		return false
	}
	keyword := strings.ToUpper(string(word))
	if _, ok := extensions[keyword]; ok {
		return true
	}
	s, ok := sections[keyword]
	return ok && (s < rows || len(p.words) == 1 || len(p.words) == 2 && !isNumber(p.words[1]))
}

func (p *parser) readHeader(line []byte) error {
	keyword := strings.ToUpper(string(p.words[0]))
	_, rest, _ := bytes.Cut(line, p.words[0])
	rest = bytes.TrimFunc(rest, func(r rune) bool { return r <= ' ' }) // what split takes for blank
	next, ok := sections[keyword]
	switch {
	case !ok:
		p.section, p.extension = unsupported, keyword
		return nil
	case next > rows && p.section < rows && len(p.rows) == 0:
		return p.Failf("%s comes before ROWS", keyword)
	case (next == rows || next == objectiveName) && p.rowsClosed:
		return p.Failf("%s must come before COLUMNS", keyword)
	case keyword == "LAZYCONS" || keyword == "USERCUTS":
		p.Warnf("the rows of %s are read as ordinary rows", keyword)
	}
	p.section = next
	if next > rows {
		if err := p.chooseObjective(); err != nil {
			return err
		}
	}
	switch {
	case next == title:
		p.Name = string(rest)
	case next < rows && len(rest) > 0:
		p.words = p.words[1:]
		return p.readData(rest)
	}
	return nil
}

func (p *parser) readData(line []byte) error {
	switch p.section {
	case sense:
		return p.readSense()
	case objectiveName:
		name := string(bytes.TrimSpace(line))
		if p.objectiveName != "" && p.objectiveName != name {
			return p.Unsupported(lpfile.MultipleObjectives + " (a second OBJNAME)")
		}
		p.objectiveName = name
		return nil
	case rows:
		return p.readRow(line)
	case columns:
		return p.readColumn(line)
	case rightSides, ranges:
		return p.readRowValues(line)
	case bounds:
		return p.readBound(line)
	case unsupported:
		return p.Unsupported(extensions[p.extension] + " (" + p.extension + ")")
	}
	return p.Failf("found %s where an MPS section such as NAME or ROWS should begin", source.Quote(p.words[0]))
}

func (p *parser) readSense() error {
	before := p.Maximize
	switch strings.ToUpper(string(p.words[0])) {
	case "MAX", "MAXIMIZE", "MAXIMISE", "MAXIMUM":
		p.Maximize = true
	case "MIN", "MINIMIZE", "MINIMISE", "MINIMUM":
		p.Maximize = false
	default:
		return p.Failf("OBJSENSE is %s; want MAX or MIN", source.Quote(p.words[0]))
	}
	if p.hasSense && p.Maximize != before {
		return p.Unsupported(lpfile.MultipleObjectives + " (a second OBJSENSE)")
	}
	p.hasSense = true
	return nil
}

// readTrailer checks the text after ENDATA, where some writers put the
// quadratic part of a problem.
func (p *parser) readTrailer() error {
	keyword := strings.ToUpper(string(p.words[0]))
	if content, ok := extensions[keyword]; ok {
		return p.Unsupported(content + " (" + keyword + ")")
	}
	if !p.trailer {
		p.trailer = true
		p.Warnf("the text after ENDATA is ignored")
	}
	return nil
}

// given records what the file says of a column, on which its defaults depend.
type given struct{ lower, upper, marked bool }

func (p *parser) finishColumns() {
	for j, g := range p.given {
		switch {
		case g.marked && !g.lower && !g.upper:
			p.Upper[j] = 1
		case p.Upper[j] < 0 && !g.lower:
			p.Lower[j] = math.Inf(-1)
			p.WarnAt(0, "column %s has a negative upper bound and no lower bound, so its lower bound is −∞ rather than 0",
				p.ColumnName(j))
		}
	}
}
