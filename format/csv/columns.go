package csv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// The places of columns that are not in X.
const (
	leftOut  = -1
	asTarget = -2
	unplaced = -3
)

// columns says where each column of a file goes.
type columns struct {
	all        []string // the names of the file's columns
	place      []int    // for each, its column in X, or leftOut or asTarget
	names      []string // of the columns of X
	targetName string
}

func (c *columns) hasTarget() bool { return c.targetName != "" }

// A chooser applies Target, Names and Ignore.
type chooser struct {
	columns
	text   *source.Text
	opts   *Options
	line   int              // of the header, or 0
	byName map[string][]int // by lower-case name
}

// chooseColumns takes names that are empty where the header has none.
func chooseColumns(text *source.Text, opts *Options, names []string, headerLine int) (columns, error) {
	c := chooser{text: text, opts: opts, line: headerLine, byName: map[string][]int{}}
	c.all, c.place = slices.Clone(names), slices.Repeat([]int{unplaced}, len(names))
	for j, name := range names {
		if name == "" {
			c.all[j] = fmt.Sprint("column ", j+1)
		}
		key := strings.ToLower(c.all[j])
		c.byName[key] = append(c.byName[key], j)
	}
	for _, step := range []func() error{c.placeNamed, c.placeTarget, c.placeIgnored} {
		if err := step(); err != nil {
			return columns{}, err
		}
	}
	// pandas and R write row labels first, under no name.
	c.placeRemaining(len(names) > 1 && names[0] == "" && names[1] != "")
	if len(c.names) == 0 && !c.hasTarget() {
		return columns{}, source.WithOption(format.OptionIgnore, text.ErrorAt(headerLine, 0, "no column is left to read"))
	}
	return c.columns, nil
}

func (c *chooser) placeNamed() error {
	// Without a header, data that has just the features has them in order.
	inOrder := c.line == 0 && len(c.all) == len(c.opts.Names)
	for j, ref := range c.opts.Names {
		if !inOrder {
			var err error
			if j, err = c.find(ref, format.OptionNames); err != nil {
				return err
			}
		}
		if c.place[j] != unplaced {
			return source.WithOption(format.OptionNames, c.text.ErrorAt(c.line, j+1, "%s is chosen twice", source.Quote(ref)))
		}
		c.place[j], c.names = len(c.names), append(c.names, c.all[j])
	}
	return nil
}

func (c *chooser) placeTarget() error {
	ref := c.opts.Target
	if ref == "" {
		return nil
	}
	if found := c.matches(ref); c.opts.TargetOptional && (len(found) == 0 || c.place[found[0]] != unplaced) {
		return nil
	}
	j, err := c.find(ref, format.OptionTarget)
	if err != nil {
		return err
	}
	if c.place[j] != unplaced {
		return source.WithOption(format.OptionTarget, c.text.ErrorAt(c.line, j+1, "the target %s is also a feature", source.Quote(ref)))
	}
	c.place[j], c.targetName = asTarget, c.all[j]
	return nil
}

func (c *chooser) placeIgnored() error {
	for _, ref := range c.opts.Ignore {
		j, err := c.find(ref, format.OptionIgnore)
		if err != nil {
			return err
		}
		if c.place[j] != unplaced && c.place[j] != leftOut {
			return source.WithOption(format.OptionIgnore, c.text.ErrorAt(c.line, j+1, "%s is both chosen and ignored", source.Quote(ref)))
		}
		c.place[j] = leftOut
	}
	return nil
}

func (c *chooser) placeRemaining(rowLabels bool) {
	var unused []string
	for j, name := range c.all {
		switch {
		case c.place[j] != unplaced:
		case len(c.opts.Names) > 0:
			c.place[j], unused = leftOut, append(unused, name)
		case j == 0 && rowLabels:
			c.place[j] = leftOut
			c.text.Warn(source.WithOption(format.OptionNames, c.text.ErrorAt(c.line, 1, "the first column has no name, so it is left out as row labels")))
		default:
			c.place[j], c.names = len(c.names), append(c.names, name)
		}
	}
	if len(unused) > 0 {
		c.text.Warn(source.WithOption(format.OptionIgnore, c.text.ErrorAt(c.line, 0, "these columns are not used: %s", list(unused))))
	}
}

// matches returns the columns that ref may mean.
func (c *chooser) matches(ref string) []int {
	ref = strings.TrimSpace(ref)
	alike := c.byName[strings.ToLower(ref)]
	if exact := slices.DeleteFunc(slices.Clone(alike), func(j int) bool { return c.all[j] != ref }); len(exact) > 0 {
		return exact
	}
	switch position, _ := strconv.Atoi(ref); {
	case len(alike) > 0:
		return alike
	case 0 < position && position <= len(c.all):
		return []int{position - 1}
	case -len(c.all) <= position && position < 0:
		return []int{len(c.all) + position}
	}
	return nil
}

func (c *chooser) find(ref string, option format.Option) (int, error) {
	switch found := c.matches(ref); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return 0, source.WithOption(option, c.text.ErrorAt(c.line, 0,
			"%s may mean column %d or %d; give its position", source.Quote(ref), found[0]+1, found[1]+1))
	case c.line == 0:
		return 0, source.WithOption(option, c.text.ErrorAt(0, 0,
			"there is no column %s: the table has no header, so give a position from 1 to %d", source.Quote(ref), len(c.all)))
	}
	return 0, source.WithOption(option, c.text.ErrorAt(c.line, 0, "there is no column %s among %s", source.Quote(ref), list(c.all)))
}

// list quotes as many names as suit a message.
func list(names []string) string {
	const maxListed = 12
	var quoted []string
	for _, name := range names[:min(len(names), maxListed)] {
		quoted = append(quoted, source.Quote(name))
	}
	if len(names) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-maxListed)
	}
	return strings.Join(quoted, ", ")
}
