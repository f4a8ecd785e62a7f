package colfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"os"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// An Order says along which side a file is stored.
type Order int

// The values of Order.
const (
	// AutoOrder stores a matrix by rows if it has more rows than columns. Its lines
	// are then the columns of the linear program that the solver forms.
	AutoOrder Order = iota
	ByColumns
	ByRows
)

// BuildOptions are the settings of a [Builder]. Nil is the default.
type BuildOptions struct {
	Order Order
	// Memory is the number of bytes for sorting, by default 128 MiB. It is exceeded
	// only by merging more than one run, of Memory/32 entries, for each 8 KiB of it.
	Memory int64
	// TempDir holds the temporary files, which take up to 28 bytes for each entry.
	// The default is [os.TempDir].
	TempDir string
}

const defaultMemory = 128 << 20

// A Builder collects the entries of a matrix in any order, and writes a column
// file. It serves one goroutine at a time, and the caller must close it.
type Builder struct {
	poller *poll.Poller
	order  Order
	// The entries so far are those spilled to a file, in runs of runLength, and
	// then the pending ones.
	runLength int
	runs      spill
	spilled   int64
	pending   []entry

	removed int64 // the column to leave out, or math.MaxInt64
	err     error
}

var errFinished = errors.New("colfile: the builder has finished")

// NewBuilder returns an empty builder, which gives up once ctx is done.
func NewBuilder(ctx context.Context, opts *BuildOptions) *Builder {
	opts = cmp.Or(opts, &BuildOptions{})
	switch {
	case ctx == nil:
		return &Builder{err: errors.New("colfile: the context is nil")}
	case opts.Order < AutoOrder || opts.Order > ByRows || opts.Memory < 0:
		return &Builder{err: fmt.Errorf("colfile: the order is %d and the memory %d", opts.Order, opts.Memory)}
	}
	// Sorting a run needs a second buffer of the same length.
	length := min(max(cmp.Or(opts.Memory, defaultMemory)/(2*entrySize), minRefill), math.MaxInt32/entrySize)
	runs := spill{dir: cmp.Or(opts.TempDir, os.TempDir())}
	return &Builder{poller: poll.New(ctx), order: opts.Order, runLength: int(length), runs: runs, removed: math.MaxInt64}
}

// Add adds v to the entry in the given row and column, which count from 0.
func (b *Builder) Add(row, col int, v float64) error {
	switch {
	case b.err != nil:
		return b.err
	case uint(row) > math.MaxInt32 || uint(col) > math.MaxInt32 || !numeric.Finite(v):
		return fmt.Errorf("colfile: cannot store %v at (%d, %d)", v, row, col)
	case v == 0:
		return nil
	case len(b.pending) == cap(b.pending):
		if b.err = b.growOrSpill(); b.err != nil {
			return b.err
		}
	}
	b.pending = append(b.pending, entry{uint64(row)<<32 | uint64(col), v})
	return nil
}

// growOrSpill grows the pending entries up to a whole run, and then spills them.
// They cannot be sorted yet: the order depends on the shape, which Finish gives.
func (b *Builder) growOrSpill() error {
	const growth = 8 // leaves little garbage
	if len(b.pending) == b.runLength {
		return b.spillPending()
	}
	size := b.runLength
	for size/growth > max(len(b.pending), minRefill) {
		size /= growth
	}
	b.pending = memory.Move(b.poller, b.pending, size)
	return b.poller.Context().Err()
}

func (b *Builder) spillPending() error {
	err := transfer(b.poller, b.runs.writeAt, b.pending, b.spilled)
	b.spilled += int64(len(b.pending))
	b.pending = b.pending[:0]
	return err
}

