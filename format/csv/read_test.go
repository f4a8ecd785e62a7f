package csv

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

type fault = sourcetest.Fault

func read(t *testing.T, name string, r io.Reader, opts Options) (data *Data, warnings string) {
	t.Helper()
	opts.Warn = func(w *format.Error) { warnings += w.Error() + "\n" }
	data, err := Read(t.Context(), r, &opts)
	if err != nil {
		t.Fatalf("%.200q: %v", name, err)
	}
	return data, warnings
}

// spellings are all one table, and map to a part of the warning that they cause.
var spellings = map[string]string{
	"a,y,b\n1.5,1,-2\n1234,0,0.25\n":                                  "",
	"a\ty\tb\n1.5\t1\t-2\n1234\t0\t.25\n":                             "",
	"a;y;b\n1,5;1;-2\n1234;0;0,25\n":                                  "",
	"a;y;b\n1.5;1;-2\n1234;0;0.25\n":                                  "",
	"a\ty\tb\n1,5\t1\t-2\n1\u00a0234\t0\t0,25\n":                      "",
	"a | y | b\n1.5 | 1 | -2\n1'234 | 0 | 0.25\n":                     "",
	"# a y b\n  1.5  1 -2 \n 1234\t0  0.25\n":                         "",
	"a , y , b \n1.5, True, −2\n1.234e3,\tFALSE, 0.25 \n":             "",
	`"a","y","b"` + "\n" + `"1,5","1","-2"` + "\n1234,0, \"0,25\" \n": "",
	"\na,y,b,\n\n1.5,1,-2,\n  \n1234,0,0.25,\n,,,\n,,,\n":             "",
	"sep=;\na;y;b\n1,5;1;-2\n1234;0;0,25\n":                           "",
	"a,y,b\n1.5,1,-2\n,,\n1234,0,0.25\n":                              "line 3: rows with no values",
	"a;y;b\n1,5;1;-2\n1.234;0;0,25\n":                                 `"1.234" is read as 1234`,
	"a,y,b\n1.5,1,-2\n\"1,234\",0,0.25\n":                             `"1,234" is read as 1234`,
	"Sales; 2024\n\na,y,b\n1.5,1,-2\n1234,0,0.25\n":                   "table at line 3",
	"Sales,,\nRows,2,\na,y,b\n1.5,1,-2\n1234,0,0.25\n":                "table at line 3",
	"North, south, east\n\na,y,b\n1.5,1,-2\n1234,0,0.25\n":            "table at line 3",
	",a,y,b\n0,1.5,1,-2\nrow two,1234,0,0.25\n":                       "row labels",
}

func TestSpellingsOfOneTable(t *testing.T) {
	for text, warning := range spellings {
		for saving, r := range sourcetest.Variants(text) {
			data, warnings := read(t, saving+": "+text, r, Options{Target: "Y"})
			sourcetest.CheckMatrix(t, text, data.X, []float64{1.5, -2}, []float64{1234, 0.25})
			if !slices.Equal(data.Names, []string{"a", "b"}) || !slices.Equal(data.Target, []float64{1, 0}) || data.TargetName != "y" {
				t.Errorf("%s: %q gives %+v", saving, text, data)
			}
			if saving == "plain" && (!strings.Contains(warnings, warning) || warning == "" && warnings != "") {
				t.Errorf("%q warns %q; want %q", text, warnings, warning)
			}
		}
	}
}

