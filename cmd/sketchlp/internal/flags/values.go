// Package flags defines the command's flag types and the groups of flags that its
// subcommands have in common, and checks them against one another.
package flags

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/chart"
)

// A value is a flag that is checked as it is parsed, so that a bad one is bad usage.
type value[T any] struct {
	target      *T
	kind, shown string
	parse       func(string) (T, error)
}

func (v *value[T]) Type() string   { return v.kind }
func (v *value[T]) String() string { return v.shown }

func (v *value[T]) Set(text string) (err error) {
	*v.target, err = v.parse(text)
	v.shown = text
	return err
}

// Choice is a flag that takes one of the keys of words.
func Choice[T comparable](target *T, words map[string]T) *value[T] {
	return orderedChoice(target, slices.Sorted(maps.Keys(words)), words)
}

// orderedChoice is a choice that lists the words in the order of names.
func orderedChoice[T comparable](target *T, names []string, words map[string]T) *value[T] {
	v := &value[T]{target: target, kind: strings.Join(names, "|")}
	if k := slices.IndexFunc(names, func(name string) bool { return words[name] == *target }); k >= 0 {
		v.shown = names[k]
	}
	v.parse = func(text string) (T, error) {
		chosen, ok := words[strings.ToLower(text)]
		if !ok {
			return chosen, fmt.Errorf("want one of %s", strings.Join(names, ", "))
		}
		return chosen, nil
	}
	return v
}

// formats is a flag that takes "auto" or one of the named formats.
func formats(target *dataio.Format, names ...string) *value[dataio.Format] {
	words := map[string]dataio.Format{"auto": dataio.Auto}
	for _, name := range names {
		words[name] = dataio.Format(name)
	}
	return orderedChoice(target, append([]string{"auto"}, names...), words)
}

// Count is a flag that takes a whole number no smaller than least.
func Count(target *int, least int) pflag.Value {
	return &value[int]{target, "N", strconv.Itoa(*target), func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < least {
			return 0, fmt.Errorf("want a whole number, %d or more", least)
		}
		return n, nil
	}}
}

// Number is a flag that takes a number, by the parser [NonNegative] or [Fraction].
func Number(target *float64, parse func(string) (float64, error)) pflag.Value {
	return &value[float64]{target, "X", fmt.Sprint(*target), parse}
}

// Numbers is a flag that takes a list of them, and may be repeated.
func Numbers(target *[]float64, parse func(string) (float64, error)) pflag.Value {
	return &value[[]float64]{target: target, kind: "X,...", parse: func(text string) ([]float64, error) { return appendNumbers(*target, text, parse) }}
}

// LastNumbers is like Numbers, but a repeated flag replaces the list.
func LastNumbers(target *[]float64, parse func(string) (float64, error)) pflag.Value {
	return &value[[]float64]{target: target, kind: "X,...", parse: func(text string) ([]float64, error) { return appendNumbers(nil, text, parse) }}
}

func appendNumbers(list []float64, text string, parse func(string) (float64, error)) ([]float64, error) {
	for word := range strings.SplitSeq(text, ",") {
		x, err := parse(word)
		if err != nil {
			return nil, err
		}
		list = append(list, x)
	}
	return list, nil
}

// ClassWeights is a flag that takes a list of LABEL=WEIGHT, and may be repeated.
func ClassWeights(target *map[string]float64) pflag.Value {
	return &value[map[string]float64]{target: target, kind: "LABEL=X,...", parse: func(text string) (map[string]float64, error) {
		weights := make(map[string]float64)
		maps.Copy(weights, *target)
		for pair := range strings.SplitSeq(text, ",") {
			equals := strings.LastIndexByte(pair, '=') // a label may be <=50K
			weight, err := NonNegative(pair[equals+1:])
			if equals <= 0 || err != nil {
				return nil, errors.New("want labels and weights that are not negative, such as 1=5,-1=0.5")
			}
			weights[strings.TrimSpace(pair[:equals])] = weight
		}
		return weights, nil
	}}
}

func parseFinite(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !numeric.Finite(x) {
		return 0, errors.New("want a finite number")
	}
	return x, nil
}

// NonNegative parses a finite number that is at least 0.
func NonNegative(text string) (float64, error) {
	x, err := parseFinite(text)
	if x < 0 {
		return 0, errors.New("it must not be negative")
	}
	return x, err
}

// Fraction parses a number strictly between 0 and 1.
func Fraction(text string) (float64, error) {
	x, err := parseFinite(text)
	if err != nil || x <= 0 || x >= 1 {
		return 0, errors.New("want a number strictly between 0 and 1")
	}
	return x, nil
}

// parseDuration takes a bare number as seconds.
func parseDuration(text string) (time.Duration, error) {
	d, err := time.ParseDuration(text)
	if err != nil {
		d, err = time.ParseDuration(text + "s")
	}
	if err != nil || d < 0 {
		return 0, errors.New("want a time that is not negative, such as 30s, 5m or 250ms")
	}
	return d, nil
}

// parseSize reads 2000, 1e9, 512M or 4GiB. The suffixes are powers of 1024.
func parseSize(text string) (int64, error) {
	digits, shift := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I"), 0
	if i := strings.IndexAny(digits, "KMGT"); i > 0 && i == len(digits)-1 {
		digits, shift = digits[:i], 10*(1+strings.IndexByte("KMGT", digits[i]))
	}
	x, err := parseFinite(digits)
	x = math.Ldexp(x, shift)
	if err != nil || x < 1 || x >= math.MaxInt64 {
		return 0, errors.New("want a positive size, such as 2000, 1e9 or 4G")
	}
	return int64(x), nil
}

func parseDelimiter(text string) (byte, error) {
	switch {
	case text == "tab", text == `\t`:
		return '\t', nil
	case text == "space":
		return ' ', nil
	case len(text) == 1:
		return text[0], nil
	}
	return 0, errors.New("want one ASCII character, tab or space")
}

func parsePlotName(path string) (string, error) {
	_, err := chart.FormatOf(path)
	return path, err
}
