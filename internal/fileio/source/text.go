package source

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

// Text splits an input into lines, which may end in LF, CRLF or CR.
type Text struct {
	*Source
	decoder io.Reader

	buffer  []byte // decoded text with LF line ends, unread from next on
	next    int
	partial int   // the length of the unfinished line that ends the buffer
	afterCR bool  // the last byte read was a CR, so an LF belongs to it
	stop    error // why nothing follows the buffer
	cutOff  bool  // the last line has no line end, and looks unfinished

	// The state of a Pipeline.
	blockBytes int64    // bytes given out in blocks
	fraction   float64  // that of the block being consumed
	copies     []func() // into collectors, left for the next round

	current []byte
	line    int
	err     error
	guessed bool // String has warned
}

// OpenText starts reading r as text. Nil opts are the defaults.
func OpenText(ctx context.Context, r io.Reader, opts *format.Options) (*Text, error) {
	s, err := Open(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	decoder, err := s.decoded()
	if err != nil {
		return nil, err
	}
	t := &Text{Source: s, decoder: decoder}
	for t.stop == nil && len(t.buffer) < sniffLength {
		t.fill()
	}
	for bytes.HasPrefix(t.buffer[t.next:], []byte(byteOrderMark)) {
		t.next += len(byteOrderMark)
	}
	return t, nil
}

// Scan moves to the next line and reports whether there is one. If not, see Err.
func (t *Text) Scan() bool {
	for searched := 0; ; t.fill() {
		unread := t.buffer[t.next:]
		searched = min(searched, len(unread)) // fill may have dropped an end-of-file mark
		if i := bytes.IndexByte(unread[searched:], '\n'); i >= 0 {
			end := searched + i
			t.current = unread[:end:end]
			t.next += end + 1
			t.line++
			return true
		}
		if t.stop != nil {
			t.finish()
			return false
		}
		searched = len(unread)
	}
}

// PeekLines returns the next whole lines without taking them: about size bytes of
// them, unless the input ends first. The next Scan may overwrite them.
func (t *Text) PeekLines(size int) (lines []byte, last bool) {
	for t.stop == nil && len(t.buffer)-t.next-t.partial < size {
		t.fill()
	}
	unread := t.buffer[t.next:]
	if size < len(unread) {
		if i := bytes.IndexByte(unread[size:], '\n'); i >= 0 && size+i+1 < len(unread) {
			return unread[:size+i+1], false
		}
	}
	return unread[:bytes.LastIndexByte(unread, '\n')+1], t.stop != nil
}

// PendingErr returns the error that lies ahead of the lines read so far, if one has
// been met. It explains a header that seems incomplete.
func (t *Text) PendingErr() error {
	for t.stop != nil && t.Scan() {
	}
	return t.err
}

// Bytes returns the current line without its end. The next Scan overwrites it.
func (t *Text) Bytes() []byte { return t.current }

// Line returns the number of the current line, from 1.
func (t *Text) Line() int { return t.line }

// Err returns the error that ended scanning, which is nil at the end of input.
func (t *Text) Err() error { return t.err }

// Errorf returns an error at a column of the current line.
func (t *Text) Errorf(column int, message string, args ...any) *format.Error {
	return t.ErrorAt(t.line, column, message, args...)
}

// WarnIfCutOff warns if the text seems to end within a number. It serves the formats with no closing mark.
func (t *Text) WarnIfCutOff() {
	if t.cutOff {
		t.Warn(t.Errorf(0, "the last line has no line end and stops short of those before it, so the file may be cut off"))
	}
}

// exhausted reports whether the buffer holds all the remaining input.
func (t *Text) exhausted() bool { return t.stop == io.EOF }

// finish reports why reading stopped, once all lines before that are taken.
func (t *Text) finish() {
	if t.exhausted() {
		return
	}
	if e := (*format.Error)(nil); errors.As(t.stop, &e) {
		e.Line = t.line + 1
	}
	t.err = t.stop
}

// fill appends to the buffer or sets stop. It may move the unread text.
func (t *Text) fill() {
	if t.next > 0 {
		t.buffer = t.buffer[:copy(t.buffer, t.buffer[t.next:])]
		t.next = 0
	}
	old := len(t.buffer)
	if cap(t.buffer)-old < bufferSize {
		// The new buffer takes 2·old bytes, and all the earlier ones as much again.
		if old > maxRead {
			if t.stop = t.Check(0, format.OptionMemory, 4*int64(old)); t.stop != nil {
				return
			}
		}
		poller := poll.New(t.ctx)
		grown := memory.Grow(poller, t.buffer, max(old, bufferSize))
		if t.stop = poller.Err(); t.stop != nil {
			return
		}
		t.buffer = grown
	}
	n, err := t.decoder.Read(t.buffer[old:cap(t.buffer)])
	fresh, invalid := t.checkText(t.unifyLineEnds(t.buffer[old : old+n]))
	t.buffer = t.buffer[:old+len(fresh)]
	switch {
	case invalid != nil:
		t.stop = invalid
	case err == io.EOF:
		t.stop = err
		t.endLastLine()
	case err != nil:
		t.stop = t.Failure(err)
	}
}

func (t *Text) endLastLine() {
	t.buffer = bytes.TrimSuffix(t.buffer, []byte("\x1a")) // DOS's end-of-file mark
	if n := len(t.buffer); n > 0 && t.buffer[n-1] != '\n' {
		t.cutOff, t.buffer = stopsShort(t.buffer), append(t.buffer, '\n')
	}
}

// unifyLineEnds turns CRLF and CR into LF, in place.
func (t *Text) unifyLineEnds(text []byte) []byte {
	if len(text) == 0 || !t.afterCR && bytes.IndexByte(text, '\r') < 0 {
		return text
	}
	out := text[:0]
	for len(text) > 0 {
		if t.afterCR && text[0] == '\n' {
			text = text[1:]
		}
		var line []byte
		line, text, t.afterCR = bytes.Cut(text, []byte{'\r'})
		out = append(out, line...)
		if t.afterCR {
			out = append(out, '\n')
		}
	}
	return out
}

// checkText returns the part of fresh text before any zero byte or overlong line.
func (t *Text) checkText(fresh []byte) (_ []byte, invalid error) {
	if i := bytes.IndexByte(fresh, 0); i >= 0 {
		fresh = fresh[:i]
		invalid = WithOption(format.OptionEncoding, t.ErrorAt(0, 0, "found a zero byte: the file is damaged, or not text in a known encoding"))
	}
	// Step from line end to line end, as far each time as the limit allows.
	limit := t.opts.Limits.LineLength
	for start := -t.partial; ; {
		end := len(fresh)
		if int64(end-start) > limit {
			end = start + int(limit) + 1
		}
		from := max(start, 0)
		if i := bytes.LastIndexByte(fresh[from:end], '\n'); i >= 0 {
			start = from + i + 1
			continue
		}
		if err := t.Check(0, format.OptionLineLength, int64(end-start)); err != nil {
			return fresh[:from], err
		}
		t.partial = end - start
		return fresh, invalid
	}
}
