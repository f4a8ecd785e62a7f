package csv

import (
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// This file allows for what people type into the cells of a table.

var (
	totalLabel = regexp.MustCompile(`(?i)^(grand )?(totals?|sum):?$`)
	withUnit   = regexp.MustCompile(`^([-+−]?[\d.,]*\d)\p{Zs}?([\pL°][\pL/²³]*)$`)
)

// dropTotal leaves out a last row that is labelled as a total, unless others have that label.
func (c *collector) dropTotal(columns []*wordColumn) {
	inLastRow := func(column *wordColumn) *word {
		if last := len(column.cells) - 1; last >= 0 && int(column.cells[last].row) == c.rows-1 {
			return &column.words[column.cells[last].word]
		}
		return nil
	}
	var label *word
	for j := range c.words {
		if w := inLastRow(&c.words[j]); w != nil && w.count == 1 && totalLabel.MatchString(w.text) {
			label = w
		}
	}
	if label == nil || c.rows == 1 {
		return
	}
	c.text.Warn(c.text.ErrorAt(label.line, 0, "the last row is labelled %s, so it is left out", source.Quote(label.text)))
	for _, column := range columns {
		if w := inLastRow(column); w != nil {
			column.cells, w.count = column.cells[:len(column.cells)-1], w.count-1
			if w.count == 0 { // it was the last to appear
				delete(column.ids, w.text)
				column.words = column.words[:len(column.words)-1]
			}
		}
		column.Values = column.Values[:(c.rows-2)*column.Stride+1]
	}
	c.rows--
}

// readUnits makes numbers of words such as "39 mm", if nearly all the text of a column has the same unit.
func (t *typer) readUnits(c *wordColumn, texts tally) {
	first := withUnit.FindStringSubmatch(c.first(textWord).text)
	if first == nil {
		return
	}
	values, example := map[int]float64{}, *c.first(textWord)
	for k, w := range c.words {
		if parts := withUnit.FindStringSubmatch(w.text); w.class == textWord && parts != nil && parts[2] == first[2] {
			if v, err := t.value([]byte(parts[1]), w.line, c.position, new(batch)); err == nil {
				values[k] = v
			}
		}
	}
	if 10*len(values) < 9*texts.words {
		return
	}
	for k, v := range values {
		c.words[k].class, c.words[k].value = numberWord, v
	}
	t.text.Warn(t.text.ErrorAt(example.line, c.position+1, "%s is read as numbers, without their unit %s", source.Quote(c.Name), source.Quote(first[2])))
}

// warnOfSpellings warns of two levels that differ only in letter case, width or a full stop. Single letters are often codes, and may.
func (t *typer) warnOfSpellings(c *wordColumn) {
	spellings := map[string]string{}
	for _, level := range c.Levels {
		key := strings.ToLower(strings.TrimSuffix(norm.NFKC.String(level), "."))
		if other, seen := spellings[key]; seen && len(key) > 1 {
			t.text.Warn(t.text.ErrorAt(0, 0, "%s has both %s and %s, which count as different levels", source.Quote(c.Name), source.Quote(other), source.Quote(level)))
			return
		}
		spellings[key] = level
	}
}
