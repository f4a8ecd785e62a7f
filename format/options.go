package format

// Options are the settings common to all readers. The zero value is the default.
// Callbacks are made one at a time, and never after the reader has returned.
type Options struct {
	// Name stands for the input in messages, usually as its file name.
	Name string

	// Encoding is the character set of text without a byte-order mark, by its
	// WHATWG label, such as "windows-1251" or "shift_jis". By default UTF-16 is
	// detected, and names that are not UTF-8 are read as Windows-1252, with a
	// warning. That guess cannot change a number.
	Encoding string

	Limits Limits

	// Threads caps the goroutines that work at once. The default is GOMAXPROCS.
	// What is read does not depend on it.
	Threads int

	// Warn is told of whatever the reader skipped or had to assume. Like Progress
	// and the input's Read, it is called on the caller's goroutine.
	Warn func(*Error)

	// Progress is told how many bytes have been taken from the input so far.
	// They are counted before decompression, so they compare with a file's size.
	Progress func(bytes int64)
}

// Limits bound what a reader accepts. Each is checked before the memory that it
// guards is allocated. A field that is not positive has its default.
type Limits struct {
	Rows       int64 // default 500 million
	Columns    int64 // default 100 million
	Entries    int64 // stored entries; default 10 billion
	LineLength int64 // bytes in a line; default 1 GiB
	Bytes      int64 // bytes after decompression; default 1 TiB

	// Memory bounds the estimated bytes that reading takes. On Linux the default
	// is what the machine, the control group and the resource limits allow the
	// process. Elsewhere it is 256 GiB.
	Memory int64
}

// An Option identifies a setting of a reader, so that a program can tell its
// user which of its own flags resolves an [Error].
type Option int

// The settings that an error can point to.
const (
	NoOption Option = iota

	OptionEncoding   // Options.Encoding
	OptionRows       // Limits.Rows
	OptionColumns    // Limits.Columns
	OptionEntries    // Limits.Entries
	OptionLineLength // Limits.LineLength
	OptionBytes      // Limits.Bytes
	OptionMemory     // Limits.Memory

	OptionBase     // libsvm.Options.Base
	OptionFeatures // libsvm.Options.Features

	OptionDelimiter // csv.Options.Delimiter
	OptionDecimal   // csv.Options.Decimal
	OptionHeader    // csv.Options.Header
	OptionSkip      // csv.Options.Skip
	OptionTarget    // csv.Options.Target
	OptionNames     // csv.Options.Names
	OptionIgnore    // csv.Options.Ignore
	OptionMissing   // csv.Options.DropMissing

	OptionRelax // mps.Options.Relax and lp.Options.Relax

	OptionMaximize // sketchlp.Problem.Maximize, which the caller may set after reading

	OptionDates        // csv.Options.Dates
	OptionCategorical  // csv.Options.Categorical
	OptionMissingWords // csv.Options.Missing
	OptionWeights      // csv.Options.Weights

	OptionArray // npy.SampleOptions.Features

	OptionNegate // mps.WriteOptions.Negate
	OptionFixed  // mps.WriteOptions.Fixed
)
