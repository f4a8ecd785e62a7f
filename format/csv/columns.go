package csv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/table"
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
	// weights is the column of X that holds sample weights, or unplaced.
	weights int
	// known has the variable that the options give for each column, or nil.
	known []*table.Variable
}

func (c *columns) hasTarget() bool { return c.targetName != "" }

// A chooser applies the options that name columns.
type chooser struct {
	columns
	text      *source.Text
	opts      *Options
	takesText bool
	header    []string         // as it is written
	line      int              // of the header, or 0
	byName    map[string][]int // by lower-case name
}

// chooseColumns takes names that are empty where the header has none.
func (s *sample) chooseColumns(names []string, headerLine int) (columns, error) {
	c := chooser{text: s.text, opts: s.opts, takesText: s.takesText, header: names, line: headerLine, byName: map[string][]int{}}
	c.all, c.place, c.weights = slices.Clone(names), slices.Repeat([]int{unplaced}, len(names)), unplaced
	copies := map[string]int{}
	for j, name := range names {
		if name == "" {
			c.all[j] = fmt.Sprint("column ", j+1)
		} else if copies[name] > 0 && s.takesText { // a model must tell them apart, and pandas does it so
			c.all[j] = fmt.Sprint(name, ".", copies[name])
		}
		copies[name]++
		key := strings.ToLower(c.all[j])
		c.byName[key] = append(c.byName[key], j)
	}
	steps := []func() error{c.placeNamed, c.placeTarget, c.placeIgnored}
	if s.takesText {
		steps = append(steps, c.placeWeights, c.findKnown)
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return columns{}, err
		}
	}
	// pandas and R write row labels first, under no name.
	c.placeRemaining(len(names) > 1 && names[0] == "" && names[1] != "")
	if len(c.names) == 0 && !c.hasTarget() && (!s.takesText || s.opts.Like == nil) {
		return columns{}, source.WithOption(format.OptionIgnore, s.text.ErrorAt(headerLine, 0, "no column is left to read"))
	}
	return c.columns, nil
}

func (c *chooser) placeNamed() error {
	// Without a header, data that has just the features has them in order.
	inOrder := c.line == 0 && len(c.all) == len(c.opts.Names)
	var absent []string
	for j, ref := range c.opts.Names {
		if !inOrder && c.line > 0 && len(c.matches(ref)) == 0 {
			absent = append(absent, ref)
			continue
		}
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
	if absent != nil {
		return source.WithOption(format.OptionNames, c.text.ErrorAt(c.line, 0, "there is no column %s among %s", list(absent), list(c.all)))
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
	if twin := j + 1 + slices.Index(c.header[j+1:], c.header[j]); twin > j && strings.EqualFold(ref, c.header[j]) {
		return c.ambiguity(ref, format.OptionTarget, j, twin)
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

func (c *chooser) placeWeights() error {
	if c.opts.Weights == "" {
		return nil
	}
	j, err := c.find(c.opts.Weights, format.OptionWeights)
	if err != nil {
		return err
	}
	if c.place[j] != unplaced {
		return source.WithOption(format.OptionWeights, c.text.ErrorAt(c.line, j+1, "%s cannot also hold the weights", source.Quote(c.all[j])))
	}
	c.place[j], c.weights, c.names = len(c.names), len(c.names), append(c.names, c.all[j])
	return nil
}

// findKnown applies Like and Categorical.
func (c *chooser) findKnown() error {
	c.known = make([]*table.Variable, len(c.all))
	for _, ref := range c.opts.Categorical {
		j, err := c.find(ref, format.OptionCategorical)
		if err != nil {
			return err
		}
		c.known[j] = &table.Variable{Kind: table.Category}
	}
	for j, place := range c.place {
		switch like := c.opts.Like; {
		case place == c.weights && place != unplaced:
			c.known[j] = &table.Variable{Kind: table.Number}
		case like == nil:
		case place >= 0:
			c.known[j] = &like.Variables[place]
		case place == asTarget && like.Target.Kind != "":
			c.known[j] = &like.Target
		}
	}
	return nil
}

func (c *chooser) placeRemaining(rowLabels bool) {
	var unused []string
	like := c.takesText && c.opts.Like != nil
	for j, name := range c.all {
		switch {
		case c.place[j] != unplaced:
		case like && (j == 0 && rowLabels || slices.Contains(c.opts.Like.LeftOut, name)), c.takesText && !like && len(c.opts.Names) > 0:
			c.place[j] = leftOut
		case like || len(c.opts.Names) > 0:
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
		return 0, c.ambiguity(ref, option, found[0], found[1])
	case c.line == 0:
		return 0, source.WithOption(option, c.text.ErrorAt(0, 0,
			"there is no column %s: the table has no header, so give a position from 1 to %d", source.Quote(ref), len(c.all)))
	}
	return 0, source.WithOption(option, c.text.ErrorAt(c.line, 0, "there is no column %s among %s", source.Quote(ref), list(c.all)))
}

func (c *chooser) ambiguity(ref string, option format.Option, first, second int) error {
	return source.WithOption(option, c.text.ErrorAt(c.line, 0, "%s may mean column %d or %d; give its position", source.Quote(ref), first+1, second+1))
}

// list quotes as many names as suit a message.
func list(names []string) string {
	quoted := make([]string, len(names))
	for j, name := range names {
		quoted[j] = source.Quote(name)
	}
	return layout.List(quoted)
}
