package colfile

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

type triplet struct {
	row, col int
	value    float64
}

type fataler interface {
	Helper()
	Fatal(...any)
}

func must(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func build(t fataler, h Header, entries []triplet, opts *BuildOptions) []byte {
	t.Helper()
	b := NewBuilder(context.Background(), opts)
	for _, e := range entries {
		must(t, b.Add(e.row, e.col, e.value))
	}
	var out bytes.Buffer
	must(t, b.Finish(&out, h))
	return out.Bytes()
}

func randomEntries(seed uint64, rows, cols, count int) []triplet {
	random, entries := rand.New(rand.NewPCG(seed, 0)), make([]triplet, count)
	for k := range entries {
		// Tenths do not add up exactly, so the order of repeats shows.
		entries[k] = triplet{random.IntN(rows), random.IntN(cols), float64(random.IntN(9)-4) / 10}
	}
	return entries
}

func sum(rows, cols int, entries []triplet) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	for _, e := range entries {
		m.Set(e.row, e.col, m.At(e.row, e.col)+e.value)
	}
	return m
}

func save(t *testing.T, data []byte) string {
	path := filepath.Join(t.TempDir(), "x.cols")
	must(t, os.WriteFile(path, data, 0o666))
	return path
}

func TestRoundTripInAnyMemory(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		h := Header{Rows: rapid.IntRange(1, 90).Draw(t, "rows"), Columns: rapid.IntRange(1, 3000).Draw(t, "cols"), ZeroBased: rapid.Bool().Draw(t, "base")}
		if rapid.Bool().Draw(t, "tall") {
			h.Rows, h.Columns = h.Columns, h.Rows
		}
		if rapid.Bool().Draw(t, "labelled") {
			h.Labels, h.Target, h.Names = slices.Repeat([]float64{-2.5}, h.Rows), "y", slices.Repeat([]string{"größe"}, h.Columns)
		}
		entries := randomEntries(rapid.Uint64().Draw(t, "seed"), h.Rows, h.Columns, rapid.IntRange(0, 3000).Draw(t, "entries"))
		if rapid.Bool().Draw(t, "by rows") {
			slices.SortStableFunc(entries, func(a, b triplet) int { return a.row - b.row })
		}
		opts := BuildOptions{Order: Order(rapid.IntRange(0, 2).Draw(t, "order")), TempDir: dir}
		data := build(t, h, entries, &opts)
		opts.Memory = 1
		if !bytes.Equal(data, build(t, h, entries, &opts)) {
			t.Fatal("the bytes depend on the memory")
		}
		f, err := Read(context.Background(), bytes.NewReader(data), nil)
		must(t, err)
		want := sum(h.Rows, h.Columns, entries)
		listed, err := csr.From(f.X)
		must(t, err)
		if !reflect.DeepEqual(f.Header, h) || !mat.Equal(f.X, want) || !mat.Equal(listed.ToDense(), want) {
			t.Fatal("the content changed")
		}
		if f.ByRows != (opts.Order == ByRows || opts.Order == AutoOrder && h.Rows > h.Columns) || f.Dense != (3*listed.NNZ() >= h.Rows*h.Columns) {
			t.Fatalf("by rows %v, dense %v", f.ByRows, f.Dense)
		}
	})
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("%d temporary files are left", len(left))
	}
}

func TestRemoveColumn(t *testing.T) {
	entries := randomEntries(1, 40, 9, 2000)
	whole := sum(40, 9, entries)
	for _, memory := range []int64{0, 1} {
		b, labels := NewBuilder(t.Context(), &BuildOptions{Memory: memory, TempDir: t.TempDir()}), make([]float64, 40)
		for _, e := range entries {
			must(t, b.Add(e.row, e.col, e.value))
		}
		var out bytes.Buffer
		must(t, b.RemoveColumn(3, labels))
		must(t, b.Finish(&out, Header{Rows: 40, Columns: 8, Labels: labels}))
		f, err := Read(t.Context(), &out, nil)
		must(t, err)
		var want mat.Dense
		want.Augment(whole.Slice(0, 40, 0, 3), whole.Slice(0, 40, 4, 9))
		if !mat.Equal(f.X, &want) || !slices.Equal(f.Labels, mat.Col(nil, 3, whole)) {
			t.Errorf("memory %d: wrong matrix or labels", memory)
		}
	}
}