func TestOptions(t *testing.T) {
	for _, c := range []struct {
		text string
		opts Options
		want string // names, X by rows, target
	}{
		{"1,2\n3,4\n", Options{Target: "-1"}, "[column 1] [1 3] [2 4]"},
		{"# made by us\n1 2\n3 4\n", Options{Target: "1"}, "[column 2] [2 4] [1 3]"},
		{"y\n1\n2\n", Options{Target: "y"}, "[] [] [1 2]"},
		{"x\n1,5\n2\n", Options{Decimal: ','}, "[x] [1.5 2] []"},
		{"a,A\n1,2\n", Options{Target: "A"}, "[a] [1] [2]"},
		{"town,2019,2020\nGraz,1,2\n", Options{Ignore: []string{"town"}}, "[2019 2020] [1 2] []"},
		{"y,400,402\n1,2,3\n", Options{Target: "y"}, "[400 402] [2 3] [1]"},
		{"0,1,2\n5,6,7\n", Options{Header: WithHeader, Target: "1"}, "[0 2] [5 7] [6]"},
		{"0,1,2\n5,6,7\n", Options{Header: NoHeader, Ignore: []string{"1"}}, "[column 2 column 3] [1 2 6 7] []"},
		{"g,h\na,b\n1,2\n", Options{Skip: 1}, "[a b] [1 2] []"},
		{"a;b\n1.234;2\n", Options{Decimal: ','}, "[a b] [1234 2] []"},
		{"a;b\n1.234;2\n", Options{Decimal: '.'}, "[a b] [1.234 2] []"},
		{"a:b\n1:2\n", Options{Delimiter: ':'}, "[a b] [1 2] []"},
		{"id,\"a \"\"x\"\"\"\n\"p,\nq\",1\n5\" disk,2\n", Options{Ignore: []string{"id"}}, `[a "x"] [1 2] []`},
		{"when,a\n1 May 2024 10 30,1\n2 May 2024 11 45,2\n", Options{Ignore: []string{"when"}}, "[a] [1 2] []"},
		{"a,b\n1,NA\n,2\n3,4\n", Options{DropMissing: true}, "[a b] [3 4] []"},
		{"b,note,a\n1,x,2\n", Options{Names: []string{"a", "b"}, Target: "y", TargetOptional: true}, "[a b] [2 1] []"},
		{"b,y,a\n1,7,2\n", Options{Names: []string{"a", "b"}, Target: "y", TargetOptional: true}, "[a b] [2 1] [7]"},
		{"1,2\n", Options{Names: []string{"column 2", "column 3"}, Target: "column 1", TargetOptional: true}, "[column 1 column 2] [1 2] []"},
		{"Gr\xf6\xdfe,b\n1,2\n", Options{Target: "größe"}, "[b] [2] [1]"},
		{"\xf6\xe5\xed\xe0,b\n1,2\n", Options{Options: format.Options{Encoding: "windows-1251"}}, "[цена b] [1 2] []"},
	} {
		data, _ := read(t, c.text, strings.NewReader(c.text), c.opts)
		if got := fmt.Sprint(data.Names, data.X.RawMatrix().Data, data.Target); got != c.want {
			t.Errorf("%q gives %s; want %s", c.text, got, c.want)
		}
	}
}

