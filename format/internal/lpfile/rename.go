package lpfile

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// MaxNameBytes is the longest name that CPLEX, Gurobi and GLPK all read.
const MaxNameBytes = 255

// Plain reports whether a name is a single word of visible text, which is the
// least that any format asks.
func Plain(name string) bool {
	return name != "" && len(name) <= MaxNameBytes && utf8.ValidString(name) &&
		!strings.ContainsFunc(name, func(r rune) bool { return r == ' ' || !visible(r) })
}

func visible(r rune) bool { return unicode.IsPrint(r) && r != utf8.RuneError }

func (v *View) makeNamesSafe(poller *poll.Poller, fits func(string) bool) {
	n, m := v.Columns.Dims()
	var rows, columns Table
	v.RowNames = v.safeNames(poller, &rows, v.RowNames, m, "row", fits)
	v.ColumnNames = v.safeNames(poller, &columns, v.ColumnNames, n, "column", fits)
	v.Objective = "obj"
	for k := 1; rows.Find([]byte(v.Objective)) >= 0; k++ {
		v.Objective = "obj" + strconv.Itoa(k)
	}
	title := strings.TrimSpace(strings.Map(func(r rune) rune {
		if visible(r) {
			return r
		}
		return '_'
	}, v.Name))
	if title != v.Name {
		v.Warnf("the problem's name %q is written as %q", v.Name, title)
		v.Name = title
	}
}

// safeNames keeps the first use of each name that fits. Any other name is
// respelled if that makes it fit, and is otherwise replaced by a numbered one.
func (v *View) safeNames(poller *poll.Poller, taken *Table, given []string, count int, kind string, fits func(string) bool) []string {
	names := make([]string, count)
	add := func(i int, name string) bool {
		_, added := taken.Add([]byte(name))
		if added {
			names[i] = name
		}
		return added
	}
	claim := func(i int, name string) bool { return Plain(name) && fits(name) && add(i, name) }
	for i := 0; i < len(given) && !poller.Stop(cost.NameEntries); i++ {
		claim(i, given[i])
	}
	prefix := strings.ToUpper(kind[:1])
	var first, changed, number int
	for i := range names {
		if poller.Stop(cost.NameEntries) {
			return nil
		}
		if names[i] != "" {
			continue
		}
		changed++
		if changed == 1 {
			first = i
		}
		if given != nil && given[i] != "" {
			if name := respell(given[i]); claim(i, name) || claim(i, "_"+name) {
				continue
			}
		}
		for number = max(number, i); names[i] == ""; {
			number++
			add(i, prefix+strconv.Itoa(number))
		}
	}
	if given != nil && changed > 0 {
		v.Warnf("%s %q is written as %q, since the name is repeated or does not fit the format (%d renamed in all)",
			kind, given[first], names[first], changed)
	}
	return names
}

// respell keeps ASCII letters, digits and dots, and turns brackets into
// parentheses and all else into underscores.
func respell(name string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '[' || r == '(':
			return '('
		case r == ']' || r == ')':
			return ')'
		case r == '.' || r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r)):
			return r
		}
		return '_'
	}, name)
}
