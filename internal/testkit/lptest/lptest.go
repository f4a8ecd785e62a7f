// Package lptest holds the checks that the MPS and LP packages both run. Only
// tests import it.
package lptest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

// Cases is the folder of small problems, as seen from a format's package.
const Cases = "../../testdata/cases"

// A Format is a reader and a writer under test.
type Format struct {
	Extension string
	Read      func(r io.Reader, opts format.Options, relax bool) (*sketchlp.Problem, error)
	Write     func(w io.Writer, p *sketchlp.Problem, warn func(string)) error
}

// Describe spells out a problem that was read, with every digit, as in
//
//	min 2 x 3 y +1; r: 1 x 1 y in [4,+Inf]; x in [0,1]
//
// Default bounds, zero entries and a zero constant are left out.
func Describe(p *sketchlp.Problem) string {
	var b strings.Builder
	b.WriteString(map[bool]string{false: "min", true: "max"}[p.Maximize])
	for j, c := range p.C {
		fmt.Fprintf(&b, " %v %s", c+0, p.ColumnNames[j])
	}
	if p.Offset != 0 {
		fmt.Fprintf(&b, " %+g", p.Offset)
	}
	a, err := csr.From(p.A)
	if err != nil {
		return err.Error()
	}
	for i, name := range p.RowNames {
		fmt.Fprintf(&b, "; %s:", name)
		index, value := a.Row(i)
		for k, j := range index {
			if value[k] != 0 {
				fmt.Fprintf(&b, " %v %s", value[k], p.ColumnNames[j])
			}
		}
		fmt.Fprintf(&b, " in [%v,%v]", p.RowLower[i]+0, p.RowUpper[i]+0)
	}
	for j, name := range p.ColumnNames {
		if p.Lower[j] != 0 || p.Upper[j] != inf {
			fmt.Fprintf(&b, "; %s in [%v,%v]", name, p.Lower[j]+0, p.Upper[j]+0)
		}
	}
	return b.String()
}

// A Reading is a file and what it holds. Text is the file's content, or the name
// of a file relative to Cases. Warning is part of a warning; if empty, none may be given.
type Reading struct{ Name, Text, Want, Warning string }

// A Refusal is a file, and the line and part of the message that refuse it.
type Refusal struct {
	Name, Text string
	Line       int
	Want       string
}

func (f Format) content(tb testing.TB, text string) []byte {
	if !strings.HasSuffix(text, f.Extension) {
		return []byte(text)
	}
	data, err := os.ReadFile(filepath.Join(Cases, text))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// CheckReadings reads each file with integrality relaxed.
func (f Format) CheckReadings(t *testing.T, readings []Reading) {
	for _, c := range readings {
		t.Run(c.Name, func(t *testing.T) {
			warnings := ""
			opts := format.Options{Warn: func(e *format.Error) { warnings += e.Error() + "\n" }}
			p, err := f.Read(bytes.NewReader(f.content(t, c.Text)), opts, true)
			if err != nil {
				t.Fatal(err)
			}
			if got := Describe(p); got != c.Want {
				t.Errorf("\n got %s\nwant %s", got, c.Want)
			}
			if !strings.Contains(warnings, c.Warning) || c.Warning == "" && warnings != "" {
				t.Errorf("warnings are %q; want %q", warnings, c.Warning)
			}
		})
	}
}

// CheckRefusals checks that each file is refused, with or without Relax.
func (f Format) CheckRefusals(t *testing.T, refusals []Refusal) {
	for _, c := range refusals {
		t.Run(c.Name, func(t *testing.T) {
			for _, relax := range []bool{false, true} {
				_, err := f.Read(bytes.NewReader(f.content(t, c.Text)), format.Options{Name: "file"}, relax)
				e, ok := errors.AsType[*format.Error](err)
				if !ok || e.Name != "file" || e.Line != c.Line || !strings.Contains(e.Message, c.Want) {
					t.Fatalf("got %v; want %q at line %d", err, c.Want, c.Line)
				}
				if errors.Is(err, errors.ErrUnsupported) != strings.Contains(e.Message, "not supported") {
					t.Errorf("%v has the cause %v", err, e.Err)
				}
			}
		})
	}
}

// CheckNeedsRelax checks that a file is refused at an integer variable's line.
func (f Format) CheckNeedsRelax(t *testing.T, text string, line int) {
	t.Helper()
	_, err := f.Read(strings.NewReader(text), format.Options{}, false)
	sourcetest.Fault{Line: line, Option: format.OptionRelax, Says: "integer variable"}.Check(t, text, err)
}

// Fuzz checks that any input is either refused with a place, or gives a problem
// that the writer accepts and that then reads back the same.
func (f Format) Fuzz(fz *testing.F, readings []Reading, refusals []Refusal) {
	for _, c := range readings {
		fz.Add(f.content(fz, c.Text))
	}
	for _, c := range refusals {
		fz.Add(f.content(fz, c.Text))
	}
	opts := format.Options{Limits: format.Limits{Bytes: 1 << 20, Memory: 1 << 28}}
	fz.Fuzz(func(t *testing.T, data []byte) {
		p, err := f.Read(bytes.NewReader(data), opts, true)
		if err != nil {
			sourcetest.CheckPrintable(t, err)
			return
		}
		back, warned, err := f.roundTrip(p)
		switch {
		case err != nil && strings.Contains(err.Error(), "cannot express"):
		case err != nil:
			t.Fatal(err)
		case !warned && Describe(back) != Describe(p):
			t.Fatalf("\nwrote %s\n read %s", Describe(p), Describe(back))
		}
	})
}

func (f Format) roundTrip(p *sketchlp.Problem) (back *sketchlp.Problem, warned bool, err error) {
	var file bytes.Buffer
	if err := f.Write(&file, p, func(string) { warned = true }); err != nil {
		return nil, warned, err
	}
	back, err = f.Read(bytes.NewReader(file.Bytes()), format.Options{}, false)
	if err != nil {
		err = fmt.Errorf("%w, in\n%s", err, &file)
	}
	return back, warned, err
}
