package csv

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/table"
)

// Text among numbers is a typing error, unless the column looks like one of these two kinds of category.
const (
	// A scale, such as 0, 1, 2, 3+, has at most mostGrades levels, and each text comes leastRepeats times.
	mostGrades, leastRepeats = 12, 3
	// Codes, such as ticket numbers, have leastCodes distinct texts, in one cell of codeShare or more.
	leastCodes, codeShare = 10, 10
	// mostFaults are reported at once.
	mostFaults = 20
)

// A typer decides the kind of each column, once all of it has been read.
type typer struct {
	*collector
	opts   *Options
	poller *poll.Poller
	// order is that of the options or the training data, or else the one that some column has shown.
	order     table.DateOrder
	ambiguous []*wordColumn
	faults    []*format.Error
}

// assignKinds fills in the words of every column. Its error names each column that is at fault.
func (c *collector) assignKinds(opts *Options, columns []*wordColumn) (table.DateOrder, error) {
	t := &typer{collector: c, opts: opts, poller: poll.New(c.text.Context()), order: opts.Dates}
	if opts.Like != nil {
		t.order = cmp.Or(t.order, opts.Like.DateOrder)
	}
	for _, column := range columns {
		t.assign(column, c.known[column.position])
		if t.poller.Stop(len(column.cells)) {
			return "", t.poller.Err()
		}
	}
	for _, column := range t.ambiguous {
		t.fillAmbiguous(column)
	}
	slices.SortStableFunc(t.faults, func(a, b *format.Error) int { return cmp.Compare(a.Column, b.Column) })
	var faults []error
	for _, fault := range t.faults[:min(len(t.faults), mostFaults)] {
		faults = append(faults, fault)
	}
	if more := len(t.faults) - mostFaults; more > 0 {
		faults = append(faults, c.text.ErrorAt(0, 0, "%d more columns are at fault", more))
	}
	return t.order, cmp.Or(t.poller.Err(), errors.Join(faults...))
}

// assign takes the kind of a known variable, which may be nil.
func (t *typer) assign(c *wordColumn, known *table.Variable) {
	var scratch batch
	c.classify(func(w *word) (float64, error) {
		return t.amount([]byte(w.text), w.line, c.position, &scratch)
	}, t.opts.Missing)
	t.dropCodes(c)
	texts := c.tally(textWord)
	if known == nil && texts.words > mostGrades || known != nil && known.Kind == table.Number && texts.words > 0 {
		t.readUnits(c, texts)
		texts = c.tally(textWord)
	}
	if known == nil {
		known = &table.Variable{Kind: t.inferKind(c, texts)}
	}
	switch {
	case known.Kind == table.Category:
		c.spellNumbers(t.rows)
		c.fillLevels(known.Levels, t.opts.Missing)
		t.warnOfSpellings(c)
	case known.Kind == table.Date:
		c.spellNumbers(t.rows)
		t.fillDates(c)
	case texts.cells > 0:
		w, others := c.first(textWord), ""
		if texts.cells > 1 {
			others = fmt.Sprintf(", and %d more of its cells are no numbers", texts.cells-1)
		}
		t.refuse(c, w, t.remedy(c.position, w.fault), "%v (under %s)%s", w.fault, source.Quote(c.Name), others)
	default:
		c.fillNumbers()
	}
}

// dropCodes removes the numbers that the options give for missing values, such as −999.
func (t *typer) dropCodes(c *wordColumn) {
	for _, text := range t.opts.Missing {
		code, err := number([]byte(text), t.mark)
		for k := 0; err == nil && k < len(c.Values); k += c.Stride {
			if c.Values[k] == code {
				c.Values[k] = math.NaN()
			}
		}
	}
}

func (t *typer) inferKind(c *wordColumn, texts tally) table.Kind {
	if texts.cells == 0 {
		return table.Number
	}
	c.spellNumbers(t.rows)
	numbers := c.tally(numberWord)
	switch {
	case numbers.cells < texts.cells && c.looksLikeDates():
		return table.Date
	case numbers.cells < texts.cells && numbers.words <= max(mostGrades, texts.words):
		return table.Category
	case numbers.words+texts.words <= mostGrades && texts.rarest >= leastRepeats,
		texts.words >= leastCodes && codeShare*texts.cells >= texts.cells+numbers.cells:
		w := c.first(textWord)
		t.text.Warn(source.WithOption(format.OptionMissingWords, t.text.ErrorAt(w.line, c.position+1,
			"%s has numbers and also text, such as %s, so it is read as text", source.Quote(c.Name), source.Quote(w.text))))
		return table.Category
	}
	return table.Number
}

func (t *typer) refuse(c *wordColumn, w *word, remedy format.Option, message string, args ...any) {
	t.faults = append(t.faults, source.WithOption(remedy, t.text.ErrorAt(w.line, c.position+1, message, args...)))
}

func (t *typer) readDates(c *wordColumn, order table.DateOrder) dateReading {
	return c.readDates(order, func() bool { return t.poller.Stop(cost.VariableEntries) })
}

// fillDates leaves for later a column whose dates could be in either order.
func (t *typer) fillDates(c *wordColumn) {
	order := cmp.Or(t.order, table.DayFirst)
	reading := t.readDates(c, order)
	if whole := len(reading.days) == len(c.words); t.order == "" && (reading.usedOrder || !whole) {
		other := t.readDates(c, table.MonthFirst)
		switch same := func(a, b float64) bool { return a == b || math.IsNaN(a) }; {
		case len(other.days) > len(reading.days):
			order, reading = table.MonthFirst, other
		case whole && slices.EqualFunc(reading.days, other.days, same):
			reading.usedOrder = false
		case whole && len(other.days) == len(c.words):
			t.ambiguous = append(t.ambiguous, c)
			return
		}
	}
	if len(reading.days) < len(c.words) {
		w, remedy, detail := &c.words[len(reading.days)], t.remedy(c.position, source.ErrNotNumber), ""
		if slices.ContainsFunc([]table.DateOrder{table.DayFirst, table.MonthFirst}, func(o table.DateOrder) bool { _, ok := newDateParser(o).parse(w.text); return ok }) {
			remedy, detail = format.OptionDates, " in the order "+string(order)
		}
		t.refuse(c, w, remedy, "%s is not a date%s (under %s)", source.Quote(w.text), detail, source.Quote(c.Name))
		return
	}
	if reading.usedOrder {
		t.order = order
	}
	c.fill(table.Date, reading.days)
}

// fillAmbiguous takes the order that another column has shown.
func (t *typer) fillAmbiguous(c *wordColumn) {
	if t.order != "" {
		t.fillDates(c)
		return
	}
	dayFirst, monthFirst := t.readDates(c, table.DayFirst), t.readDates(c, table.MonthFirst)
	for k := range min(len(dayFirst.days), len(monthFirst.days)) {
		if w := &c.words[k]; w.class != missingWord && dayFirst.days[k] != monthFirst.days[k] {
			t.refuse(c, w, format.OptionDates, "%s may have the day or the month first, and no other date shows which (under %s)", source.Quote(w.text), source.Quote(c.Name))
			return
		}
	}
}
