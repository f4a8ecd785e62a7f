package source

import (
	"bytes"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/kernels"
)

const (
	// blockSize lets a block and what is parsed from it stay in a core's cache.
	blockSize = 128 << 10
	// blocksPerThread is enough that no thread idles long at the end of a round.
	blocksPerThread = 8
	// maxBlocks bounds the buffers. With more, the one reading thread is the limit.
	maxBlocks = 64
)

// A Block is a sequence of whole lines, each of which ends in LF.
type Block struct {
	Text []byte
	Line int // the number of its first line
	// fraction estimates how much of the input lies before the end of this block.
	// It is 0 if the size of the input is unknown.
	fraction float64
}

// A Pipeline parses the unread part of a text in parallel, each block into a T.
type Pipeline[T any] struct {
	// Cut returns the length of the whole records at the start of lines. If it is
	// nil, every line is a record.
	Cut func(lines []byte) int
	// Parse runs on many blocks at once. Its out is a used T, to be overwritten.
	Parse func(block Block, out *T)
	// Consume gets the results on the caller's goroutine, in the order of the input,
	// so the error that it returns is the input's first.
	Consume func(block Block, out *T) error
}

type slot[T any] struct {
	block  Block
	buffer []byte
	out    T
}

// Run reads t to its end. Each round consumes the results of the last, and then
// runs three things in parallel: reading new blocks, parsing those read before,
// and the copies that Consume left to collectors. The copies touch fresh pages,
// which can cost as much as parsing.
func (p Pipeline[T]) Run(t *Text) error {
	team := kernels.NewTeam(t.ctx, t.opts.Threads)
	defer team.Close()
	width := min(blocksPerThread*team.Threads(), maxBlocks)
	parsed, unparsed := make([]slot[T], 0, width), make([]slot[T], 0, width)
	round := func(chunk, _ int) {
		switch k := chunk - 1; {
		case k < 0: // on the caller, since it calls the input and the callbacks
			parsed = p.refill(t, parsed[:width])
		case k < len(t.copies):
			t.copies[k]()
		default:
			s := &unparsed[k-len(t.copies)]
			p.Parse(s.block, &s.out)
		}
	}
	for {
		for i := range parsed {
			if err := t.ctx.Err(); err != nil {
				return err
			}
			t.fraction = parsed[i].block.fraction
			if err := p.Consume(parsed[i].block, &parsed[i].out); err != nil {
				return err
			}
		}
		team.Run(1+len(t.copies)+len(unparsed), round)
		parsed, unparsed, t.copies = unparsed, parsed, t.copies[:0]
		if len(parsed)+len(unparsed) == 0 {
			t.finish()
			return t.err
		}
	}
}

// refill reads a block into each slot, and returns the slots that it filled. It
// fills fewer if long lines make the blocks large.
func (p Pipeline[T]) refill(t *Text, slots []slot[T]) []slot[T] {
	budget := 2 * len(slots) * blockSize
	for i := range slots {
		s := &slots[i]
		if budget <= 0 && i >= len(slots)/blocksPerThread {
			return slots[:i]
		}
		if s.block, s.buffer = t.takeBlock(s.buffer, p.Cut); len(s.block.Text) == 0 {
			return slots[:i]
		}
		budget -= len(s.block.Text)
	}
	return slots
}

// takeBlock returns the next block and the buffer that holds it. The text takes
// spare as its new buffer.
func (t *Text) takeBlock(spare []byte, cut func([]byte) int) (block Block, buffer []byte) {
	var lines []byte
	for want := blockSize; len(lines) == 0; want = len(t.buffer) + len(t.buffer)/4 {
		for t.stop == nil && len(t.buffer)-t.next < want {
			t.fill()
		}
		unread := t.buffer[t.next:]
		lines = unread[:bytes.LastIndexByte(unread, '\n')+1]
		if cut != nil && !t.exhausted() {
			whole := cut(lines)
			if whole == 0 && t.stop == nil { // the limit on a line holds for a record
				t.stop = t.Check(0, format.OptionLineLength, int64(len(lines)))
			}
			lines = lines[:whole]
		}
		if t.stop != nil {
			break
		}
	}
	if len(lines) == 0 {
		return Block{}, spare
	}
	block, buffer = Block{Text: lines, Line: t.line + 1}, t.buffer
	t.line += bytes.Count(lines, []byte{'\n'})
	tail := t.buffer[t.next+len(lines):]
	t.buffer, t.next = append(slices.Grow(spare[:0], blockSize+bufferSize), tail...), 0
	t.blockBytes += int64(len(lines))
	if t.size > 0 {
		read := float64(t.raw.read-int64(t.unread.Buffered())) / float64(t.size)
		block.fraction = min(read, 1) * float64(t.blockBytes) / float64(t.blockBytes+int64(len(tail)))
	}
	return block, buffer
}