func TestBadInput(t *testing.T) {
	limited := func(l format.Limits) Options { return Options{Options: format.Options{Limits: l}} }
	integers := "a;b\n" + strings.Repeat("1;2\n", 20_000)
	for _, c := range []struct {
		text string
		opts Options
		want fault
	}{
		{"", Options{}, fault{Says: "empty"}},
		{"a,b\n", Options{}, fault{Says: "no rows"}},
		{"a,b\n1,\n", Options{}, fault{Line: 2, Column: 2, Option: format.OptionMissing, Says: `under "b"`}},
		{"a\tb\n1\t\n2\t\n", Options{}, fault{Line: 2, Column: 2, Option: format.OptionMissing}},
		{"a\tb\n", Options{Target: "b"}, fault{Says: "no rows"}},
		{"\"1\"x,2\n3,4\n", Options{}, fault{Line: 1, Column: 1, Option: format.OptionSkip, Says: "closing"}},
		{"a,b\n\"1,2\n3,4\n", Options{}, fault{Line: 2, Column: 1, Says: "not closed"}},
		{"a,b\nNaN,NA\n1,2\n", Options{}, fault{Line: 2, Column: 1, Option: format.OptionMissing}},
		{"a,b\n1,-inf\n", Options{DropMissing: true}, fault{Line: 2, Column: 2, Says: "finite"}},
		{"a,b\n1,\n", Options{DropMissing: true}, fault{Line: 2, Option: format.OptionIgnore, Says: "every row"}},
		{"a,b\n1,red\n", Options{}, fault{Line: 2, Column: 2, Option: format.OptionIgnore, Says: `"red"`}},
		{"a,b\n1,red\n", Options{Target: "b"}, fault{Line: 2, Column: 2, Option: format.OptionTarget}},
		{"a,b\n1,2\n3,4\n5\n", Options{}, fault{Line: 4, Column: 2, Says: "has 1"}},
		{"a,b\n1,2\n3,4\n5,6,7\n", Options{}, fault{Line: 4, Column: 3, Says: "has 3"}},
		{"a,b\n1,2\n3,\"4\n", Options{}, fault{Line: 3, Column: 2, Says: "not closed"}},
		{"a,b\n1,2\n3,\"4\"5\n", Options{}, fault{Line: 3, Column: 2, Says: "closing"}},
		{"a,b\n\"x\ny\",1\nz,w\n", Options{Ignore: []string{"a"}}, fault{Line: 4, Column: 2, Option: format.OptionIgnore}},
		{"a;b\n1.234;2\n", Options{}, fault{Line: 2, Column: 1, Option: format.OptionDecimal, Says: "1.234 or 1234"}},
		{"a\tb\n1,234\t2\n", Options{}, fault{Line: 2, Column: 1, Option: format.OptionDecimal}},
		{"a;b\n1,5;2.5\n", Options{}, fault{Line: 2, Column: 2, Option: format.OptionDecimal}},
		{integers + "0,5;1.234\n", Options{}, fault{Line: 20_002, Column: 2, Option: format.OptionDecimal}},
		{"x\n1,5\n2,5\n", Options{}, fault{Line: 1, Option: format.OptionSkip, Says: "no header"}},
		{"a,b\nkg,m\n1,2\n", Options{}, fault{Line: 2, Option: format.OptionSkip, Says: "both"}},
		{"oops,2\n3,4\n", Options{}, fault{Line: 1, Option: format.OptionHeader}},
		{"0,1,2\n3,4,5\n", Options{}, fault{Line: 1, Option: format.OptionHeader}},
		{"a,b\n1,2\n", Options{Target: "c"}, fault{Line: 1, Option: format.OptionTarget, Says: `"a", "b"`}},
		{"ab,AB\n1,2\n", Options{Target: "Ab"}, fault{Line: 1, Option: format.OptionTarget, Says: "1 or 2"}},
		{"a,b\n1,2\n", Options{Names: []string{"c"}}, fault{Line: 1, Option: format.OptionNames}},
		{"a,b\n1,2\n", Options{Target: "a", Ignore: []string{"1"}}, fault{Line: 1, Column: 1, Option: format.OptionIgnore}},
		{"a,b\n1,2\n", Options{Delimiter: '.'}, fault{Option: format.OptionDelimiter}},
		{"a,b\n1,2\n", limited(format.Limits{Columns: 1}), fault{Line: 1, Option: format.OptionColumns}},
		{integers, limited(format.Limits{Rows: 100}), fault{Option: format.OptionRows}},
		{"a;b\n1;2\n\"" + strings.Repeat(integers, 3), limited(format.Limits{LineLength: 100}), fault{Line: 3, Option: format.OptionLineLength}},
		{string(sourcetest.Gzip([]byte("a,b\n1,2\n"))[:14]), Options{}, fault{Says: "cut off"}},
	} {
		_, err := Read(t.Context(), strings.NewReader(c.text), &c.opts)
		c.want.Check(t, c.text, err)
	}
}

