package csv

import (
	"slices"
	"strings"
	"time"

	"github.com/sketchlp/sketchlp/table"
)

// Layouts for package time. Dates with points always have the day first.
var (
	plainDates = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "02.01.06", "2 Jan 2006", "2 January 2006", "2-Jan-2006", "2-Jan-06", "2Jan2006",
		"Jan 2, 2006", "January 2, 2006", "Jan 2 2006", "January 2 2006", "Mon, 2 Jan 2006", "Monday, January 2, 2006",
	}
	orderedDates = map[table.DateOrder][]string{
		table.DayFirst:   {"2/1/2006", "2-1-2006", "2/1/06"},
		table.MonthFirst: {"1/2/2006", "1-2-2006", "1/2/06"},
	}
	months = []string{"2006-01", "Jan 2006", "January 2006", "Jan-2006"}
	clocks = []string{
		"15:04", "15:04:05", "3:04 PM", "3:04:05 PM", "3:04PM", "15:04Z07:00",
		"15:04:05Z07:00", "15:04:05Z0700", "15:04:05Z07", "15:04:05 Z0700", "15:04:05 UTC", "15:04:05 GMT",
	}
)

// A dateParser reads dates in one order. It tries the layout that last succeeded first.
type dateParser struct {
	layouts []dateLayout
	// usedOrder says that the order has mattered to some layout.
	usedOrder bool
}

type dateLayout struct {
	text    string
	ordered bool
}

func newDateParser(order table.DateOrder) *dateParser {
	p := new(dateParser)
	for k, date := range slices.Concat(plainDates, orderedDates[order]) {
		ordered := k >= len(plainDates)
		p.layouts = append(p.layouts, dateLayout{date, ordered})
		for _, clock := range clocks {
			p.layouts = append(p.layouts, dateLayout{date + " " + clock, ordered})
			if k == 0 {
				p.layouts = append(p.layouts, dateLayout{date + "T" + clock, ordered})
			}
		}
	}
	for _, text := range slices.Concat(months, clocks) {
		p.layouts = append(p.layouts, dateLayout{text: text})
	}
	return p
}

// parse takes a time with no zone for UTC, and one with no date for the first day of 1970.
func (p *dateParser) parse(text string) (_ time.Time, ok bool) {
	const longest = 48
	if len(text) > longest || !strings.ContainsAny(text, "0123456789") {
		return time.Time{}, false
	}
	text = strings.ToUpper(text) // for am and pm
	for k, layout := range p.layouts {
		t, err := time.Parse(layout.text, text)
		if err != nil {
			continue
		}
		copy(p.layouts[1:], p.layouts[:k])
		p.layouts[0], p.usedOrder = layout, p.usedOrder || layout.ordered
		if !strings.Contains(layout.text, "06") {
			t = t.AddDate(1970, 0, 0)
		}
		return t, true
	}
	return time.Time{}, false
}

// A dateReading is the words of a column as days, up to the first that is no date.
type dateReading struct {
	days      []float64
	usedOrder bool
}

// readDates skips the words that are missing values.
func (c *wordColumn) readDates(order table.DateOrder, cancelled func() bool) dateReading {
	p, times := newDateParser(order), make([]time.Time, 0, len(c.words))
	for _, w := range c.words {
		t, ok := time.Time{}, true
		if w.class != missingWord {
			t, ok = p.parse(w.text)
		}
		if !ok || cancelled() {
			break
		}
		times = append(times, t)
	}
	return dateReading{table.Dates("", times).Values, p.usedOrder}
}

// looksLikeDates reports whether most of the first words of a column are dates in some order.
func (c *wordColumn) looksLikeDates() bool {
	const mostTried = 40
	parsers, tried, dates := []*dateParser{newDateParser(table.DayFirst), newDateParser(table.MonthFirst)}, 0, 0
	for _, w := range c.words {
		if w.class == missingWord || tried == mostTried {
			continue
		}
		tried++
		if slices.ContainsFunc(parsers, func(p *dateParser) bool { _, ok := p.parse(w.text); return ok }) {
			dates++
		}
	}
	return 2*dates > tried
}
