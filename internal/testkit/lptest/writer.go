package lptest

import (
	"bytes"
	"errors"
	"flag"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/csr"
)

var inf = math.Inf(1)

// Generators of the numbers in a problem. Sums of Short ones are exact, and they
// fit in fixed MPS.
var (
	Short = rapid.Map(rapid.IntRange(-4000, 4000), func(k int) float64 { return float64(k) / 8 })
	Any   = rapid.OneOf(Short, rapid.Float64Range(-4e19, 4e19), rapid.Float64Range(-1, 1))
)

// awkwardNames would be syntax in one format or the other.
var awkwardNames = rapid.OneOf(rapid.String(), rapid.StringMatching(`[ -~]{0,3}`), rapid.SampledFrom([]string{
	"", "x", "x", "a b", "a\nENDATA", "a\rEnd", "End", "st", "bin", "free", "inf", "NaN", "subject", "to", "RHS", "BND",
	"ROWS", "NAME", "OBJSENSE", "SOS", "obj", "obj1", "R1", "C2", "1", "2x", "e1", ".5", "$x", "*x", "'MARKER'", "MARKER",
	"'INTORG'", "INTORG", "x[1]", "a(", "b)", "a:b", "a+b", `a\b`, "S1", "é", "\xff", "a\u00a0b", strings.Repeat("n", 300),
}))

// Problem draws a problem with every kind of row and bound, and plain names.
func Problem(t *rapid.T, number *rapid.Generator[float64], crossedRows bool) *sketchlp.Problem {
	m, n := rapid.IntRange(0, 6).Draw(t, "rows"), rapid.IntRange(0, 12).Draw(t, "columns")
	sparse := rapid.OneOf(rapid.Just(0.0), rapid.Just(1.0), number)
	intervals := func(count int, prefix string, crossed bool) (lower, upper []float64, names []string) {
		lower, upper, names = make([]float64, count), make([]float64, count), make([]string, count)
		for k := range count {
			lower[k] = rapid.OneOf(sparse, rapid.Just(-inf)).Draw(t, "lower")
			upper[k] = rapid.OneOf(number, rapid.Just(inf), rapid.Just(max(lower[k], -1))).Draw(t, "upper")
			if !crossed && lower[k] > upper[k] {
				lower[k], upper[k] = upper[k], lower[k]
			}
			names[k] = prefix + strconv.Itoa(k)
		}
		return lower, upper, names
	}
	p := &sketchlp.Problem{
		Name:     rapid.SampledFrom([]string{"", "a model"}).Draw(t, "name"),
		Maximize: rapid.Bool().Draw(t, "maximize"),
		C:        rapid.SliceOfN(sparse, n, n).Draw(t, "c"),
		Offset:   sparse.Draw(t, "offset"),
	}
	p.RowLower, p.RowUpper, p.RowNames = intervals(m, "r", crossedRows)
	p.Lower, p.Upper, p.ColumnNames = intervals(n, "x", true)
	var row, column []int
	for k := range m * n {
		if rapid.Bool().Draw(t, "stored") {
			row, column = append(row, k/n), append(column, k%n)
		}
	}
	var err error
	if p.A, err = csr.FromTriplets(m, n, row, column, rapid.SliceOfN(sparse, len(row), len(row)).Draw(t, "a")); err != nil {
		t.Fatal(err)
	}
	return p
}

// Check runs a property from a fixed seed, unless -rapid.seed gives another.
func Check(t *testing.T, property func(*rapid.T)) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		if err := seed.Set("1"); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

// RoundTrip writes p and reads it back. It reports whether the writer warned.
func (f Format) RoundTrip(t rapid.TB, p *sketchlp.Problem) (back *sketchlp.Problem, warned bool) {
	back, warned, err := f.roundTrip(p)
	if err != nil {
		t.Fatal(err)
	}
	return back, warned
}

// CheckSame checks that p comes back to the bit, with no warning.
func (f Format) CheckSame(t rapid.TB, p *sketchlp.Problem) {
	back, warned := f.RoundTrip(t, p)
	if warned || back.Name != p.Name || Describe(back) != Describe(p) {
		t.Fatalf("warned: %v\nwrote %q %s\n read %q %s", warned, p.Name, Describe(p), back.Name, Describe(back))
	}
}

