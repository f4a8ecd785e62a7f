package format

import "fmt"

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
	text := e.Message
	switch {
	case e.Line > 0 && e.Column > 0:
		text = fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, text)
	case e.Line > 0:
		text = fmt.Sprintf("line %d: %s", e.Line, text)
	}
	if e.Name != "" {
		text = e.Name + ": " + text
	}
	return text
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
