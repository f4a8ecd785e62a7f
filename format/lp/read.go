package lp

import (
	"cmp"
	"context"
	"errors"
	"io"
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

// Read reads a problem in CPLEX LP format, which may be compressed with gzip or
// bzip2. Columns are in order of first appearance. Every slice of the result is
// filled, and a row with no name gets R and its number from 1. An error in the
// file is reported as a [*format.Error].
func Read(ctx context.Context, r io.Reader, opts *Options) (*sketchlp.Problem, error) {
	opts = cmp.Or(opts, &Options{})
	b, err := lpfile.NewBuilder(ctx, r, &opts.Options, opts.Relax)
	if err != nil {
		return nil, err
	}
	p := &parser{lexer: lexer{Builder: b}}
	if err := p.rootCause(p.readSections()); err != nil {
		return nil, err
	}
	p.finishRows()
	p.finishColumns()
	return b.Problem()
}

type parser struct {
	lexer

	section section
	indent  int  // of the latest header
	hasRows bool // Subject To has been seen

	labels  lpfile.Table
	labelOf []int32 // by row; −1 if it has none
	scratch []byte

	binaries []int
	hasLower []bool // by column, as far as the last one with a bound
}

// rootCause takes the result of parsing, and puts in its place any fault of the
// whole file that explains it.
func (p *parser) rootCause(err error) error {
	_, overLimit := errors.AsType[*format.LimitError](err)
	switch {
	case p.Err() != nil: // a failed read looks like an early end to the parser
		return p.Err()
	case p.kind == endOfFile && p.commentLine > 0:
		return p.ErrorAt(p.commentLine, 0, "the comment that opens with /* is never closed with */")
	case err != nil && !overLimit && p.isLPSolve():
		return cmp.Or(p.Err(), p.lpSolveError())
	}
	return err
}

func (p *parser) readSections() error {
	p.next()
	if s, _ := p.header(); s != minimize && s != maximize {
		return p.unexpected("Minimize or Maximize")
	}
	for p.kind != endOfFile {
		s, stop := p.header()
		if p.opensLine {
			p.indent = p.margin
		}
		p.section, p.kind, p.end = s, symbol, stop
		p.hasRows = p.hasRows || s == rows
		if _, text := p.peek(); string(text) == ":" {
			p.next()
		}
		p.next()
		if s == end {
			p.skipTrailer()
			return nil
		}
		if err := p.readSection(); err != nil {
			return err
		}
	}
	return p.unexpected("End")
}

// readSection reads up to the next header or the end of the file.
func (p *parser) readSection() error {
	var statement func() error
	switch p.section {
	case minimize, maximize:
		return p.readObjective()
	case rows:
		statement = p.readRow
	case extraRows:
		p.WarnAt(p.previousLine, "lazy constraints and user cuts are read as ordinary rows")
		statement = p.readRow
	case bounds:
		statement = p.readBound
	case generals, binaries:
		statement = p.readInteger
	default:
		statement = func() error { return p.Unsupported(extensions[p.section]) }
	}
	for !p.sectionEnds() {
		if p.atSense() {
			// Any word would pass for an integer variable.
			several, isList := p.Unsupported(lpfile.MultipleObjectives), p.section == generals || p.section == binaries
			if isList && p.margin <= p.indent || statement() != nil {
				return several
			}
		} else if err := statement(); err != nil {
			return err
		}
	}
	return nil
}

// skipTrailer reads on to the end, which verifies a compressed file's checksum.
func (p *parser) skipTrailer() {
	if p.kind != endOfFile {
		p.Warnf("the text after End is ignored")
	}
	for p.Scan() {
	}
}

// unexpected refuses the current token, naming the feature if it begins one.
func (p *parser) unexpected(want string) error {
	switch text, splitName := string(p.text()), p.checkSplitName(); {
	case p.kind == endOfFile && p.section == noSection:
		return p.Failf("the file holds no objective")
	case p.kind == endOfFile:
		return p.CutOff(p.Line(), "it ends before End")
	case p.kind == arrow:
		return p.Unsupported("indicator constraints")
	case text == ";" || strings.EqualFold(text, "free;"):
		return p.semicolonError()
	case splitName != nil:
		return splitName
	case p.section != noSection && (text == "[" || text == "^" || text == "*"):
		return p.Unsupported("quadratic and other nonlinear terms")
	case len(text) > 1 && text[0] == ',' && isDigit(text[1]):
		return p.Errorf(p.start+1, "a number has a comma: use a decimal point, and no thousands separator")
	}
	return p.Errorf(p.start+1, "found %s; want %s", source.Quote(p.text()), want)
}
