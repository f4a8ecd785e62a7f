package libsvm

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// A parser turns blocks into batches. It never changes, so threads share it.
type parser struct {
	text     *source.Text
	minIndex int64 // a smaller index is an error
	lastKept int32 // a larger index is dropped
}

// A batch is the samples of one block, up to its first bad line.
type batch struct {
	labels []float64
	end    []int // where each sample's entries end
	index  []int32
	value  []float64
	summary
	err error

	sorter source.RowSorter
}

// A summary is what some lines contribute to the checks of the whole file.
type summary struct {
	maxIndex int32
	hasZero  bool
	dropped  int
	// The numbers of the first line of each kind, or 0.
	firstLabelled, firstUnlabelled, firstDropped, firstBlank int
}

func (f *summary) merge(later *summary) {
	f.maxIndex = max(f.maxIndex, later.maxIndex)
	f.hasZero = f.hasZero || later.hasZero
	f.dropped += later.dropped
	f.firstLabelled = cmp.Or(f.firstLabelled, later.firstLabelled)
	f.firstUnlabelled = cmp.Or(f.firstUnlabelled, later.firstUnlabelled)
	f.firstDropped = cmp.Or(f.firstDropped, later.firstDropped)
	f.firstBlank = cmp.Or(f.firstBlank, later.firstBlank)
}

func (p *parser) parse(block source.Block, b *batch) {
	*b = batch{labels: b.labels[:0], end: b.end[:0], index: b.index[:0], value: b.value[:0], sorter: b.sorter}
	b.maxIndex = -1
	text := block.Text
	// Each entry has a colon, so their count bounds the entries.
	colons := bytes.Count(text, []byte{':'})
	b.index, b.value = slices.Grow(b.index, colons), slices.Grow(b.value, colons)
	for line := block.Line; len(text) > 0 && b.err == nil; line++ {
		var length int
		length, b.err = p.sample(text, line, b)
		text = text[length:]
	}
}

// sample adds the line at the start of text to b, and returns its length.
func (p *parser) sample(text []byte, line int, b *batch) (length int, err error) {
	i := source.SkipBlanks(text, 0)
	switch text[i] {
	case '\n':
		b.firstBlank = cmp.Or(b.firstBlank, line)
		return i + 1, nil
	case '#':
		return bytes.IndexByte(text, '\n') + 1, nil
	}
	label, n := source.ScanFloat(text[i:], '.')
	if n == 0 || !endsWord(text[i+n]) || !numeric.Finite(label) {
		if label, n, err = p.unusualLabel(text, i, line); err != nil {
			return 0, err
		}
	}
	if n > 0 {
		b.firstLabelled = cmp.Or(b.firstLabelled, line)
	} else {
		b.firstUnlabelled = cmp.Or(b.firstUnlabelled, line)
	}
	first := len(b.index)
	for i += n; ; {
		i = source.SkipBlanks(text, p.plainEntries(text, i, b))
		if text[i] == '\n' || text[i] == '#' {
			break
		}
		if i, err = p.unusualEntry(text, i, line, b); err != nil {
			return 0, err
		}
	}
	if err := p.normalise(b, first, line); err != nil {
		return 0, err
	}
	b.labels, b.end = append(b.labels, label), append(b.end, len(b.index))
	if text[i] == '#' {
		i += bytes.IndexByte(text[i:], '\n')
	}
	return i + 1, nil
}

func endsWord(c byte) bool { return c == ' ' || c == '\n' || c == '\t' }

// plainEntries is the hot loop. It takes entries from text[i] on for as long as
// they are well formed and one separator apart, and returns where it stopped.
func (p *parser) plainEntries(text []byte, i int, b *batch) int {
	index, value := b.index, b.value
	lowest, highest := p.minIndex, p.text.Limit(format.OptionColumns)
	for text[i] == ' ' || text[i] == '\t' {
		j, digits := source.ScanCount(text[i+1:])
		colon := i + 1 + digits
		if digits == 0 || text[colon] != ':' || j < lowest || j > highest {
			break
		}
		v, n := source.ScanFloat(text[colon+1:], '.')
		if n == 0 || !endsWord(text[colon+1+n]) || !numeric.Finite(v) {
			break
		}
		index, value = append(index, int32(j)), append(value, v)
		i = colon + 1 + n
	}
	b.index, b.value = index, value
	return i
}

