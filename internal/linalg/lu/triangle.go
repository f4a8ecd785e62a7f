package lu

import (
	"math"
	"math/bits"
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

// nonzeros appends the entries of v that are larger than drop.
func (v *vector) nonzeros(dst []Entry, drop float64) []Entry {
	for word, marks := range v.marks {
		for ; marks != 0; marks &= marks - 1 {
			p := word<<6 | bits.TrailingZeros64(marks)
			if x := v.value[p]; math.Abs(x) > drop {
				dst = append(dst, Entry{int32(p), x})
			}
		}
	}
	return dst
}

// A triangle is a triangular matrix, by rows or by columns.
type triangle struct {
	lines   []line
	entries []Entry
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
// results above drop to dst, under their labels, and leaves v zero.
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
	for p := last; p >= 0; p-- {
		if value[p] == 0 {
			continue
		}
		l := &t.lines[p]
		x := value[p] * l.inverse
		value[p] = 0
		if math.Abs(x) > drop {
			dst = append(dst, Entry{label[p], x})
			visited += int(l.end-l.start) + 1
			for _, e := range t.entries[l.start:l.end] {
				value[e.Index] -= x * e.Value
			}
		}
	}
	return dst, visited + last/2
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
