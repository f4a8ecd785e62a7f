package design

import (
	"cmp"
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
)

// submatrixName stands for a submatrix in claims on memory.
const submatrixName = "the rows and columns that pivot"

// A Submatrix is a copy of some samples and features of X as they are, stored both ways, since a
// pivot combines rows and then columns. One copy after another reuses its memory.
type Submatrix struct {
	BySample, ByFeature Lines
	// positions has −1 for every index between calls.
	positions []int32
}

// Copy makes s the given samples and features of x, both in increasing order, and then a feature of
// ones if asked. There is at least one of each. It returns the time that takes.
func (s *Submatrix) Copy(x *Matrix, samples, features []int, intercept bool) (nanoseconds float64, err error) {
	view, features, err := x.viewOf(features)
	if err != nil {
		return 0, err
	}
	if inFile, _ := mapped.Of(view); inFile != nil {
		if view, err = new(mapped.Buffer).Copy(x.team.Context(), inFile.Rows(samples).Columns(features)); err != nil {
			return 0, err
		}
		samples, features = numeric.Indices(len(samples)), numeric.Indices(len(features))
	}
	from, poller, arena := layoutOf(view), poll.New(x.team.Context()), memory.Lasting(x.team.Context())
	s.BySample.arena, s.ByFeature.arena = arena, arena
	c := copying{Submatrix: s, poller: poller, major: &s.BySample, minor: &s.ByFeature, lines: samples, entries: features}
	if from.byFeature {
		c.major, c.minor, c.lines, c.entries = c.minor, c.major, features, samples
	}
	if intercept && from.byFeature {
		c.onesLine = 1
	} else if intercept {
		c.onesEntry = 1
	}
	if from.sparse != nil {
		nanoseconds, err = c.fromSparse(from.sparse)
	} else {
		nanoseconds, err = c.fromDense(from)
	}
	if err != nil {
		return 0, err
	}
	return nanoseconds, poller.Err()
}

// A copying fills the major lines in the order in which X lies, and then transposes them.
type copying struct {
	*Submatrix
	poller         *poll.Poller
	major, minor   *Lines
	lines, entries []int
	// The intercept is one more line, or one more entry in each.
	onesLine, onesEntry int
}

func (c *copying) dims() (count, length int) {
	return len(c.lines) + c.onesLine, len(c.entries) + c.onesEntry
}

func (c *copying) fromDense(from layout) (nanoseconds float64, err error) {
	count, length := c.dims()
	area := float64(count) * float64(length)
	if err := memory.Claim(c.poller.Context(), submatrixName, 16*area); err != nil {
		return 0, err
	}
	c.major.makeDense(count, length)
	stride := max(from.sampleStride, from.featureStride)
	for k := 0; k < count && !c.poller.Stop(length); k++ {
		line := c.major.denseLine(k)
		switch {
		case k == len(c.lines):
			for i := range line {
				line[i] = 1
			}
		case from.data32 != nil:
			gatherStrided(line, from.data32[c.lines[k]*stride:], c.entries, 1)
		default:
			gatherStrided(line, from.data[c.lines[k]*stride:], c.entries, 1)
		}
		if c.onesEntry == 1 {
			line[length-1] = 1
		}
	}
	c.minor.transposeDense(c.poller, c.major)
	return cost.CopiedEntry * area, nil
}

func (c *copying) fromSparse(from *csr.Matrix) (nanoseconds float64, err error) {
	count, length := c.dims()
	start, _, _ := from.Raw()
	visited := c.onesLine*length + c.onesEntry*count
	for _, k := range c.lines {
		visited += start[k+1] - start[k]
	}
	room := min(visited, count*length) + 1
	if err := memory.Claim(c.poller.Context(), submatrixName, 24*float64(room)); err != nil {
		return 0, err
	}
	if c.compress(from, room); c.poller.Err() != nil {
		return 0, c.poller.Err()
	}
	entries, area := float64(len(c.major.index)), float64(count)*float64(length)
	sparseTime := cost.ScatteredEntry*entries + cost.ScatteredLine*float64(min(count, length))
	if cost.CombinedEntry(area)*area > sparseTime || !memory.Fits(c.poller.Context(), submatrixName, 16*area) {
		c.minor.transposeSparse(c.poller, c.major)
		if err := c.poller.Err(); err != nil {
			return 0, err
		}
		ctx := c.poller.Context()
		return cost.CopiedEntry * (float64(visited) + 2*entries), cmp.Or(c.major.checkSparse(ctx), c.minor.checkSparse(ctx))
	}
	c.minor.transposeDense(c.poller, c.major)
	c.major.transposeDense(c.poller, c.minor)
	return cost.CopiedEntry * (float64(visited) + area), nil
}

// compress makes the major lines sparse, with fewer than room entries.
func (c *copying) compress(from *csr.Matrix, room int) {
	if _, all := from.Dims(); len(c.positions) < all {
		c.positions = slices.Repeat([]int32{-1}, all)
	}
	positions, l := c.positions, c.major
	for k, i := range c.entries {
		positions[i] = int32(k)
	}
	l.count, l.length = c.dims()
	l.stride, l.start = 0, append(l.start[:0], 0)
	index, value, n := memory.Resize(l.arena, l.index, room), memory.Resize(l.arena, l.value, room), 0
	for _, line := range c.lines {
		fromIndex, fromValue := from.Row(line)
		if c.poller.Stop(len(fromIndex)) {
			break
		}
		n += keepEntries(index[n:], value[n:], fromIndex, fromValue, positions)
		index[n], value[n] = int32(len(c.entries)), 1
		n += c.onesEntry
		l.start = append(l.start, n)
	}
	if c.onesLine == 1 {
		for i := range l.length {
			index[n+i], value[n+i] = int32(i), 1
		}
		n += l.length
		l.start = append(l.start, n)
	}
	l.index, l.value = index[:n], value[:n]
	for _, i := range c.entries {
		positions[i] = -1
	}
}