// RemoveColumn leaves a column out of the file, and moves the later ones down by
// one. That turns indices from 1 into indices from 0, or a column into labels: if
// dst is not nil, it has an entry for each row and is set to the column's values.
// It can be called once, after the last Add.
func (b *Builder) RemoveColumn(col int, dst []float64) error {
	switch {
	case b.err != nil:
		return b.err
	case col < 0 || b.removed != math.MaxInt64:
		return fmt.Errorf("colfile: cannot remove column %d: it is negative, or not the first to be removed", col)
	}
	b.removed = int64(col)
	if dst == nil {
		return nil
	}
	clear(dst)
	collect := func(entries []entry) {
		for _, e := range entries {
			if int64(e.minor()) == b.removed && int64(e.major()) < int64(len(dst)) {
				dst[e.major()] += e.value
			}
		}
	}
	buffer := make([]entry, min(b.spilled, spillBuffer/entrySize))
	for at := int64(0); at < b.spilled; at += int64(len(buffer)) {
		buffer = buffer[:min(int64(len(buffer)), b.spilled-at)]
		if b.err = transfer(b.poller, b.runs.readAt, buffer, at); b.err != nil {
			return b.err
		}
		collect(buffer)
	}
	collect(b.pending)
	return nil
}

// rekey drops the removed column, checks that the other entries lie within h, and
// keys them by line.
func (b *Builder) rekey(entries []entry, h header) ([]entry, error) {
	kept := entries[:0]
	for _, e := range entries {
		if b.poller.Stop(0) {
			return nil, b.poller.Err()
		}
		if col := int64(e.minor()); col == b.removed {
			continue
		} else if col > b.removed {
			e.key--
		}
		if int64(e.major()) >= h.Rows || int64(e.minor()) >= h.Columns {
			return nil, fmt.Errorf("colfile: there is an entry at (%d, %d), outside a %d×%d matrix", e.major(), e.minor(), h.Rows, h.Columns)
		}
		if !h.has(flagByRows) {
			e.key = bits.RotateLeft64(e.key, 32)
		}
		kept = append(kept, e)
	}
	return kept, nil
}

// sortedRuns sorts each run in place, and returns those that have entries.
func (b *Builder) sortedRuns(h header) ([]run, error) {
	spare := memory.Scattered[entry](b.poller, int(min(b.spilled+int64(len(b.pending)), int64(b.runLength))))
	sorted := func(entries []entry) ([]entry, error) {
		entries, err := b.rekey(entries, h)
		if err != nil {
			return nil, err
		}
		return sortEntries(b.poller, entries, spare[:len(entries)])
	}
	if b.spilled == 0 {
		entries, err := sorted(b.pending)
		if len(entries) == 0 {
			return nil, err
		}
		return []run{{ready: entries}}, nil
	}
	if err := b.spillPending(); err != nil {
		return nil, err
	}
	var runs []run
	for at := int64(0); at < b.spilled; at += int64(b.runLength) {
		entries := b.pending[:min(int64(b.runLength), b.spilled-at)]
		err := transfer(b.poller, b.runs.readAt, entries, at)
		if err == nil {
			entries, err = sorted(entries)
		}
		if err != nil {
			return nil, err
		}
		if len(entries) > 0 {
			runs = append(runs, run{next: at, end: at + int64(len(entries))})
		}
		if err := transfer(b.poller, b.runs.writeAt, entries, at); err != nil {
			return nil, err
		}
	}
	return runs, b.startRuns(runs, spare)
}

// startRuns divides a buffer among the runs, and reads their first entries.
func (b *Builder) startRuns(runs []run, buffer []entry) error {
	if len(buffer) < minRefill*len(runs) {
		buffer = make([]entry, minRefill*len(runs))
	}
	for k := range runs {
		size := min(len(buffer)/len(runs), maxRefill)
		runs[k].buffer = buffer[k*size:][:size]
		if err := runs[k].refill(b.poller, &b.runs); err != nil {
			return err
		}
	}
	return nil
}

// Close removes the temporary files.
func (b *Builder) Close() error {
	b.pending, b.err = nil, errFinished
	return b.runs.close()
}
