package csv

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
	"github.com/sketchlp/sketchlp/table"
)

// describe returns the names, the rows, the target and the labels of a table, and its warnings.
func describe(t *testing.T, text string, opts Options) (data *table.Data, description, warnings string) {
	t.Helper()
	opts.Warn = func(w *format.Error) { warnings += w.Error() + "\n" }
	data, err := ReadTable(t.Context(), strings.NewReader(text), &opts)
	if err != nil {
		t.Fatalf("%.200q: %v", text, err)
	}
	var rows [][]float64
	for i := range len(data.Y) {
		rows = append(rows, mat.Row(nil, i, data))
	}
	return data, fmt.Sprint(data.Encoding.Names(), rows, data.Y, data.Labels), warnings
}

func TestTables(t *testing.T) {
	for _, c := range []struct {
		text        string
		opts        Options
		want, warns string
	}{
		{text: "g,y\nb,no\na,none\nb,no\n", want: "[g=a g=b] [[0 1] [1 0] [0 1]] [0 1 0] [no none]"},
		{text: "x,y\n1,1\n?,2\nNA,3\n4,\n5,5\n", want: "[x x missing] [[1 0] [3 1] [3 1] [5 0]] [1 2 3 5] []"},
		{text: "x,y\n1,1\n,2\n", opts: Options{DropMissing: true}, want: "[x] [[1]] [1] []"},
		{text: "x,y\n1,1\nlost,2\n-9,3\n", opts: Options{Missing: []string{"lost", "-9"}}, want: "[x x missing] [[1 0] [1 1] [1 1]] [1 2 3] []"},
		{text: "g,x,s,y\na,,,1\na,2,m,2\n", want: "[g=a x x missing s=m s missing] [[1 2 1 0 1] [1 2 0 1 0]] [1 2] []"},
		{text: "x,y\nTrue,true\nFALSE,false\n", want: "[x] [[1] [0]] [1 0] []"},
		{text: "y\n1\n2\n", want: "[] [[] []] [1 2] []"},
		{text: "\"x\" \"y\"\n\"1\" 5 7\n\"b c\" 6 8\n", want: "[x] [[5] [6]] [7 8] []", warns: "row labels"},
		{text: "x\ty\n1\t5\t7\n2\t6\t8\n", want: "[x] [[5] [6]] [7 8] []", warns: "row labels"},
		{text: "2,2,,\nx,z,y\n5,1,7\n6,2,8\n", want: "[x z] [[5 1] [6 2]] [7 8] []"},
		{text: "2,2,well,ill\n5,1,0\n6,2,1\n", opts: Options{Target: "-1"}, want: "[column 1 column 2] [[5 1] [6 2]] [0 1] []"},
		{text: "a,p\nb,q\na,q\nb,p\n", opts: Options{Target: "2"}, want: "[column 1=a column 1=b] [[1 0] [0 1] [1 0] [0 1]] [0 1 1 0] [p q]"},
		{text: "g;h\na, 1;p\nb;?\na, 1;q\nb;p\nb;q\n", opts: Options{Target: "2"}, want: "[g=a, 1 g=b] [[1 0] [1 0] [0 1] [0 1]] [0 1 0 1] [p q]"},
		{text: "g,y\nflat 1 a,p\nflat 2 b,q\n", want: "[g=flat 1 a g=flat 2 b] [[1 0] [0 1]] [0 1] [p q]"},
		{text: "x,x,y\n1,2,3\n", want: "[x x.1] [[1 2]] [3] []"},
		{text: "a,b,c,y\n1,x,3,4\n", opts: Options{Names: []string{"c", "a"}}, want: "[c a] [[3 1]] [4] []"},
		{text: "zip,y\n01,1\n10,2\n", opts: Options{Categorical: []string{"zip"}}, want: "[zip=01 zip=10] [[1 0] [0 1]] [1 2] []"},
		{text: "x,y\n\"$1,200.50\",1\n($3),2\n-€4,3\n50%,4\n", want: "[x] [[1200.5] [-3] [-4] [0.5]] [1 2 3 4] []", warns: "is read as 1200.5"},
		{text: "n,y\n1,1\n1,1\n1,1\n1,1\n3+,1\n3+,1\n3+,1\n", want: "[n=1 n=3+] [[1 0] [1 0] [1 0] [1 0] [0 1] [0 1] [0 1]] [1 1 1 1 1 1 1] []", warns: "read as text"},
		{text: "d,y\n1970-01-02,1\n1970-01-03T06:00:00+06:00,2\n4 Jan 1970 6:00 pm,3\n", want: "[d] [[1] [2] [3.75]] [1 2 3] []"},
		{text: "x,g,y\n1,a,1\n2,a,2\nTotal,,3\n", want: "[x g=a] [[1 1] [2 1]] [1 2] []", warns: "labelled \"Total\""},
		{text: "g,y\nRed,1\nred,2\n", want: "[g=Red g=red] [[1 0] [0 1]] [1 2] []", warns: "different levels"},
		{text: "g,y\n\u00e9,1\ne\u0301,2\n", want: "[g=\u00e9] [[1] [1]] [1 2] []"},
		{text: "t,y\n06:00,1\n12:00:00,2\n", want: "[t] [[0.25] [0.5]] [1 2] []"},
		{text: "d,y\n01/02/1970,1\n13/01/1970,2\n", want: "[d] [[31] [12]] [1 2] []"},
		{text: "d,e,y\n1/2/70,1/13/1970,1\n1/1/70,1/14/1970,2\n", want: "[d e] [[1 12] [0 13]] [1 2] []"},
		{text: "d,y\n01/02/1970,1\n", opts: Options{Dates: table.MonthFirst}, want: "[d] [[1]] [1] []"},
		{text: "d;y\n01.02.1970;1,5\n", want: "[d] [[31]] [1.5] []"},
	} {
		if c.opts.Target == "" {
			c.opts.Target = "y"
		}
		if _, got, warnings := describe(t, c.text, c.opts); got != c.want || !strings.Contains(warnings, c.warns) || c.warns == "" && warnings != "" {
			t.Errorf("%q gives %s and warns %q;\nwant %s and %q", c.text, got, warnings, c.want, c.warns)
		}
	}
}