func TestBuilderRefuses(t *testing.T) {
	finish := func(h Header, entries ...triplet) error {
		b := NewBuilder(t.Context(), nil)
		for _, e := range entries {
			if err := b.Add(e.row, e.col, e.value); err != nil {
				return err
			}
		}
		return b.Finish(io.Discard, h)
	}
	small := Header{Rows: 2, Columns: 3}
	for want, err := range map[string]error{
		"cannot store 1 at (-1, 0)": finish(small, triplet{-1, 0, 1}),
		"cannot store NaN":          finish(small, triplet{0, 0, math.NaN()}),
		"outside a 2×3":             finish(small, triplet{2, 0, 1}),
		"row 1 and column 2":        finish(small, triplet{1, 2, 1e308}, triplet{1, 2, 1e308}),
		"1 labels for 2":            finish(Header{Rows: 2, Labels: []float64{1}}),
		"label 0 is +Inf":           finish(Header{Rows: 1, Labels: []float64{math.Inf(1)}}),
		"1 names for 2":             finish(Header{Columns: 2, Names: []string{"a"}}),
		"is not within":             finish(Header{Rows: -1}),
		"the order is 7":            NewBuilder(t.Context(), &BuildOptions{Order: 7}).Add(0, 0, 1),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBuilderStopsAndCleansUp(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	dir := t.TempDir()
	b := NewBuilder(ctx, &BuildOptions{Memory: 1, TempDir: dir})
	for _, e := range randomEntries(1, 50, 50, 2000) {
		must(t, b.Add(e.row, e.col, e.value))
	}
	cancel()
	err := b.Finish(io.Discard, Header{Rows: 50, Columns: 50})
	if left, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || len(left) > 0 {
		t.Errorf("got %v, and %d files are left", err, len(left))
	}
}

func TestBuilderMemoryIsBounded(t *testing.T) {
	const rows, cols, memory = 100, 200_000, 1 << 20
	entries := randomEntries(1, rows, cols, 1_500_000) // 24 MB as they are sorted
	got := sourcetest.Allocated(func() {
		b := NewBuilder(t.Context(), &BuildOptions{Memory: memory, TempDir: t.TempDir()})
		for _, e := range entries {
			must(t, b.Add(e.row, e.col, e.value))
		}
		must(t, b.Finish(io.Discard, Header{Rows: rows, Columns: cols}))
	})
	if limit := memory + 8<<20; got > limit {
		t.Errorf("allocated %d bytes, want at most %d", got, limit)
	}
}

// The fixtures were written by version 1, and must stay readable for ever.
func TestVersion1(t *testing.T) {
	for name, want := range map[string]struct {
		Header
		entries []triplet
	}{
		"sparse": {
			Header{Rows: 3, Columns: 5, Labels: []float64{1, -1, 1}, ZeroBased: true},
			[]triplet{{0, 0, 1.5}, {2, 0, -2}, {1, 3, 0.25}},
		},
		"dense": {
			Header{Rows: 3, Columns: 2, Labels: []float64{7, 8, 9}, Names: []string{"age", "dose"}, Target: "y"},
			[]triplet{{0, 0, 1}, {0, 1, 2}, {1, 1, 4}, {2, 0, 5}, {2, 1, 6}},
		},
	} {
		path := filepath.Join("testdata", "version1-"+name+".cols")
		f, err := Open(t.Context(), path, nil)
		must(t, err)
		if !reflect.DeepEqual(f.Header, want.Header) || !mat.Equal(f.X, sum(want.Rows, want.Columns, want.entries)) {
			t.Errorf("%s: got %+v\n%v", name, f.Header, mat.Formatted(f.X))
		}
		must(t, f.Close())
		if data, _ := os.ReadFile(path); !bytes.Equal(data, build(t, want.Header, want.entries, nil)) {
			t.Errorf("%s: the writer has left version 1", name)
		}
	}
}

func fixture(t fataler, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", "version1-"+name+".cols"))
	must(t, err)
	return data
}

// refusals returns the errors of mapping data and of reading it.
func refusals(t *testing.T, path string, data []byte) []error {
	must(t, os.WriteFile(path, data, 0o666))
	_, mapErr := Open(t.Context(), path, nil)
	_, readErr := Read(t.Context(), bytes.NewReader(data), nil)
	return []error{mapErr, readErr}
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	path := save(t, nil)
	for _, good := range [][]byte{fixture(t, "sparse"), fixture(t, "dense")} {
		for n := range good {
			for _, err := range refusals(t, path, good[:n]) {
				if !errors.Is(err, io.ErrUnexpectedEOF) && (n > 0 || err == nil) {
					t.Errorf("cut to %d bytes: %v", n, err)
				}
			}
			bad := slices.Clone(good)
			bad[n] ^= 1 << (n % 8)
			for _, err := range refusals(t, path, bad) {
				if _, ok := errors.AsType[*format.Error](err); !ok {
					t.Errorf("byte %d flipped: %v", n, err)
				}
			}
		}
		for _, err := range refusals(t, path, append(good, 0)) {
			if err == nil || !strings.Contains(err.Error(), "goes on") {
				t.Errorf("a byte added: %v", err)
			}
		}
	}
}

// reseal gives a file of one block the checksums of its content.
func reseal(data []byte) []byte {
	if end := len(data) - 4; end >= headerSize {
		order.PutUint32(data[headerSize-4:], checksum(0, data[:headerSize-4]))
		order.PutUint32(data[end:], checksum(0, data[:end]))
	}
	return data
}

func TestChecksumsDoNotReplaceTheOtherChecks(t *testing.T) {
	at := header{Flags: flagLabels, Rows: 3, Columns: 5, Entries: 3}.layout()
	const nan = 0x7ff80000
	for _, c := range []struct {
		at   int64
		word uint32
		want string
	}{
		{8, 2, "format version 2"},
		{12, 1 << 9, "flags"},
		{32, 16, "16 entries in 3×5"},
		{24, 1 << 30, "columns, and the limit is"},
		{at.labels + 4, nan, "label 0 is NaN"},
		{at.offsets, 1, "offset 0 is 1"},
		{at.offsets + 16, 1, "offsets decrease"},
		{at.offsets + 40, 2, "offset 5 is 2"},
		{at.indices, 2, "out of order"},
		{at.indices + 8, 3, "not below 3"},
		{at.indices + 8, 1 << 31, "index -2147483648"},
		{at.values + 12, nan, "entry 1 is NaN"},
	} {
		data := fixture(t, "sparse")
		order.PutUint32(data[c.at:], c.word)
		for _, err := range refusals(t, save(t, nil), reseal(data)) {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		}
	}
}

func TestOpenReadsCompressedFiles(t *testing.T) {
	entries := randomEntries(1, 30, 9000, 60_000)
	var packed bytes.Buffer
	z, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	z.Write(build(t, Header{Rows: 30, Columns: 9000}, entries, nil))
	must(t, z.Close())
	f, err := Open(t.Context(), save(t, packed.Bytes()), nil)
	must(t, err)
	if !mat.Equal(f.X, sum(30, 9000, entries)) {
		t.Error("the content changed")
	}
	if _, err := Read(t.Context(), bytes.NewReader(packed.Bytes()[:packed.Len()-1]), nil); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("cut off: %v", err)
	}
}

func TestShares(t *testing.T) {
	const rows, cols, shares = 60, 20_000, 3
	// The first columns are the longest.
	entries := append(randomEntries(1, rows, cols, 150_000), randomEntries(2, rows, cols/10, 100_000)...)
	whole := sum(rows, cols, entries)
	data := build(t, Header{Rows: rows, Columns: cols}, entries, nil)
	path, next, counts := save(t, data), 0, []int{}
	for share := range shares {
		f, err := Open(t.Context(), path, &Options{Share: share, Shares: shares})
		must(t, err)
		_, width := f.X.Dims()
		if f.FirstColumn != next || !mat.Equal(f.X, whole.Slice(0, rows, next, next+width)) {
			t.Errorf("share %d is not the columns from %d", share, next)
		}
		next, counts = next+width, append(counts, f.Entries+width)
		must(t, f.Close())
	}
	if next != cols || slices.Max(counts)-slices.Min(counts) > 2*(rows+1) {
		t.Errorf("the shares have %d columns, and the work %v", next, counts)
	}

	data[len(data)-100]++
	for share := range shares {
		_, err := Read(t.Context(), bytes.NewReader(data), &Options{Share: share, Shares: shares})
		if (err != nil) != (share == shares-1) {
			t.Errorf("share %d, with the last corrupt: %v", share, err)
		}
	}
	if _, err := Open(t.Context(), path, &Options{Share: 3, Shares: 3}); err == nil {
		t.Error("opened share 3 of 3")
	}
}

func TestSharesOfRowsMayBeEmpty(t *testing.T) {
	next := 0
	for share := range 5 {
		f, err := Read(t.Context(), bytes.NewReader(fixture(t, "dense")), &Options{Share: share, Shares: 5})
		must(t, err)
		rows, cols := f.X.Dims()
		if f.FirstRow != next || cols != 2 || rows > 0 && f.X.At(0, 1) != float64(2*next+2) {
			t.Errorf("share %d is %d×%d from row %d", share, rows, cols, f.FirstRow)
		}
		next += rows
	}
	if next != 3 {
		t.Errorf("the shares have %d rows", next)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(fixture(f, "sparse"), uint8(0))
	f.Add(fixture(f, "dense"), uint8(2))
	f.Fuzz(func(t *testing.T, data []byte, share uint8) {
		opts := &Options{Share: int(share % 3), Shares: int(share%3 + share/3%2 + 1)}
		opts.Limits = format.Limits{Rows: 1 << 16, Columns: 1 << 16}
		// With good checksums, the fuzzer reaches the checks behind them.
		file, err := Read(t.Context(), bytes.NewReader(reseal(slices.Clone(data))), opts)
		if err != nil {
			if _, ok := errors.AsType[*format.Error](err); !ok {
				t.Fatalf("%T: %v", err, err)
			}
			return
		}
		file.X.(mat.NonZeroDoer).DoNonZero(func(i, j int, v float64) {
			if numeric.NotFinite(v) || file.X.At(i, j) != v {
				t.Fatalf("entry (%d, %d) is listed as %v, and is %v", i, j, v, file.X.At(i, j))
			}
		})
	})
}
