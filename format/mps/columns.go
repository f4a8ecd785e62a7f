package mps

import (
	"bytes"
	"cmp"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

func (p *parser) readColumn(line []byte) error {
	if err := p.readRecord(line); err != nil {
		if kind, ok := p.marker(); ok {
			return p.readMarker(kind)
		}
		return cmp.Or(p.checkSplitName(), err)
	}
	if err := p.selectColumn(p.record.name); err != nil {
		return err
	}
	for _, e := range p.record.entries {
		var err error
		switch {
		case e.row == p.objective:
			err = p.AddCost(p.column, e.value)
		case e.row > p.objective && p.objective >= 0:
			err = p.AddEntry(e.row-1, p.column, e.value)
		default:
			err = p.AddEntry(e.row, p.column, e.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) selectColumn(name []byte) (err error) {
	switch {
	case len(name) == 0 && p.column < 0:
		return p.Failf("the first column has no name")
	case len(name) == 0 || p.column >= 0 && bytes.Equal(name, p.Columns.Name(p.column)):
	default:
		if p.column, err = p.declare(name); err != nil {
			return err
		}
	}
	if p.inMarker && !p.given[p.column].marked {
		p.given[p.column].marked = true
		p.MarkInteger(p.column)
	}
	return nil
}

// declare returns the number of a column, adding it if it is new.
func (p *parser) declare(name []byte) (int, error) {
	j, err := p.Column(name)
	if err == nil && j == len(p.given) {
		p.given = append(p.given, given{})
	}
	return j, err
}

// marker returns the word after 'MARKER', if the line has one.
func (p *parser) marker() (kind []byte, ok bool) {
	for k := len(p.words) - 2; k >= 0; k-- {
		if bytes.EqualFold(bytes.Trim(p.words[k], `'"`), []byte("MARKER")) {
			kind = bytes.Trim(p.words[k+1], `'"`)
			return kind, k > 0 || bytes.HasPrefix(kind, []byte("INT"))
		}
	}
	return nil, false
}

func (p *parser) readMarker(kind []byte) error {
	switch string(bytes.ToUpper(kind)) {
	case "INTORG":
		p.inMarker = true
	case "INTEND":
		p.inMarker = false
	case "SOSORG", "SOSEND":
		return p.Unsupported("SOS constraints")
	default:
		return p.Failf("the marker is %s; want 'INTORG' or 'INTEND'", source.Quote(kind))
	}
	return nil
}