func TestAPointThatMayGroupThousandsIsWarnedOf(t *testing.T) {
	for text, want := range map[string]bool{"1.200\t5\n": true, "1.200\t0.5\n": false, "1.200,5\n": false} {
		data, warnings := read(t, text, strings.NewReader(text), Options{})
		if data.X.At(0, 0) != 1.2 || strings.Contains(warnings, "line 1, column 1: a point") != want {
			t.Errorf("%q gives %v with warnings %q", text, data.X.At(0, 0), warnings)
		}
	}
}

func TestQuotedLineEndsAcrossBlocks(t *testing.T) {
	const rows = 20_000
	text := []byte("note,n\n")
	for i := range rows {
		text = fmt.Appendf(text, "\"a\n%d,%d\n\"\"b\",%d\n", i, i, i)
	}
	data, _ := read(t, "notes", bytes.NewReader(text), Options{Ignore: []string{"note"}})
	if got := data.X.RawMatrix().Data; len(got) != rows || !slices.IsSorted(got) || got[rows-1] != rows-1 {
		t.Errorf("got %d rows, or out of order", len(got))
	}
}

func random(rows, cols int) *mat.Dense {
	rng := rand.New(rand.NewPCG(1, 2))
	x := mat.NewDense(rows, cols, nil)
	x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
	return x
}

func TestLargeTablesComeBackWhole(t *testing.T) {
	for threads, x := range []*mat.Dense{random(4000, 7), random(8, 8000)} {
		var text bytes.Buffer
		if err := Write(context.Background(), &text, x, nil); err != nil {
			t.Fatal(err)
		}
		if data, _ := read(t, "large", &text, Options{Options: format.Options{Threads: threads}}); !mat.Equal(data.X, x) {
			t.Errorf("the table changed with %d threads", threads)
		}
	}
}

func TestWrite(t *testing.T) {
	var text strings.Builder
	err := Write(context.Background(), &text, mat.NewDense(1, 3, []float64{0.1, -2, 1e30}), []string{"=A1", `b,"c"`, " @d"})
	if want := "'=A1,\"b,\"\"c\"\"\",' @d\n0.1,-2,1e+30\n"; err != nil || text.String() != want {
		t.Errorf("got %q, %v; want %q", &text, err, want)
	}
	if Write(context.Background(), io.Discard, mat.NewDense(1, 1, []float64{math.NaN()}), nil) == nil {
		t.Error("NaN was written")
	}
}

func FuzzRead(f *testing.F) {
	for text := range spellings {
		f.Add([]byte(text), "y", uint8(0))
	}
	f.Fuzz(func(t *testing.T, text []byte, column string, flags uint8) {
		opts := Options{Header: Header(flags % 3), DropMissing: flags&4 != 0, Decimal: ",\x00"[flags>>3&1^1], Target: column, TargetOptional: true}
		opts.Limits = sourcetest.Small
		if flags&16 != 0 {
			opts.Target, opts.Ignore = "", []string{column}
		}
		data, err := Read(t.Context(), bytes.NewReader(text), &opts)
		if err != nil {
			sourcetest.CheckPrintable(t, err)
			return
		}
		rows, cols := data.X.Dims()
		if cols != len(data.Names) || cols > 0 && data.Target != nil && len(data.Target) != rows {
			t.Fatalf("the parts of %+v disagree", data)
		}
		if err := Write(context.Background(), io.Discard, data.X, nil); err != nil {
			t.Fatal(err)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, kind := range []struct{ name, verb string }{
		{"3 digits", "%.2f"}, {"6 digits", "%.6g"}, {"17 digits", "%v"}, {"quoted", `"%.6g"`},
	} {
		b.Run(kind.name, func(b *testing.B) {
			const cols = 20
			var text []byte
			for k, v := range random(10_000, cols).RawMatrix().Data {
				text = append(fmt.Appendf(text, kind.verb, v), ',')
				if k%cols == cols-1 {
					text[len(text)-1] = '\n'
				}
			}
			text = bytes.Repeat(text, 64<<20/len(text))
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(b.Context(), bytes.NewReader(text), &Options{Target: "-1"}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
