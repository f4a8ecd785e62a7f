package source

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// The defaults that format.Limits documents. The largest public LIBSVM data has
// 150 million rows and 55 million columns.
const (
	defaultRows       = 500_000_000
	defaultColumns    = 100_000_000
	defaultEntries    = 10_000_000_000
	defaultLineLength = 1 << 30
	defaultBytes      = 1 << 40
)

func withDefaults(l format.Limits) format.Limits {
	or := func(given, otherwise int64) int64 { return cmp.Or(max(given, 0), otherwise) }
	l.Rows = min(or(l.Rows, defaultRows), math.MaxInt32) // indices have 32 bits
	l.Columns = min(or(l.Columns, defaultColumns), math.MaxInt32)
	l.Entries = or(l.Entries, defaultEntries)
	l.LineLength = or(l.LineLength, defaultLineLength)
	l.Bytes = or(l.Bytes, defaultBytes)
	if l.Memory <= 0 {
		l.Memory = memory.Limit()
	}
	l.Memory = min(l.Memory, 1<<47) // make panics beyond the address space
	return l
}

// Limit returns the value in force of format.OptionRows or another limit.
func (s *Source) Limit(limit format.Option) int64 {
	l := &s.opts.Limits
	switch limit {
	case format.OptionRows:
		return l.Rows
	case format.OptionColumns:
		return l.Columns
	case format.OptionEntries:
		return l.Entries
	case format.OptionLineLength:
		return l.LineLength
	case format.OptionBytes:
		return l.Bytes
	}
	return l.Memory
}

// Check returns an error for the given line if need is beyond the limit.
func (s *Source) Check(line int, limit format.Option, need int64) error {
	if need <= s.Limit(limit) {
		return nil
	}
	cause := &format.LimitError{Limit: limit, Max: s.Limit(limit), Need: need}
	return &format.Error{Name: s.opts.Name, Line: line, Message: cause.Error(), Option: limit, Err: cause}
}

// A Size is the extent of a matrix, and the bytes of memory that reading it takes.
type Size struct{ Rows, Columns, Entries, Memory int64 }

// CheckSize returns an error for the given line if size is beyond any limit.
func (s *Source) CheckSize(line int, size Size) error {
	switch l := &s.opts.Limits; {
	case size.Rows > l.Rows:
		return s.Check(line, format.OptionRows, size.Rows)
	case size.Columns > l.Columns:
		return s.Check(line, format.OptionColumns, size.Columns)
	case size.Entries > l.Entries:
		return s.Check(line, format.OptionEntries, size.Entries)
	}
	return s.Check(line, format.OptionMemory, size.Memory)
}

// Product returns a·b for a, b ≥ 0. It saturates at 2⁶⁰, so that a few products
// can be added without overflow.
func Product(a, b int64) int64 {
	const ceiling = 1 << 60
	high, low := bits.Mul64(uint64(a), uint64(b))
	if high != 0 || low > ceiling {
		return ceiling
	}
	return int64(low)
}
