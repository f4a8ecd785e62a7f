package format

import (
	"fmt"
	"strings"
)

// An Error says what is wrong with an input, and where. Warnings have the same
// form. Text quoted from the input is escaped, so it is safe to print.
type Error struct {
	Name    string // Options.Name
	Line    int    // from 1, or 0 if no one line is at fault
	Column  int    // from 1, or 0: the cell in a table, otherwise the byte in the line
	Message string
	Option  Option // the setting that would resolve it, if there is one
	Err     error  // the cause, if any: a *LimitError, or an error from the input
}

func (e *Error) Error() string {
	var b strings.Builder
	if e.Name != "" {
		b.WriteString(e.Name + ": ")
	}
	switch {
	case e.Line > 0 && e.Column > 0:
		fmt.Fprintf(&b, "line %d, column %d: ", e.Line, e.Column)
	case e.Line > 0:
		fmt.Fprintf(&b, "line %d: ", e.Line)
	}
	return b.String() + e.Message
}

// Unwrap returns the cause. It is [io.ErrUnexpectedEOF] for a cut-off input.
func (e *Error) Unwrap() error { return e.Err }

// A LimitError is the cause of an [Error] for an input beyond one of the [Limits].
type LimitError struct {
	Limit Option // OptionRows, OptionColumns and so on
	Max   int64  // the limit in force
	Need  int64  // the input needs at least this much
}

func (e *LimitError) Error() string {
	unit := map[Option]string{
		OptionRows:       "rows",
		OptionColumns:    "columns",
		OptionEntries:    "entries",
		OptionLineLength: "bytes in a line",
		OptionBytes:      "bytes of input",
		OptionMemory:     "bytes of memory",
	}[e.Limit]
	return fmt.Sprintf("needs at least %d %s, and the limit is %d", e.Need, unit, e.Max)
}