func TestOtherDataIsReadLikeTheTrainingData(t *testing.T) {
	train, _, _ := describe(t, "Unnamed: 0,g,d,x,y\n0,1,13/01/1970,1,p\n1,a,01/01/1970,gone,q\n2,a,02/01/1970,3,q\n", Options{Target: "y", Missing: []string{"gone"}})
	_, got, warnings := describe(t, "y,x,d,g,Unnamed: 0\n,gone,01/02/1970,1,7\nq,5,,1.0,8\n", Options{Like: train.Encoding})
	if want := "[g=1 g=a d x x missing] [[1 0 31 2 1] [1 0 1 5 0]] [NaN 1] [p q]"; got != want || warnings != "" {
		t.Errorf("got %s with the warnings %q; want %s", got, warnings, want)
	}
}

func TestNumbersLoseTheirUnit(t *testing.T) {
	text := "x,y\n"
	for i := range 20 {
		text += fmt.Sprintf("%d.5 mm,1\n", i)
	}
	if data, _, warnings := describe(t, text, Options{Target: "y"}); data.At(19, 0) != 19.5 || !strings.Contains(warnings, `unit "mm"`) {
		t.Errorf("got %v, with the warnings %q", data.Encoding, warnings)
	}
	if _, err := ReadTable(t.Context(), strings.NewReader(text+"3 cm,1\n"), nil); !strings.Contains(fmt.Sprint(err), `"3 cm" is not a number`) {
		t.Errorf("another unit gives %v", err)
	}
}

