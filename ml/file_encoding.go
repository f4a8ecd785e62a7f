package ml

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/fileio/persist"
	"github.com/sketchlp/sketchlp/table"
)

// This file is the layout of a schema. Format 1 serves if the features are the columns as they are.

type schemaFile struct {
	Features  int           `json:"features"`
	Names     []string      `json:"names"`
	Target    string        `json:"target,omitzero"`
	ZeroBased bool          `json:"zero_based"`
	Encoding  *encodingFile `json:"encoding,omitzero"`
}

type encodingFile struct {
	Variables []variableFile  `json:"variables"`
	Target    variableFile    `json:"target,omitzero"`
	LeftOut   []string        `json:"left_out,omitzero"`
	DateOrder table.DateOrder `json:"date_order,omitzero"`
	Missing   []string        `json:"missing,omitzero"`
}

type variableFile struct {
	Name    string         `json:"name"`
	Kind    table.Kind     `json:"kind"`
	Levels  []string       `json:"levels,omitzero"`
	Median  *persist.Float `json:"median,omitzero"`
	Missing bool           `json:"missing,omitzero"`
}

// format returns the earliest format whose readers would read other data as this schema does.
func (s *Schema) format() int {
	encoded := func(v table.Variable) bool { return v.Kind == table.Category || v.Kind == table.Date || v.Missing }
	if e := s.Encoding; s.Features == 0 || e != nil && (encoded(e.Target) || slices.ContainsFunc(e.Variables, encoded) || len(e.Missing) > 0) {
		return encodedFormat
	}
	return plainFormat
}

func (s *Schema) file() schemaFile {
	f := schemaFile{Features: s.Features, Names: s.Names, Target: s.Target, ZeroBased: s.ZeroBased}
	if e := s.Encoding; e != nil {
		f.Encoding = &encodingFile{[]variableFile{}, variableFile{Name: e.Target.Name, Kind: e.Target.Kind, Levels: e.Target.Levels}, e.LeftOut, e.DateOrder, e.Missing}
		for _, v := range e.Variables {
			written := variableFile{v.Name, v.Kind, v.Levels, nil, v.Missing}
			if v.Kind != table.Category {
				written.Median = new(persist.Float(v.Median))
			}
			f.Encoding.Variables = append(f.Encoding.Variables, written)
		}
	}
	return f
}

func (f *schemaFile) schema() Schema {
	s := Schema{Features: f.Features, Names: f.Names, Target: f.Target, ZeroBased: f.ZeroBased}
	if e := f.Encoding; e != nil {
		target := table.Variable{Name: e.Target.Name, Kind: e.Target.Kind, Levels: e.Target.Levels}
		s.Encoding = &table.Encoding{Target: target, LeftOut: e.LeftOut, DateOrder: e.DateOrder, Missing: e.Missing}
		for _, written := range e.Variables {
			v := table.Variable{Name: written.Name, Kind: written.Kind, Levels: written.Levels, Missing: written.Missing}
			if written.Median != nil {
				v.Median = float64(*written.Median)
			} else if v.Kind != table.Category {
				v.Median = math.NaN()
			}
			s.Encoding.Variables = append(s.Encoding.Variables, v)
		}
	}
	return s
}
