package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// An Encoding says how the columns of a table become features.
type Encoding struct {
	// Variables give the features, in order.
	Variables []Variable
	// Target has the name, the kind and any levels of the column to predict. It is empty if there was none.
	Target Variable
	// LeftOut names the columns that were left out as useless.
	LeftOut []string
	// DateOrder is how the training file wrote dates such as 01/02/2024, if it had any.
	DateOrder DateOrder
	// Missing has the words that stood for a missing value there, beyond the usual ones.
	Missing []string
}

// A Variable is the encoding of one column. A number or a date gives one feature, and a category an
// indicator for each level. A level that is not among those sets none.
type Variable struct {
	Name string
	Kind Kind
	// Levels are in increasing order.
	Levels []string
	// Median stands for a missing number or date. If it is NaN, a missing one is an error.
	Median float64
	// Missing adds a last feature, which indicates a missing value.
	Missing bool
}

// A DateOrder says whether the day or the month comes first. It is empty if that is not known.
type DateOrder string

// The orders of a date.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

// Plain returns the encoding that takes the named columns of numbers as they are, and allows no missing value.
func Plain(names []string, target string) *Encoding {
	e := &Encoding{Target: Variable{Name: target, Kind: Number}}
	for _, name := range names {
		e.Variables = append(e.Variables, Variable{Name: name, Kind: Number, Median: math.NaN()})
	}
	return e
}

func (v *Variable) width() int {
	width := 1
	if v.Kind == Category {
		width = len(v.Levels)
	}
	if v.Missing {
		width++
	}
	return width
}

// Features returns the number of features.
func (e *Encoding) Features() (count int) {
	for k := range e.Variables {
		count += e.Variables[k].width()
	}
	return count
}

// Names returns the name of each feature, such as "age", "age missing" or "port=Cherbourg".
func (e *Encoding) Names() []string {
	names := []string{}
	for _, v := range e.Variables {
		if v.Kind != Category {
			names = append(names, v.Name)
		}
		for _, level := range v.Levels {
			names = append(names, v.Name+"="+level)
		}
		if v.Missing {
			names = append(names, v.Name+" missing")
		}
	}
	return names
}

// Check returns an error if the encoding is malformed, as one from a damaged file may be.
func (e *Encoding) Check() error {
	if e.DateOrder != "" && e.DateOrder != DayFirst && e.DateOrder != MonthFirst {
		return fmt.Errorf("the encoding has the unknown order of dates %.40q", e.DateOrder)
	}
	all := e.Variables
	if e.Target.Kind != "" {
		all = append(slices.Clip(all), e.Target)
	}
	for _, v := range all {
		ordered := true
		for k := 1; k < len(v.Levels); k++ {
			ordered = ordered && v.Levels[k-1] < v.Levels[k]
		}
		switch {
		case v.Kind == Category && ordered:
		case (v.Kind == Number || v.Kind == Date) && len(v.Levels) == 0 && (numeric.Finite(v.Median) || math.IsNaN(v.Median)):
		default:
			return fmt.Errorf("the encoding of the column %.40q is malformed", v.Name)
		}
	}
	return nil
}
