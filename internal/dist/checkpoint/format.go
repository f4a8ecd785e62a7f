// Package checkpoint keeps the iterates of a call's solves in a file, from which
// any number of ranks can resume. docs/scaling.md gives the format.
package checkpoint

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
)

const (
	magic   = "SKLPCKPT"
	version = 1
	// itemWords is the numbers in an item, and batch the items handled at once.
	itemWords, batch = 6, 1 << 13
	// largestCount is the largest whole number that both a float64 and an int hold.
	largestCount = min(1<<53, math.MaxInt)
)

// An Identity tells problems apart.
type Identity struct {
	Samples, Features int
	// Variant encodes the problem's switches.
	Variant int
	// Probes are a fingerprint of its data.
	Probes [6]Probe
}

// A Probe is a vector's product with fixed pseudo-random numbers, and its length.
type Probe struct{ Product, Length float64 }

// probeTolerance is the fraction of a probe's length that is allowed for rounding,
// which differs with the ranks, the storage and the processor.
const probeTolerance = 1e-11

func (id Identity) matches(other Identity) bool {
	for k, p := range id.Probes {
		if q := other.Probes[k]; math.Abs(p.Product-q.Product)+math.Abs(p.Length-q.Length) > probeTolerance*min(p.Length, q.Length) {
			return false
		}
	}
	return id.Samples == other.Samples && id.Features == other.Features && id.Variant == other.Variant
}

// An Item is the part of an interior point that belongs to one feature or sample.
type Item struct {
	Index                                     int
	Plus, Minus, Dual, UpperSlack, LowerSlack float64
}

func appendItems(words []float64, items []Item) []float64 {
	for _, it := range items {
		words = append(words, float64(it.Index), it.Plus, it.Minus, it.Dual, it.UpperSlack, it.LowerSlack)
	}
	return words
}

// An Iterate is an interior point on a working set. The zero value is none.
type Iterate struct {
	Intercept, Mu float64
	// Duals has an entry for every sample, in the working set or not.
	Duals []float64
	// Samples and Features are in order of index. Features are this rank's own,
	// with their indices among those of all ranks.
	Samples, Features []Item
}

// A record is what is known of one solve.
type record struct {
	Identity
	Iterate
}

func newChecksum() hash.Hash32 { return crc32.New(crc32.MakeTable(crc32.Castagnoli)) }

// An encoder keeps its first error until close.
type encoder struct {
	out      *bufio.Writer // to the file and the checksum
	checksum hash.Hash32
	bytes    []byte
}

func newEncoder(w io.Writer) *encoder {
	checksum := newChecksum()
	out := bufio.NewWriter(io.MultiWriter(w, checksum))
	out.Write(binary.LittleEndian.AppendUint64([]byte(magic), version))
	return &encoder{out: out, checksum: checksum}
}

func (e *encoder) put(words ...float64) {
	e.bytes, _ = binary.Append(e.bytes[:0], binary.LittleEndian, words) // floats always encode
	e.out.Write(e.bytes)
}

// putHead writes all of a record but its features, whose count over all ranks is given.
func (e *encoder) putHead(r *record, features int) {
	e.put(float64(r.Identity.Samples), float64(r.Identity.Features), float64(r.Variant))
	for _, p := range r.Probes {
		e.put(p.Product, p.Length)
	}
	e.put(r.Intercept, r.Mu, float64(len(r.Duals)), float64(len(r.Iterate.Samples)), float64(features))
	e.put(r.Duals...)
	for items := range slices.Chunk(r.Iterate.Samples, batch) {
		e.put(appendItems(nil, items)...)
	}
}

func (e *encoder) close() error {
	e.out.Flush() // completes the checksum
	e.out.Write(binary.LittleEndian.AppendUint32(nil, e.checksum.Sum32()))
	return e.out.Flush()
}

var (
	errForeign = errors.New("it is not a checkpoint")
	errCutOff  = errors.New("it is cut off or damaged")
	errDamaged = errors.New("it is damaged")
)

// A decoder gives zeros after its first error.
type decoder struct {
	in       *bufio.Reader
	checksum hash.Hash32
	bytes    [8]byte
	err      error
}

func (d *decoder) read(n int) []byte {
	bytes := d.bytes[:n]
	if d.err == nil {
		if _, d.err = io.ReadFull(d.in, bytes); d.err == io.EOF || d.err == io.ErrUnexpectedEOF {
			d.err = errCutOff
		}
	}
	if d.err != nil {
		clear(bytes)
	}
	d.checksum.Write(bytes)
	return bytes
}

func (d *decoder) require(holds bool) {
	if !holds && d.err == nil {
		d.err = errDamaged
	}
}

func (d *decoder) word() float64 { return math.Float64frombits(binary.LittleEndian.Uint64(d.read(8))) }

func (d *decoder) finite() float64 {
	x := d.word()
	d.require(numeric.Finite(x))
	return x
}

// count reads a whole number from 0 to limit.
func (d *decoder) count(limit int) int {
	x := d.word()
	d.require(x >= 0 && x <= float64(limit) && x == math.Trunc(x))
	if d.err != nil {
		return 0
	}
	return int(x)
}

// items reads n items with indices below limit, and keeps those in [first, end).
// Memory grows with what is really there, whatever n claims.
func (d *decoder) items(n, limit, first, end int) (kept []Item) {
	for previous := -1; n > 0 && d.err == nil; n-- {
		it := Item{d.count(limit - 1), d.finite(), d.finite(), d.finite(), d.finite(), d.word()}
		d.require(it.Index > previous && it.LowerSlack >= 0)
		previous = it.Index
		if it.Index >= first && it.Index < end {
			kept = append(kept, it)
		}
	}
	return kept
}

func (d *decoder) record(first, end int) (r record) {
	id := &r.Identity
	id.Samples, id.Features, id.Variant = d.count(largestCount), d.count(largestCount), d.count(largestCount)
	for k := range id.Probes {
		id.Probes[k] = Probe{d.word(), d.word()}
	}
	r.Intercept, r.Mu = d.finite(), d.finite()
	duals, samples, features := d.count(id.Samples), d.count(id.Samples), d.count(id.Features)
	d.require(duals == id.Samples && samples > 0 && r.Mu > 0 || duals+samples+features == 0)
	for len(r.Duals) < duals && d.err == nil {
		r.Duals = append(r.Duals, d.finite())
	}
	r.Iterate.Samples, r.Iterate.Features = d.items(samples, id.Samples, 0, id.Samples), d.items(features, id.Features, first, end)
	return r
}

// decode returns a file's records, with only the features in [first, end), and its checksum.
func decode(r io.Reader, first, end int) (records []record, checksum uint32, err error) {
	d := &decoder{in: bufio.NewReader(r), checksum: newChecksum()}
	if string(d.read(len(magic))) != magic && (d.err == nil || d.err == errCutOff) {
		return nil, 0, errForeign
	}
	if found := binary.LittleEndian.Uint64(d.read(8)); d.err == nil && found != version {
		return nil, 0, fmt.Errorf("it has format version %d, and this program reads version %d", found, version)
	}
	for n := d.count(math.MaxInt32); n > 0 && d.err == nil; n-- {
		records = append(records, d.record(first, end))
	}
	checksum = d.checksum.Sum32()
	d.require(binary.LittleEndian.Uint32(d.read(4)) == checksum)
	_, err = d.in.ReadByte()
	d.require(err == io.EOF)
	if d.err != nil {
		return nil, 0, d.err
	}
	return records, checksum, nil
}
