package libsvm

import (
	"cmp"
	"context"
	"io"
	"math"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// Base says which index a file gives its first feature.
type Base int

// The values of Base.
const (
	DetectBase Base = iota // ZeroBased if index 0 occurs, otherwise OneBased
	ZeroBased
	OneBased
)

// Options are the settings of [Read] and [Scan]. Nil is the default.
//
// A file need not mention its first or last feature, so read test data with the
// Base and the number of Features that the training data had.
type Options struct {
	format.Options

	Base Base

	// Features, if positive, is the number of columns. Entries beyond it are left
	// out, with a warning. The base is then not detected: it is one unless given.
	Features int
}

// Data is the content of a file.
type Data struct {
	X       *csr.Matrix // samples × features, without stored zeros
	Labels  []float64   // nil if the file has none
	Base    Base        // ZeroBased or OneBased
	Dropped int         // entries beyond Options.Features
}

// The bytes that Read needs at most: twice the matrix and labels, and one vector
// over the features, without which they are of no use.
const (
	bytesPerEntry   = 2 * 12
	bytesPerSample  = 2 * 16
	bytesPerFeature = 8
)

// Read reads a whole file. Its errors are the context's or a [*format.Error].
func Read(ctx context.Context, r io.Reader, opts *Options) (*Data, error) {
	f, err := open(ctx, r, opts)
	if err != nil {
		return nil, err
	}
	var (
		labels, value source.Collector[float64]
		index         source.Collector[int32]
		start         source.Collector[int]
	)
	text := f.text
	start.Append(text, []int{0})
	err = f.run(func(b *batch) error {
		memory := bytesPerEntry*f.entries + bytesPerSample*f.samples + bytesPerFeature*int64(f.features())
		if err := text.Check(0, format.OptionMemory, memory); err != nil {
			return err
		}
		for i := range b.end {
			b.end[i] += index.Len()
		}
		start.Append(text, b.end)
		labels.Append(text, b.labels)
		index.Append(text, b.index)
		value.Append(text, b.value)
		return nil
	})
	if err != nil {
		return nil, err
	}
	data := &Data{Base: f.base(), Dropped: f.dropped}
	if f.firstLabelled > 0 {
		data.Labels = labels.Take(text)
	}
	offsets, columns, values := start.Take(text), index.Take(text), value.Take(text)
	if data.Base == OneBased {
		for chunk := range poll.Chunks(poll.New(ctx), columns) {
			for k := range chunk {
				chunk[k]--
			}
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if data.X, err = csr.NewContext(ctx, int(f.samples), f.features(), offsets, columns, values); err != nil {
		return nil, err
	}
	return data, nil
}

// Scan calls visit for each sample in turn, in memory that does not grow with
// the file, and returns the base and the number of features. An error from visit
// ends the scan.
//
// The indices increase, and are as the file has them, since a base that is to be
// detected is known only at the end. The label is NaN if the file has none. The
// slices are valid only during the call.
func Scan(ctx context.Context, r io.Reader, opts *Options, visit func(label float64, index []int32, value []float64) error) (base Base, features int, err error) {
	f, err := open(ctx, r, opts)
	if err != nil {
		return 0, 0, err
	}
	err = f.run(func(b *batch) error {
		low := 0
		for i, high := range b.end {
			if err := visit(b.labels[i], b.index[low:high:high], b.value[low:high:high]); err != nil {
				return err
			}
			low = high
		}
		return nil
	})
	if err != nil {
		return 0, 0, err
	}
	return f.base(), f.features(), nil
}

// A file adds up what the batches of an input have shown so far.
type file struct {
	parser
	summary
	width            int // Options.Features
	samples, entries int64
}

func open(ctx context.Context, r io.Reader, opts *Options) (*file, error) {
	opts = cmp.Or(opts, &Options{})
	text, err := source.OpenText(ctx, r, &opts.Options)
	if err != nil {
		return nil, err
	}
	if opts.Base < DetectBase || opts.Base > OneBased {
		return nil, source.WithOption(format.OptionBase, text.Errorf(0, "unknown base %d", opts.Base))
	}
	if opts.Features < 0 {
		return nil, source.WithOption(format.OptionFeatures, text.Errorf(0, "the number of features is %d", opts.Features))
	}
	if err := text.Check(0, format.OptionColumns, int64(opts.Features)); err != nil {
		return nil, err
	}
	f := &file{parser: parser{text: text, lastKept: math.MaxInt32}, width: opts.Features}
	f.maxIndex, f.hasZero = -1, opts.Base == ZeroBased
	if opts.Base == OneBased || opts.Base == DetectBase && f.width > 0 {
		f.minIndex = 1
	}
	if f.width > 0 {
		f.lastKept = int32(f.width) - 1 + int32(f.minIndex)
	}
	return f, nil
}

func (f *file) base() Base {
	if f.hasZero {
		return ZeroBased
	}
	return OneBased
}

func (f *file) features() int {
	switch {
	case f.width > 0:
		return f.width
	case f.hasZero:
		return int(f.maxIndex) + 1
	}
	return max(int(f.maxIndex), 0)
}

// run passes each batch to keep, up to the first error.
func (f *file) run(keep func(*batch) error) error {
	consume := func(_ source.Block, b *batch) error {
		if err := f.add(b); err != nil {
			return err
		}
		return keep(b)
	}
	if err := (source.Pipeline[batch]{Parse: f.parse, Consume: consume}).Run(f.text); err != nil {
		return err
	}
	if f.samples == 0 {
		return f.text.ErrorAt(0, 0, "the file has no samples")
	}
	if f.dropped > 0 {
		f.text.Warn(source.WithOption(format.OptionFeatures, f.text.ErrorAt(f.firstDropped, 0,
			"entries beyond the %d features expected are left out: %d, the first here", f.width, f.dropped)))
	}
	if f.firstBlank > 0 && f.firstLabelled == 0 {
		f.text.Warn(f.text.ErrorAt(f.firstBlank, 0, "blank lines are skipped; a sample with no label and no features needs an entry such as 1:0"))
	}
	f.text.WarnIfCutOff()
	return nil
}

func (f *file) add(b *batch) error {
	f.summary.merge(&b.summary)
	// Parsing stopped at b.err, so a mix of lines lies before it.
	switch with, without := f.firstLabelled, f.firstUnlabelled; {
	case with > 0 && without > 0:
		return f.text.ErrorAt(without, 1, "the label is missing, though line %d has one", with)
	case b.err != nil:
		return b.err
	}
	f.samples += int64(len(b.end))
	f.entries += int64(len(b.index))
	return f.text.CheckSize(0, source.Size{Rows: f.samples, Columns: int64(f.features()), Entries: f.entries})
}