// word returns the word at the start of text, without any comment.
func word(text []byte) []byte {
	w, _, _ := bytes.Cut(source.Word(text), []byte{'#'})
	return w
}

// unusualLabel returns the label at text[i] and its length, or NaN and 0 if the
// line starts with an entry.
func (p *parser) unusualLabel(text []byte, i, line int) (label float64, length int, err error) {
	w := word(text[i:])
	if bytes.IndexByte(w, ':') >= 0 {
		return math.NaN(), 0, nil
	}
	if label, err = source.Number(w, '.'); err == nil {
		return label, len(w), nil
	}
	hint := ""
	if bytes.ContainsAny(w, ",;") {
		hint = "; a LIBSVM line has one label, with a decimal point, and then index:value pairs"
	}
	return 0, 0, p.text.ErrorAt(line, i+1, "the label %v%s", err, hint)
}

// unusualEntry takes the word at text[i], and returns where it ends.
func (p *parser) unusualEntry(text []byte, i, line int, b *batch) (end int, err error) {
	w := word(text[i:])
	key, number, found := bytes.Cut(w, []byte{':'})
	if !found {
		return 0, p.text.ErrorAt(line, i+1, "found %s where index:value belongs", source.Quote(w))
	}
	v, err := source.Number(number, '.')
	j, digits := source.ScanCount(key)
	isQuery := bytes.EqualFold(key, []byte("qid"))
	switch {
	case !isQuery && (digits == 0 || digits < len(key)):
		return 0, p.text.ErrorAt(line, i+1, "the index %s is not a whole number from 0 up", source.Quote(key))
	case len(number) == 0:
		return 0, p.text.ErrorAt(line, i+1, "%s has no value", source.Quote(w))
	case err != nil:
		return 0, p.text.ErrorAt(line, i+len(key)+2, "%v", err)
	case isQuery:
		return i + len(w), nil
	case j < p.minIndex:
		return 0, source.WithOption(format.OptionBase, p.text.ErrorAt(line, i+1, "found index 0, but indices are to start at 1"))
	}
	if err := p.text.Check(line, format.OptionColumns, j); err != nil {
		return 0, err
	}
	b.index, b.value = append(b.index, int32(j)), append(b.value, v)
	return i + len(w), nil
}

// normalise sorts the entries of b from first on, and removes zeros and those beyond
// the last feature.
func (p *parser) normalise(b *batch, first, line int) error {
	index, value := b.index[first:], b.value[first:]
	if len(index) == 0 {
		return nil
	}
	if !increasing(index) {
		b.sorter.Sort(index, value)
		for k := 1; k < len(index); k++ {
			if index[k] == index[k-1] {
				return p.text.ErrorAt(line, 0, "index %d occurs twice", index[k])
			}
		}
	}
	last := index[len(index)-1]
	b.maxIndex, b.hasZero = max(b.maxIndex, last), b.hasZero || index[0] == 0
	if last <= p.lastKept && !slices.Contains(value, 0) {
		return nil
	}
	b.index, b.value = b.index[:first], b.value[:first]
	for k, j := range index {
		switch {
		case value[k] == 0:
		case j > p.lastKept:
			b.dropped++
			b.firstDropped = cmp.Or(b.firstDropped, line)
		default:
			b.index, b.value = append(b.index, j), append(b.value, value[k])
		}
	}
	return nil
}

func increasing(index []int32) bool {
	previous := int32(-1)
	for _, j := range index {
		if j <= previous {
			return false
		}
		previous = j
	}
	return true
}
