package csv

import (
	"errors"
	"math"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/table"
)

// A wordCell is a cell of a batch that was not read as a number. Its text lies in the batch's block.
type wordCell struct {
	text              []byte
	row, column, line int
}

// A wordColumn is a column of a table while it is read: NaN in its values stands for one of its words.
type wordColumn struct {
	table.Column
	position int // in the file

	ids   map[string]int32
	words []word // in order of appearance
	cells []struct{ row, word int32 }
}

// A word is a distinct text of a column.
type word struct {
	text        string
	line, count int // where it first stands, and how often
	class       wordClass
	// value is that of a number, and fault says why any other word is none.
	value float64
	fault error
}

type wordClass int

const (
	textWord wordClass = iota
	numberWord
	missingWord
)

// The memory that a cell and a distinct word take, apart from the word's text.
const bytesPerWordCell, bytesPerWord = 16, 200

// add records a cell, and returns the memory that it takes. name decodes a new word.
func (c *wordColumn) add(text []byte, row, line int, name func() string) (bytes int) {
	id, known := c.ids[string(text)]
	if !known {
		if c.ids == nil {
			c.ids = map[string]int32{}
		}
		id, bytes = int32(len(c.words)), bytesPerWord+2*len(text)
		c.ids[string(text)], c.words = id, append(c.words, word{text: name(), line: line})
	}
	c.words[id].count++
	c.cells = append(c.cells, struct{ row, word int32 }{int32(row), id})
	return bytes + bytesPerWordCell
}

// classify tells numbers and missing values from text.
func (c *wordColumn) classify(read func(w *word) (float64, error), missing []string) {
	for k := range c.words {
		w := &c.words[k]
		switch w.value, w.fault = read(w); {
		case errors.Is(w.fault, source.ErrMissing) || slices.Contains(missing, w.text):
			w.class = missingWord
		case w.fault == nil:
			w.class = numberWord
		}
	}
}

// spellNumbers makes words of the cells that were read as numbers.
func (c *wordColumn) spellNumbers(rows int) {
	for row := range rows {
		if v := c.Values[row*c.Stride]; !math.IsNaN(v) {
			text := layout.InFull(v)
			c.add([]byte(text), row, 0, func() string { return text })
			w := &c.words[c.ids[text]]
			w.class, w.value, c.Values[row*c.Stride] = numberWord, v, math.NaN()
		}
	}
}

// fill gives each cell the value of its word.
func (c *wordColumn) fill(kind table.Kind, values []float64) {
	c.Kind = kind
	for _, cell := range c.cells {
		c.Values[int(cell.row)*c.Stride] = values[cell.word]
	}
}

func (c *wordColumn) fillNumbers() {
	values := make([]float64, len(c.words))
	for k, w := range c.words {
		values[k] = w.value
		if w.class == missingWord {
			values[k] = math.NaN()
		}
	}
	c.fill(table.Number, values)
}

// missingLevels are the words that are missing values even among text. "None" or "-" may well be a level.
var missingLevels = []string{"", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "?", `\N`}

// fillLevels makes a category. A number that is not among the known levels as it is written may be there as spelled.
func (c *wordColumn) fillLevels(known, missing []string) {
	isKnown := func(text string) bool { _, found := slices.BinarySearch(known, text); return found }
	texts := make([]string, len(c.words))
	for k, w := range c.words {
		switch {
		case slices.Contains(missingLevels, w.text) || slices.Contains(missing, w.text):
		case w.class == numberWord && !isKnown(w.text) && isKnown(layout.InFull(w.value)):
			texts[k] = layout.InFull(w.value)
		default:
			texts[k] = norm.NFC.String(w.text) // an accent may be written in two ways
		}
	}
	levels := table.Categories("", texts)
	c.Levels = levels.Levels
	c.fill(table.Category, levels.Values)
}

// A tally counts the cells of a class, and their distinct words.
type tally struct{ cells, words, rarest int }

func (c *wordColumn) tally(class wordClass) tally {
	t := tally{rarest: math.MaxInt}
	for _, w := range c.words {
		if w.class == class {
			t = tally{t.cells + w.count, t.words + 1, min(t.rarest, w.count)}
		}
	}
	return t
}

// first returns the first word of a class, of which there is one.
func (c *wordColumn) first(class wordClass) *word {
	return &c.words[slices.IndexFunc(c.words, func(w word) bool { return w.class == class })]
}