func TestBadTables(t *testing.T) {
	late := "x,y\n" + strings.Repeat("1.5,2\n", 30_000)
	for _, c := range []struct {
		text string
		want []fault
	}{
		{"a,b,y\n1,2,1\n1O.5,3,2\n2,4..,3\n", []fault{{Line: 3, Column: 1, Option: format.OptionIgnore, Says: `"1O.5"`}, {Line: 4, Column: 2, Option: format.OptionIgnore, Says: `"4.."`}}},
		{late + "l.5,2\n", []fault{{Line: 30_002, Column: 1, Option: format.OptionIgnore, Says: "not a number"}}},
		{"x,y\n1,2\ninf,3\n", []fault{{Line: 3, Column: 1, Says: "finite"}}},
		{"x,y\n1,2\n2,3\n3,four\n", []fault{{Line: 4, Column: 2, Option: format.OptionTarget, Says: "four"}}},
		{"d,y\n01/01/2024,1\n01/02/2024,2\n", []fault{{Line: 3, Column: 1, Option: format.OptionDates, Says: "the day or the month"}}},
		{"d,y\n13/01/2024,1\n01/13/2024,2\n", []fault{{Line: 3, Column: 1, Option: format.OptionDates, Says: "order dmy"}}},
		{"d,y\n2024-01-01,1\n2024-01-02,1\n2024-02-30,2\n", []fault{{Line: 4, Column: 1, Option: format.OptionIgnore, Says: "not a date"}}},
		{"x,y\nkg,m\n1,2\n", []fault{{Line: 2, Option: format.OptionSkip, Says: "both look like a header"}}},
		{"9,2,\nx,z,y\n5,1,7\n", []fault{{Option: format.OptionSkip, Says: "count 9 rows"}}},
		{"y,x,y\n1,2,3\n", []fault{{Line: 1, Option: format.OptionTarget, Says: "1 or 3"}}},
		{"x,y\n1,\n2,NA\n", []fault{{Says: "no row has a target"}}},
	} {
		_, err := ReadTable(t.Context(), strings.NewReader(c.text), &Options{Target: "y"})
		faults := []error{err}
		if joined, ok := err.(interface{ Unwrap() []error }); ok {
			faults = joined.Unwrap()
		}
		if len(faults) != len(c.want) {
			t.Errorf("%.80q: got %v", c.text, err)
			continue
		}
		for k, want := range c.want {
			want.Check(t, c.text, faults[k])
		}
	}
}

func TestManyLevelsTakeMemoryInProportionToTheRows(t *testing.T) {
	const levels, rows = 100_000, 300_000
	text := []byte("g,y\n")
	for i := range rows {
		text = fmt.Appendf(text, "level%d,%d\n", i%levels, i%7)
	}
	var data *table.Data
	var err error
	allocated := sourcetest.Allocated(func() { data, err = ReadTable(t.Context(), bytes.NewReader(text), &Options{Target: "y"}) })
	if err != nil || data.Encoding.Features() != levels || data.At(levels, 0) != 1 || allocated > 1000*rows {
		t.Errorf("allocated %d bytes for each row: %v", allocated/rows, err)
	}
	opts := &Options{Target: "y", Options: format.Options{Limits: format.Limits{Memory: 15 << 20}}}
	if _, err := ReadTable(t.Context(), bytes.NewReader(text), opts); !errors.As(err, new(*format.LimitError)) {
		t.Errorf("the words are not counted against the limit: %v", err)
	}
}

func FuzzReadTable(f *testing.F) {
	for text := range spellings {
		f.Add([]byte(text), "y")
	}
	f.Add([]byte("3,2,a\nd,g,y\n1/2/2024,a,$1\n13/2/2024,,2\n,\"b\",\n"), "y")
	f.Fuzz(func(t *testing.T, text []byte, target string) {
		opts := Options{Target: target, Options: format.Options{Limits: sourcetest.Small}}
		data, err := ReadTable(t.Context(), bytes.NewReader(text), &opts)
		if err != nil {
			return
		}
		if rows, cols := data.Dims(); cols != data.Encoding.Features() || data.Y != nil && len(data.Y) != rows || data.Encoding.Check() != nil {
			t.Fatalf("the parts of %+v disagree", data)
		}
	})
}
