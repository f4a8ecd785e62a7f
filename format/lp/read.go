package lp

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/internal/lpfile"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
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
	err = p.readSections()
	if b.Err() != nil { // a failed read looks like an early end to the parser
		return nil, b.Err()
	}
	if p.kind == endOfFile && p.commentLine > 0 {
		return nil, p.ErrorAt(p.commentLine, 0, "the comment that opens with /* is never closed with */")
	}
	if err != nil {
		return nil, err
	}
	p.finishRows()
	p.finishColumns()
	return b.Problem()
}

type parser struct {
	lexer

	section section
	indent  int // of the latest header

	labels  lpfile.Table
	labelOf []int32 // by row; −1 if it has none
	scratch []byte

	binaries []int
	hasLower []bool // by column, as far as the last one with a bound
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
		p.section, p.end = s, stop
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
		if err := statement(); err != nil {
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

func (p *parser) readObjective() error {
	p.Maximize = p.section == maximize
	if bytes.HasPrefix(bytes.ToLower(p.line[p.start:min(len(p.line), p.start+len(multiObjective))]), []byte(multiObjective)) {
		return p.Unsupported("multiple objectives")
	}
	if !p.atHeader() {
		p.takeLabel(nil)
	}
	e := expression{row: objective}
	if err := p.readTerms(&e); err != nil {
		return err
	}
	if p.Offset = e.constant; !numeric.Finite(p.Offset) {
		return p.ErrorAt(p.previousLine, 0, "the objective's constant is infinite")
	}
	if !p.sectionEnds() {
		return p.unexpected("+, - or a section such as Subject To")
	}
	return nil
}

const multiObjective = "multi-objective"

// unexpected refuses the current token, naming the feature if it begins one.
func (p *parser) unexpected(want string) error {
	switch text := string(p.text()); {
	case p.kind == endOfFile && p.section == noSection:
		return p.Failf("the file holds no objective")
	case p.kind == endOfFile:
		return p.CutOff(p.Line(), "it ends before End")
	case p.kind == arrow:
		return p.Unsupported("indicator constraints")
	case p.section != noSection && (text == "[" || text == "^" || text == "*"):
		return p.Unsupported("quadratic and other nonlinear terms")
	case len(text) > 1 && text[0] == ',' && isDigit(text[1]):
		return p.Errorf(p.start+1, "a number has a comma: use a decimal point, and no thousands separator")
	}
	return p.Errorf(p.start+1, "found %s; want %s", source.Quote(p.text()), want)
}