// CheckNames checks that no name changes the problem, and that the writer warns
// exactly when it changes a name.
func (f Format) CheckNames(t *testing.T) {
	Check(t, func(t *rapid.T) {
		plain := Problem(t, Short, false)
		p := *plain
		m, n := p.A.Dims()
		p.Name = awkwardNames.Draw(t, "title")
		p.RowNames = rapid.SliceOfN(awkwardNames, m, m).Draw(t, "row names")
		p.ColumnNames = rapid.SliceOfN(awkwardNames, n, n).Draw(t, "column names")
		back, warned := f.RoundTrip(t, &p)
		kept := back.Name == p.Name && slices.Equal(back.RowNames, p.RowNames) && slices.Equal(back.ColumnNames, p.ColumnNames)
		if warned == kept {
			t.Fatalf("warned: %v; names kept: %v", warned, kept)
		}
		f.CheckSame(t, back)
		if len(back.RowNames) != m || len(back.ColumnNames) != n {
			t.Fatalf("wrote %d×%d, read %s", m, n, Describe(back))
		}
		back.RowNames, back.ColumnNames = plain.RowNames, plain.ColumnNames
		if Describe(back) != Describe(plain) {
			t.Fatalf("\nwrote %s\n read %s", Describe(plain), Describe(back))
		}
	})
}

// CheckWriter checks the defaults of a problem, and the refusal of bad ones.
func (f Format) CheckWriter(t *testing.T) {
	a, nan := mat.NewDense(1, 2, []float64{1, 2}), math.NaN()
	for want, p := range map[string]*sketchlp.Problem{
		"min":           {},
		"min 1 C1 0 C2": {C: []float64{1, 0}},
		"min 0 C1 0 C2; R1: 1 C1 2 C2 in [-Inf,+Inf]": {A: a},
		"min 3 C1 4 C2; R1: 1 C1 2 C2 in [-Inf,5]":    {C: []float64{3, 4}, A: a, RowUpper: []float64{5}},
	} {
		if back, warned := f.RoundTrip(t, p); warned || Describe(back) != want {
			t.Errorf("got %s, warned: %v; want %s", Describe(back), warned, want)
		}
	}
	huge := &sketchlp.Problem{C: []float64{1}, Upper: []float64{1e20}}
	if back, warned := f.RoundTrip(t, huge); !warned || back.Upper[0] != inf || huge.Upper[0] != 1e20 {
		t.Errorf("a bound of 1e20 was left as %v and read as %v; warned: %v", huge.Upper, back.Upper, warned)
	}
	for want, p := range map[string]*sketchlp.Problem{
		"problem is nil":     nil,
		"matrix is nil":      {A: (*mat.Dense)(nil)},
		"C has 1":            {C: []float64{1}, A: a},
		"RowLower has 1":     {RowLower: []float64{1}},
		"ColumnNames has 1":  {A: a, ColumnNames: []string{"x"}},
		"C[0] is NaN":        {C: []float64{nan}},
		"Offset is +Inf":     {Offset: inf},
		"A[0, 1] is NaN":     {A: mat.NewDense(1, 2, []float64{1, nan})},
		"RowUpper[0] is NaN": {A: a, RowUpper: []float64{nan}},
		"Lower[0] is 1e+20":  {C: []float64{1}, Lower: []float64{1e20}},
		"Lower[0] is +Inf":   {C: []float64{1}, Lower: []float64{inf}},
	} {
		var file bytes.Buffer
		if err := f.Write(&file, p, nil); err == nil || !strings.Contains(err.Error(), want) || file.Len() > 0 {
			t.Errorf("got %v and %d bytes; want %q and none", err, file.Len(), want)
		}
	}
	closed, output := io.Pipe()
	closed.Close()
	if err := f.Write(output, &sketchlp.Problem{}, nil); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v; want the output's error", err)
	}
}
