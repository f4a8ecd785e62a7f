package colfile

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// denseFraction is the fraction of nonzeros from which a matrix is stored densely, as
// in package operator.
const denseFraction = 1.0 / 3

// Finish writes the file, from start to end, and closes the builder. The bytes
// depend only on h, the order and the entries. Repeated entries add up in the
// order in which they were added, and zeros are not stored in a sparse file.
func (b *Builder) Finish(w io.Writer, h Header) error {
	defer b.Close()
	if err := cmp.Or(b.err, h.check()); err != nil {
		return err
	}
	if w == nil {
		return errors.New("colfile: the writer is nil")
	}
	names := h.encodeNames()
	head := header{Rows: int64(h.Rows), Columns: int64(h.Columns), NameBytes: int64(len(names))}
	head.set(flagByRows, b.order == ByRows || b.order == AutoOrder && h.Rows > h.Columns)
	head.set(flagLabels, len(h.Labels) > 0)
	head.set(flagZeroBased, h.ZeroBased)

	c := &compressor{poller: b.poller, header: &head}
	for _, s := range c.sections() {
		s.dir = b.runs.dir
		defer s.close()
	}
	runs, err := b.sortedRuns(head)
	if err == nil {
		err = merge(b.poller, &b.runs, runs, c.add)
	}
	if err == nil {
		err = cmp.Or(c.finish(), b.Close())
	}
	if err != nil {
		return err
	}
	if all := head.Rows * head.Columns; all > 0 && float64(head.Entries) >= denseFraction*float64(all) {
		head.Flags |= flagDense
		head.Entries = all
	}
	return c.write(&checksumWriter{ctx: b.poller.Context(), w: w}, names, h.Labels)
}

func (h *header) set(flag uint32, on bool) {
	if on {
		h.Flags |= flag
	}
}

func (h *Header) check() error {
	switch i := slices.IndexFunc(h.Labels, numeric.NotFinite); {
	case uint(h.Rows) > math.MaxInt32 || uint(h.Columns) > math.MaxInt32:
		return fmt.Errorf("colfile: size %d×%d is not within 0 to %d", h.Rows, h.Columns, math.MaxInt32)
	case h.Labels != nil && len(h.Labels) != h.Rows:
		return fmt.Errorf("colfile: %d labels for %d rows", len(h.Labels), h.Rows)
	case h.Names != nil && len(h.Names) != h.Columns:
		return fmt.Errorf("colfile: %d names for %d columns", len(h.Names), h.Columns)
	case i >= 0:
		return fmt.Errorf("colfile: label %d is %v", i, h.Labels[i])
	}
	return nil
}

// A compressor turns sorted entries into the sections of a sparse file, and
// counts them in the header, which must be written first.
type compressor struct {
	poller *poll.Poller
	*header
	offsets, indices, values section
	started                  int64 // the lines whose offset is written
	sum                      entry // of the entries so far that have the latest key
}

func (c *compressor) sections() []*section { return []*section{&c.offsets, &c.indices, &c.values} }

func (c *compressor) add(e entry) error {
	if e.key == c.sum.key {
		c.sum.value += e.value
		return nil
	}
	e, c.sum = c.sum, e
	if e.value == 0 {
		return nil
	}
	if numeric.NotFinite(e.value) {
		row, col := e.minor(), e.major()
		if c.has(flagByRows) {
			row, col = col, row
		}
		return fmt.Errorf("the entries in row %d and column %d (counting from 0) add up to %v", row, col, e.value)
	}
	if err := c.startLines(int64(e.major()) + 1); err != nil {
		return err
	}
	c.Entries++
	c.indices.pending = order.AppendUint32(c.indices.pending, e.minor())
	c.values.pending = order.AppendUint64(c.values.pending, math.Float64bits(e.value))
	if len(c.values.pending) < spillBuffer {
		return nil
	}
	return cmp.Or(c.indices.flushIfFull(), c.values.flushIfFull())
}

func (c *compressor) startLines(count int64) error {
	for ; c.started < count && !c.poller.Stop(1); c.started++ {
		c.offsets.pending = order.AppendUint64(c.offsets.pending, uint64(c.Entries))
		if err := c.offsets.flushIfFull(); err != nil {
			return err
		}
	}
	return c.poller.Err()
}

func (c *compressor) finish() error {
	lines, _ := c.shape()
	if err := c.add(entry{key: math.MaxUint64}); err != nil {
		return err
	}
	return c.startLines(lines + 1)
}

func (c *compressor) write(sums *checksumWriter, names []byte, labels []float64) error {
	out := bufio.NewWriterSize(sums, blockSize) // it keeps its first error for Flush
	pad := func(size int64) { out.Write(make([]byte, padded(size)-size)) }
	out.Write(c.encode())
	out.Write(names)
	pad(c.NameBytes)
	for _, label := range labels {
		out.Write(order.AppendUint64(out.AvailableBuffer(), math.Float64bits(label)))
	}
	if c.has(flagDense) {
		if err := c.expand(out); err != nil {
			return err
		}
	} else {
		for _, s := range c.sections() {
			size, err := io.Copy(out, s.reader())
			if err = cmp.Or(err, s.close()); err != nil {
				return err
			}
			pad(size)
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	_, err := sums.w.Write(sums.table)
	return err
}

// expand writes the values with the zeros between them.
func (c *compressor) expand(out *bufio.Writer) (err error) {
	offsets, indices, values := c.offsets.reader(), c.indices.reader(), c.values.reader()
	var word [8]byte
	next := func(r *bufio.Reader, size int) uint64 {
		clear(word[:])
		if err == nil {
			_, err = io.ReadFull(r, word[:size])
		}
		return order.Uint64(word[:])
	}
	put := func(bits uint64) {
		if err == nil {
			_, err = out.Write(order.AppendUint64(out.AvailableBuffer(), bits))
		}
	}
	lines, width := c.shape()
	for entry := next(offsets, 8); lines > 0 && err == nil; lines-- {
		position := int64(0)
		for end := next(offsets, 8); entry < end && err == nil; entry, position = entry+1, position+1 {
			for index := int64(next(indices, 4)); position < index; position++ {
				put(0)
			}
			put(next(values, 8))
		}
		for ; position < width && err == nil; position++ {
			put(0)
		}
	}
	return err
}

// A checksumWriter records the checksum of each block that passes through it.
type checksumWriter struct {
	ctx     context.Context
	w       io.Writer
	table   []byte
	written int64
}

func (s *checksumWriter) Write(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		if err := s.ctx.Err(); err != nil {
			return n, err
		}
		used := int(s.written % blockSize)
		if used == 0 {
			s.table = order.AppendUint32(s.table, 0)
		}
		part, sum := p[n:min(len(p), n+blockSize-used)], s.table[len(s.table)-4:]
		order.PutUint32(sum, checksum(order.Uint32(sum), part))
		var wrote int
		wrote, err = s.w.Write(part)
		n, s.written = n+wrote, s.written+int64(wrote)
	}
	return n, err
}
