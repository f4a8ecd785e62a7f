package npy

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/zip"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/layout"
	"github.com/sketchlp/sketchlp/internal/fileio/source"
	"github.com/sketchlp/sketchlp/table"
)

// SampleOptions are the settings of [ReadSamples]. Nil is the default.
type SampleOptions struct {
	format.Options

	// Features and Target name two arrays of an archive. By default they are X and y, in either
	// letter case, or else the only matrix and the only vector with an entry for each of its rows.
	Features, Target string
}

// ReadSamples is [ReadKeepFloat32], but also reads an archive of several arrays. It then returns their
// target as well, which may hold numbers or strings. The target is nil for any other file, or if there is none.
func ReadSamples(ctx context.Context, r io.Reader, opts *SampleOptions) (x mat.Matrix, target *table.Column, err error) {
	opts = cmp.Or(opts, &SampleOptions{})
	x, err = readEither(ctx, r, &opts.Options, (*array).keepingFloat32, func(z *archive) (x mat.Matrix, err error) {
		if len(z.File) == 1 || slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Name == "format.npy" }) {
			return z.matrix((*array).keepingFloat32)
		}
		x, target, err = z.samples(opts)
		return x, err
	})
	if err != nil {
		return nil, nil, err
	}
	return x, target, nil
}

// A member is an array of an archive, by its name and shape.
type member struct {
	name  string
	shape []int64
}

func (z *archive) samples(opts *SampleOptions) (mat.Matrix, *table.Column, error) {
	var members []member
	for _, f := range z.File {
		if name, isArray := strings.CutSuffix(f.Name, ".npy"); isArray {
			a, err := z.open(f)
			if err != nil {
				return nil, nil, err
			}
			members = append(members, member{name, a.shape})
		}
	}
	name, err := z.choose(members, opts.Features, "x", format.OptionArray, func(m member) bool { return len(m.shape) > 1 && m.shape[1] > 1 })
	if err == nil && name == "" {
		err = z.whichArray(members, format.OptionArray, "none is a matrix")
	}
	if err != nil {
		return nil, nil, err
	}
	features, err := z.array(name)
	if err != nil {
		return nil, nil, err
	}
	x, err := features.keepingFloat32()
	if err != nil {
		return nil, nil, err
	}
	rows, _ := x.Dims()
	isTarget := func(m member) bool {
		return m.name != name && (slices.Equal(m.shape, []int64{int64(rows)}) || slices.Equal(m.shape, []int64{int64(rows), 1}))
	}
	targetName, err := z.choose(members, opts.Target, "y", format.OptionTarget, isTarget)
	if err != nil || targetName == "" {
		return x, nil, err
	}
	if !slices.ContainsFunc(members, func(m member) bool { return m.name == targetName && isTarget(m) }) {
		return nil, nil, source.WithOption(format.OptionTarget, z.ErrorAt(0, 0, "%s is not a vector with a value for each of the %d rows of %s", source.Quote(targetName), rows, source.Quote(name)))
	}
	target, err := z.column(targetName)
	return x, target, err
}

// choose returns the name of the member that is wanted, or else has the usual name, or else is the only one that suits. It is empty if none suits.
func (z *archive) choose(members []member, wanted, usual string, option format.Option, suits func(member) bool) (string, error) {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		if k := slices.IndexFunc(members, func(m member) bool { return same(m.name, cmp.Or(wanted, usual)) }); k >= 0 {
			return members[k].name, nil
		}
	}
	switch suitable := slices.DeleteFunc(slices.Clone(members), func(m member) bool { return !suits(m) }); {
	case wanted != "":
		return "", z.whichArray(members, option, "none is called "+source.Quote(wanted))
	case len(suitable) > 1:
		return "", z.whichArray(suitable, option, "any of them may be "+usual)
	case len(suitable) == 1:
		return suitable[0].name, nil
	}
	return "", nil
}

func (z *archive) whichArray(members []member, option format.Option, trouble string) error {
	var names []string
	for _, m := range members {
		names = append(names, source.Quote(m.name))
	}
	return source.WithOption(option, z.ErrorAt(0, 0, "the archive has the arrays %s, and %s", layout.List(names), trouble))
}

// column reads a vector of numbers or strings.
func (z *archive) column(name string) (*table.Column, error) {
	a, err := z.array(name)
	if err != nil {
		return nil, err
	}
	if a.kind != 'U' && a.kind != 'S' || a.size <= 0 {
		values, err := collect[float64](a, a.checkFinite)
		return new(table.Numbers(name, values)), err
	}
	texts, err := a.strings()
	return new(table.Categories(name, texts)), err
}

// strings reads elements of bytes or of UTF-32, which are padded with zeros.
func (a *array) strings() (texts []string, err error) {
	const bytesPerString, longest = 16, 1 << 16
	width, order := a.size, binary.ByteOrder(binary.LittleEndian)
	if a.size > longest {
		return nil, a.ErrorAt(0, 0, "strings of %d characters are too long for labels", a.size)
	}
	if a.kind == 'U' {
		width *= 4
	}
	if a.bigEndian {
		order = binary.BigEndian
	}
	if err := a.Check(0, format.OptionMemory, source.Product(a.count, int64(width+bytesPerString))); err != nil {
		return nil, err
	}
	element := make([]byte, width)
	for int64(len(texts)) < a.count {
		if _, err := io.ReadFull(a, element); err != nil {
			return nil, a.Failure(err)
		}
		text := element
		if a.kind == 'U' {
			text = nil
			for character := range slices.Chunk(element, 4) {
				text = append(text, string(rune(order.Uint32(character)))...)
			}
		}
		texts = append(texts, string(bytes.ToValidUTF8(bytes.TrimRight(text, "\x00"), []byte("\ufffd"))))
	}
	_, err = io.Copy(io.Discard, a) // up to the checksum
	return texts, err
}
