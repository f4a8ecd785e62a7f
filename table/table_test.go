package table_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
	"github.com/sketchlp/sketchlp/table"
)

var nan = math.NaN()

func encode(t *testing.T, opts table.Options, columns ...table.Column) *table.Data {
	t.Helper()
	data, err := table.Encode(t.Context(), columns, &opts)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func training(t *testing.T, dropMissing bool) *table.Data {
	day := func(d int) time.Time { return time.Date(1970, 1, d, 12, 0, 0, 0, time.UTC) }
	return encode(t, table.Options{Target: new(table.Categories("ill", []string{"yes", "no", "", "no", "yes"})), DropMissing: dropMissing},
		table.Numbers("age", []float64{30, nan, 1000, 20, 70}),
		table.Categories("town", []string{"Graz", "Bern", "Oslo", "", "Graz"}),
		table.Numbers("blank", []float64{nan, nan, 1, nan, nan}),
		table.Numbers("Unnamed: 0", []float64{0, 1, 2, 3, 4}),
		table.Dates("seen", []time.Time{day(1), day(2), day(3), day(4), day(5)}))
}

func TestTrainingDataIsEncodedFromTheRowsWithATarget(t *testing.T) {
	data := training(t, false)
	sourcetest.CheckMatrix(t, "features", data,
		[]float64{30, 0, 0, 1, 0, 0.5}, []float64{30, 1, 1, 0, 0, 1.5}, []float64{20, 0, 0, 0, 1, 3.5}, []float64{70, 0, 0, 1, 0, 4.5})
	got := fmt.Sprintf("%q %v %v %v %q %v", data.Encoding.Names(), data.Y, data.Labels, data.Rows, data.Encoding.LeftOut, data.ReferenceLevels())
	if want := `["age" "age missing" "town=Bern" "town=Graz" "town missing" "seen"] [1 0 0 1] [no yes] [0 1 3 4] ["blank" "Unnamed: 0"] [2]`; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	for _, part := range []string{"no target, left out: 1 of 5", "empty: blank", "age (1)", "town (2)", "as days: seen"} {
		if !strings.Contains(strings.Join(data.Summary, "\n"), part) {
			t.Errorf("the summary lacks %q: %q", part, data.Summary)
		}
	}
	sourcetest.CheckMatrix(t, "complete rows", training(t, true), []float64{30, 1, 0.5}, []float64{70, 1, 4.5})
}

func TestOtherDataIsReadByName(t *testing.T) {
	encoding := training(t, false).Encoding
	columns := []table.Column{
		table.Dates("SEEN", []time.Time{{}, time.Unix(0, 0)}), table.Categories("town", []string{"Lima", "Bern"}), table.Numbers("age", []float64{nan, 5}),
	}
	want := [][]float64{{30, 1, 0, 0, 0, 2.5}, {5, 0, 1, 0, 0, 0}}
	data := encode(t, table.Options{Like: encoding, Target: new(table.Categories("ill", []string{"maybe", ""}))}, columns...)
	sourcetest.CheckMatrix(t, "like", data, want...)
	if got := fmt.Sprint(data.Y, data.Labels, data.ReferenceLevels()); got != "[2 NaN] [no yes maybe] []" || len(data.Warnings) != 1 || !strings.Contains(data.Warnings[0], "Lima") {
		t.Errorf("got %s and the warnings %q", got, data.Warnings)
	}
	again, err := encoding.Apply(t.Context(), encode(t, table.Options{}, columns...))
	if err != nil {
		t.Fatal(err)
	}
	sourcetest.CheckMatrix(t, "encoded again", again, want...)

	_, err = table.Encode(t.Context(), []table.Column{table.Categories("age", []string{"old"})}, &table.Options{Like: encoding})
	if text := fmt.Sprint(err); !strings.Contains(text, `"age" holds a category`) || !strings.Contains(text, `no column "town"`) || !strings.Contains(text, `no column "seen"`) {
		t.Errorf("got %v", err)
	}
	if _, err := table.Encode(t.Context(), columns, &table.Options{Like: table.Plain([]string{"age"}, "")}); !errors.Is(err, table.ErrMissing) {
		t.Errorf("with no median, got %v", err)
	}
}

func TestIdentifiersAreLeftOutAndCountersNamed(t *testing.T) {
	var names []string
	var counter []float64
	for i := range 20 {
		names, counter = append(names, fmt.Sprint("name", i%18)), append(counter, float64(i+1))
	}
	columns := []table.Column{table.Categories("name", names), table.Numbers("row", counter)}
	if data := encode(t, table.Options{}, columns...); !slices.Equal(data.Encoding.Names(), []string{"row"}) || len(data.Warnings) != 1 {
		t.Errorf("got %q, with the warnings %q", data.Encoding.Names(), data.Warnings)
	}
	if data := encode(t, table.Options{Keep: []string{"name", "row"}}, columns...); data.Encoding.Features() != 19 || data.Warnings != nil {
		t.Errorf("got %q, with the warnings %q", data.Encoding.Names(), data.Warnings)
	}
}

func TestColumnsOfAMatrixAreNotCopied(t *testing.T) {
	values := []float64{1, 2, 3, 4, 5, 6}
	column := func(j int) table.Column {
		return table.Column{Name: fmt.Sprint(j), Kind: table.Number, Values: values[j:], Stride: 2}
	}
	if x := encode(t, table.Options{}, column(0), column(1)).Matrix.(*mat.Dense); &x.RawMatrix().Data[0] != &values[0] {
		t.Error("the values were copied")
	}
	sourcetest.CheckMatrix(t, "swapped", encode(t, table.Options{}, column(1), column(0)), []float64{2, 1}, []float64{4, 3}, []float64{6, 5})
}

func TestMalformedColumnsAreRefused(t *testing.T) {
	one := table.Numbers("one", []float64{1})
	for want, columns := range map[string][]table.Column{
		"is empty":     nil,
		"has 2 rows":   {one, table.Numbers("two", []float64{1, 2})},
		"unknown kind": {{Name: "x", Values: []float64{1}}},
		"the value 1":  {{Kind: table.Category, Values: []float64{1}, Levels: []string{"a"}}},
		"value 0.5":    {{Kind: table.Category, Values: []float64{0.5}, Levels: []string{"a"}}},
	} {
		if _, err := table.Encode(t.Context(), columns, nil); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
