package lu

import (
	"math"
	"math/bits"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

// A vector is indexed by position, and has a bit for each that may be nonzero. Taking the
// bits in order is a topological order of any triangle, so a hypersparse solve needs no search
// and takes the time of its arithmetic, plus m/64.
type vector struct {
	value []float64
	marks []uint64
}

func (v *vector) add(position int32, x float64) {
	v.value[position] += x
	v.marks[position>>6] |= 1 << (position & 63)
}

// subtract takes x times the entries from v.
func (v *vector) subtract(x float64, entries []Entry) {
	value, marks := v.value, v.marks
	for _, e := range entries {
		value[e.Index] -= x * e.Value
		marks[e.Index>>6] |= 1 << (e.Index & 63)
	}
}

// markRange marks the positions from first up to end.
func (v *vector) markRange(first, end int) {
	for first < end {
		count := min(end-first, 64-first&63)
		v.marks[first>>6] |= (1<<count - 1) << (first & 63)
		first += count
	}
}

// nonzeros returns the entries of v that are larger than drop, in the storage of dst.
func (v *vector) nonzeros(dst []Entry, drop float64) []Entry {
	dst, count := resized(dst, len(v.value)), 0
	for word, marks := range v.marks {
		for ; marks != 0; marks &= marks - 1 {
			p := word<<6 | bits.TrailingZeros64(marks)
			dst[count] = Entry{int32(p), v.value[p]}
			count += numeric.Exceeds(v.value[p], drop)
		}
	}
	return dst[:count]
}

// A triangle is a triangular matrix, by rows or by columns.
type triangle struct {
	lines   []line
	entries []Entry
	// diagonal counts the first lines that have no entries, such as those of logicals.
	diagonal int
}

// A line has the entries[start:end] beside its diagonal, of which it holds the inverse.
type line struct {
	start, end int32
	inverse    float64
}

// forward solves in place with a triangle whose lines reach only later positions. Results of
// at most drop become zero. It returns the lines and entries that it has visited. Once those
// outnumber the positions that are left, marking no longer pays.
func (t *triangle) forward(v *vector, drop float64) (visited int) {
	value, lines := v.value, t.lines
	for word := range v.marks {
		for pending := v.marks[word]; pending != 0; {
			bit := bits.TrailingZeros64(pending)
			p := word<<6 | bit
			l := &lines[p]
			if visited += int(l.end-l.start) + 1; visited > len(lines)-p {
				return visited + t.forwardFrom(p, v, drop)
			}
			if x := value[p] * l.inverse; math.Abs(x) > drop {
				value[p] = x
				v.subtract(x, t.entries[l.start:l.end])
			} else {
				value[p] = 0
			}
			pending = v.marks[word] & (^uint64(1) << (bit & 63))
		}
	}
	return visited
}

func (t *triangle) forwardFrom(first int, v *vector, drop float64) (visited int) {
	v.markRange(first, len(t.lines))
	value := v.value[:len(t.lines)]
	for p := first; p < len(value); p++ {
		if value[p] == 0 {
			continue
		}
		l := &t.lines[p]
		x := value[p] * l.inverse
		if !(math.Abs(x) > drop) {
			value[p] = 0
			continue
		}
		value[p] = x
		visited += int(l.end-l.start) + 1
		for _, e := range t.entries[l.start:l.end] {
			value[e.Index] -= x * e.Value
		}
	}
	return visited + (len(value)-first)/2
}

// backward solves with a triangle whose lines reach only earlier positions. It appends the
// results above drop to dst, under their labels, and leaves v zero. dst has room for every position.
func (t *triangle) backward(dst []Entry, v *vector, label []int32, drop float64) (_ []Entry, visited int) {
	value, marks := v.value, v.marks
	for word := len(marks) - 1; word >= 0; word-- {
		for marks[word] != 0 {
			bit := bits.Len64(marks[word]) - 1
			p := word<<6 | bit
			marks[word] &^= 1 << (bit & 63)
			if value[p] == 0 {
				continue
			}
			l := &t.lines[p]
			if visited += int(l.end-l.start) + 1; 2*visited > p {
				clear(marks[:word+1])
				dst, rest := t.backwardFrom(p, dst, value, label, drop)
				return dst, visited + rest
			}
			x := value[p] * l.inverse
			value[p] = 0
			if math.Abs(x) > drop {
				dst = append(dst, Entry{label[p], x})
				v.subtract(x, t.entries[l.start:l.end])
			}
		}
	}
	return dst, visited
}

func (t *triangle) backwardFrom(last int, dst []Entry, value []float64, label []int32, drop float64) (_ []Entry, visited int) {
	count := len(dst)
	dst = dst[:count+last+1]
	lines, label := t.lines[:last+1], label[:last+1]
	for p := last; p >= t.diagonal; p-- {
		l := &lines[p]
		x := value[p] * l.inverse
		value[p] = 0
		if math.Abs(x) > drop {
			dst[count] = Entry{label[p], x}
			count++
			visited += int(l.end-l.start) + 1
			for _, e := range t.entries[l.start:l.end] {
				value[e.Index] -= x * e.Value
			}
		}
	}
	// Writing every result and keeping some spares a branch that cannot be predicted.
	for p := min(last, t.diagonal-1); p >= 0; p-- {
		x := value[p] * lines[p].inverse
		value[p], dst[count] = 0, Entry{label[p], x}
		count += numeric.Exceeds(x, drop)
	}
	return dst[:count], visited + last/2
}

// countDiagonal sets diagonal.
func (t *triangle) countDiagonal() {
	for t.diagonal = 0; t.diagonal < len(t.lines) && t.lines[t.diagonal].start == t.lines[t.diagonal].end; {
		t.diagonal++
	}
}

// transposeOf makes t the transpose of another triangle, with spare room after each line.
func (t *triangle) transposeOf(other *triangle, spare int32) {
	t.lines = t.lines[:len(other.lines)]
	clear(t.lines)
	for _, e := range other.entries {
		t.lines[e.Index].end++
	}
	next := int32(0)
	for p := range t.lines {
		length := t.lines[p].end
		t.lines[p] = line{next, next, other.lines[p].inverse}
		next += length + spare
	}
	t.entries = resized(t.entries, int(next))
	for p, l := range other.lines {
		for _, e := range other.entries[l.start:l.end] {
			target := &t.lines[e.Index]
			t.entries[target.end] = Entry{int32(p), e.Value}
			target.end++
		}
	}
}
