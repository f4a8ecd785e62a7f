package table

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// denseWidth is the number of features for each variable up to which the matrix is dense.
const denseWidth = 2

// unseen is the place of a level that the encoding lacks.
const unseen = -1

// levelPlaces returns the place of each of a column's levels among the known ones.
func levelPlaces(c *Column, known []string) []int {
	places := make([]int, len(c.Levels))
	for k, level := range c.Levels {
		place, found := slices.BinarySearch(known, level)
		if !found {
			place = unseen
		}
		places[k] = place
	}
	return places
}

// A source gives the features of one variable.
type source struct {
	*Variable
	column *Column
	first  int   // its first feature
	places []int // of the column's levels
	// unseen counts the values that set no indicator, of which example is one.
	unseen  int
	example string
}

// appendRow appends the nonzero features of row i.
func (s *source) appendRow(index []int32, value []float64, i int) ([]int32, []float64) {
	v := s.column.at(i)
	missing := math.IsNaN(v)
	switch {
	case s.Kind != Category:
		if missing {
			v = s.Median
		}
		if v != 0 {
			index, value = append(index, int32(s.first)), append(value, v)
		}
	case missing:
	case s.places[int(v)] == unseen:
		s.unseen, s.example = s.unseen+1, s.column.Levels[int(v)]
	default:
		index, value = append(index, int32(s.first+s.places[int(v)])), append(value, 1)
	}
	if missing && s.Missing {
		index, value = append(index, int32(s.first+s.width()-1)), append(value, 1)
	}
	return index, value
}

func (e *encoder) matrix() (x mat.Matrix, err error) {
	sources, width := make([]source, len(e.Variables)), 0
	for j := range sources {
		v, c := &e.Variables[j], e.columns[j]
		sources[j], width = source{Variable: v, column: c, first: width, places: levelPlaces(c, v.Levels)}, width+v.width()
	}
	if view := e.view(); view != nil {
		return view, nil
	}
	if err := memory.Claim(e.poller.Context(), "the encoded table", 8*denseWidth*float64(e.rows.count)*float64(len(sources))); err != nil {
		return nil, err
	}
	if 0 < width && width <= denseWidth*len(sources) {
		x = e.dense(sources, width)
	} else {
		x, err = e.sparse(sources, width)
	}
	for _, s := range sources {
		if s.unseen > 0 {
			e.warnings = append(e.warnings, fmt.Sprintf("the column %.40q has levels that training did not see, such as %.40q, in %d of the rows; they set no indicator", s.Name, s.example, s.unseen))
		}
	}
	if e.poller.Err() != nil {
		return nil, e.poller.Err()
	}
	return x, err
}

// view returns the columns as they lie, if they are the features and make up a matrix by rows.
func (e *encoder) view() *mat.Dense {
	if len(e.columns) == 0 || e.rows.list != nil || e.incomplete {
		return nil
	}
	first := e.columns[0]
	for j, c := range e.columns {
		if e.Variables[j].Kind == Category || e.Variables[j].Missing || c.stride() != len(e.columns) || j >= cap(first.Values) || &c.Values[0] != &first.Values[:j+1][j] {
			return nil
		}
	}
	if cap(first.Values) < e.rows.count*len(e.columns) {
		return nil
	}
	x := new(mat.Dense)
	x.SetRawMatrix(blas64.General{Rows: e.rows.count, Cols: len(e.columns), Stride: len(e.columns), Data: first.Values[:e.rows.count*len(e.columns)]})
	return x
}

func (e *encoder) dense(sources []source, width int) *mat.Dense {
	x := mat.NewDense(e.rows.count, width, memory.Zeros[float64](e.poller, e.rows.count*width))
	var index []int32
	var value []float64
	for k := 0; k < e.rows.count && !e.poller.Stop(width); k++ {
		index, value = index[:0], value[:0]
		for j := range sources {
			index, value = sources[j].appendRow(index, value, e.rows.row(k))
		}
		row := x.RawRowView(k)
		for q, j := range index {
			row[j] = value[q]
		}
	}
	return x
}

func (e *encoder) sparse(sources []source, width int) (*csr.Matrix, error) {
	entries := e.rows.count * len(sources)
	start, index, value := make([]int, e.rows.count+1), memory.Reserve[int32](entries), memory.Reserve[float64](entries)
	for k := range e.rows.count {
		if e.poller.Stop(len(sources)) {
			return nil, e.poller.Err()
		}
		for j := range sources {
			index, value = sources[j].appendRow(index, value, e.rows.row(k))
		}
		start[k+1] = len(index)
	}
	return csr.NewContext(e.poller.Context(), e.rows.count, width, start, index, value)
}
