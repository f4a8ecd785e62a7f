package npy

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	oracle "codeberg.org/sbinet/npyio/npy"
	"github.com/klauspost/compress/zip"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/dense32"
	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/base/argcheck"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

type fault = sourcetest.Fault

// fixtures returns the files in testdata that match, by name.
func fixtures(t testing.TB, pattern string) map[string][]byte {
	paths, _ := filepath.Glob("testdata/" + pattern)
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	files := map[string][]byte{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = data
	}
	return files
}

func read(t *testing.T, r io.Reader) mat.Matrix {
	t.Helper()
	m, err := Read(t.Context(), r, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestFilesFromNumPyAndSciPy(t *testing.T) {
	want := [][]float64{{1, 0, -3}, {0, 2, 100}}
	for name, data := range fixtures(t, "same_*") {
		offset := bytes.NewReader(append([]byte("before"), data...))
		offset.Seek(int64(len("before")), io.SeekStart)
		for _, r := range []io.Reader{offset, sourcetest.Stream(data), bytes.NewReader(sourcetest.Gzip(data))} {
			sourcetest.CheckMatrix(t, name, read(t, r), want...)
		}
		seen, visits := mat.NewDense(2, 3, nil), 0
		rows, cols, err := Scan(t.Context(), bytes.NewReader(data), nil, func(i, j int, v float64) error {
			seen.Set(i, j, v)
			visits++
			return nil
		})
		if err != nil || rows != 2 || cols != 3 || visits != 4 {
			t.Errorf("%s scans as %d×%d with %d entries, %v", name, rows, cols, visits, err)
		}
		sourcetest.CheckMatrix(t, "scan of "+name, seen, want...)
	}
	files := fixtures(t, "*.npy")
	sourcetest.CheckMatrix(t, "bool", read(t, bytes.NewReader(files["bool.npy"])), []float64{1}, []float64{0})
	sourcetest.CheckMatrix(t, "unsigned", read(t, bytes.NewReader(files["unsigned.npy"])), []float64{1 << 64}, []float64{200})
}

func TestFloat32IsKeptOnlyOnRequest(t *testing.T) {
	for name, data := range fixtures(t, "same_*") {
		for _, r := range []io.Reader{bytes.NewReader(data), sourcetest.Stream(data), bytes.NewReader(sourcetest.Gzip(data))} {
			m, err := ReadKeepFloat32(t.Context(), r, nil)
			if err != nil {
				t.Fatal(err)
			}
			sourcetest.CheckMatrix(t, name, m, []float64{1, 0, -3}, []float64{0, 2, 100})
			if isFloat32(m) != (name == "same_f4.npy" || name == "same_fortran.npy") {
				t.Errorf("%s gives a %T", name, m)
			}
		}
		if isFloat32(read(t, bytes.NewReader(data))) {
			t.Errorf("Read keeps %s as float32", name)
		}
	}
}

func isFloat32(m mat.Matrix) bool {
	stored, _, _ := argcheck.Matrix(m)
	_, ok := stored.(*dense32.Matrix)
	return ok
}

func TestKeptFloat32IsChecked(t *testing.T) {
	const count = 1 << 18
	data := append(header("<f4", true, "512, 512"), make([]byte, 4*count)...)
	opts := &format.Options{Limits: format.Limits{Memory: 6 * count}}
	if _, err := ReadKeepFloat32(t.Context(), bytes.NewReader(data), opts); err != nil {
		t.Errorf("with room for float32: %v", err)
	}
	_, err := Read(t.Context(), bytes.NewReader(data), opts)
	if _, limited := errors.AsType[*format.LimitError](err); !limited {
		t.Errorf("with no room for float64: %v", err)
	}
	_, err = ReadKeepFloat32(t.Context(), bytes.NewReader(data[:len(data)-1]), nil)
	fault{Says: "cut off"}.Check(t, "cut", err)
	binary.LittleEndian.PutUint32(data[len(data)-8:], math.Float32bits(float32(math.NaN())))
	_, err = ReadKeepFloat32(t.Context(), bytes.NewReader(data), nil)
	fault{Says: "row 510 and column 511"}.Check(t, "NaN", err)
}

func TestEveryCutIsRefused(t *testing.T) {
	files := fixtures(t, "same_*")
	for _, name := range []string{"same_f8.npy", "same_version3.npy", "same_csr.npz"} {
		for n := len("PK"); n < len(files[name]); n++ {
			for _, r := range []io.Reader{bytes.NewReader(files[name][:n]), sourcetest.Stream(files[name][:n])} {
				_, err := Read(t.Context(), r, nil)
				fault{Says: "cut off"}.Check(t, name, err)
			}
		}
	}
}

func floats(shape string, values ...float64) []byte {
	data := header("<f8", false, shape)
	for _, v := range values {
		data = appendFloat(data, v)
	}
	return data
}

func ints(shape string, values ...int) []byte {
	data := header("<i8", false, shape)
	for _, v := range values {
		data = appendInt(data, v)
	}
	return data
}

// archiveWith returns an uncompressed 1×2 CSR archive with one member replaced.
func archiveWith(name string, content []byte) []byte {
	members := map[string][]byte{
		"format": append(header("|S3", false, ""), "csr"...), "shape": ints("2,", 1, 2),
		"indptr": ints("2,", 0, 1), "indices": ints("1,", 1), "data": floats("1,", 5),
	}
	members[name] = content
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	for name, content := range members {
		w, _ := z.CreateHeader(&zip.FileHeader{Name: name + ".npy"})
		w.Write(content)
	}
	z.Close()
	return b.Bytes()
}

func TestBadInput(t *testing.T) {
	files := fixtures(t, "*.np?")
	five, six := appendFloat(nil, 5), appendFloat(nil, 6)
	opts := &format.Options{Limits: format.Limits{Memory: 1 << 30}}
	for _, c := range []struct {
		data []byte
		want fault
	}{
		{nil, fault{Says: "empty"}},
		{[]byte("1,2,3\n"), fault{Says: "not a NumPy file"}},
		{[]byte(magic + "\x02\x00\xff\xff\xff\xff"), fault{Says: "too long"}},
		{files["complex.npy"], fault{Says: `"<c16"`}},
		{files["object.npy"], fault{Says: `"|O"`}},
		{files["records.npy"], fault{Says: "records"}},
		{files["two.npz"], fault{Says: "one array"}},
		{files["dia.npz"], fault{Says: "tocsr"}},
		{floats("1, 1, 1", 1), fault{Says: "3 dimensions"}},
		{floats("0, 4"), fault{Says: "empty"}},
		{floats("-1, 4"), fault{Says: "not valid"}},
		{floats("2, 2", 1, 2, math.NaN(), 4), fault{Says: "row 1 and column 0"}},
		{floats("1000000, 1000000", 1), fault{Option: format.OptionEntries}},
		{floats("4294967296, 4294967296", 1), fault{Option: format.OptionRows}},
		{floats("20000, 20000", 1), fault{Option: format.OptionMemory}},
		{floats("10000, 10000", make([]float64, 20_000)...), fault{Says: "20000 of the 100000000"}},
		{archiveWith("indices", ints("1,", 2)), fault{Says: "not from 0 to 1"}},
		{archiveWith("indices", ints("1,", 1<<32+1)), fault{Says: "not from 0 to 1"}},
		{archiveWith("indptr", ints("2,", 1, 1)), fault{Says: "offsets"}},
		{archiveWith("indptr", ints("3,", 0, 1, 1)), fault{Says: "vector of 2"}},
		{archiveWith("shape", ints("2,", 1, 2e9)), fault{Option: format.OptionColumns}},
		{archiveWith("data", floats("1000000000000,", 5)), fault{Option: format.OptionEntries}},
		{archiveWith("data", floats("30000000,", 5)), fault{Says: "cut off"}},
		{archiveWith("data", floats("1,", math.Inf(1))), fault{Says: "+Inf"}},
		{bytes.Replace(archiveWith("data", floats("1,", 5)), five, six, 1), fault{Says: "checksum"}},
	} {
		for _, r := range []io.Reader{bytes.NewReader(c.data), sourcetest.Stream(c.data)} {
			var err error
			if n := sourcetest.Allocated(func() { _, err = Read(t.Context(), r, opts) }); n > 4<<20 {
				t.Errorf("%.80q took %d bytes", c.data, n)
			}
			c.want.Check(t, string(c.data), err)
		}
	}
}

func TestASecondArrayIsWarnedOf(t *testing.T) {
	var warning error
	opts := &format.Options{Warn: func(w *format.Error) { warning = w }}
	if _, err := Read(t.Context(), bytes.NewReader(slices.Repeat(floats("1,", 5), 2)), opts); err != nil {
		t.Fatal(err)
	}
	fault{Says: "follow the array"}.Check(t, "two arrays", warning)
}

func counting(rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return float64(i%7) / float64(j+3) }, m)
	return m
}

func TestALargeArrayIsNotCopied(t *testing.T) {
	want := counting(1000, 2001)
	var file bytes.Buffer
	if err := Write(context.Background(), &file, want.T()); err != nil {
		t.Fatal(err)
	}
	for _, r := range []io.Reader{bytes.NewReader(file.Bytes()), sourcetest.Stream(file.Bytes())} {
		var got mat.Matrix
		if n := sourcetest.Allocated(func() { got = read(t, r) }); n > file.Len()*11/10 {
			t.Errorf("%d bytes were allocated for a file of %d", n, file.Len())
		}
		if stored, ok := got.T().(*mat.Dense); !ok || !mat.Equal(stored, want) {
			t.Errorf("the %T that came back differs", got)
		}
	}
}

func TestWrite(t *testing.T) {
	m := counting(9, 4)
	for _, want := range []mat.Matrix{m, m.T(), m.ColView(1)} {
		var dense, sparse bytes.Buffer
		if err := Write(context.Background(), &dense, want); err != nil {
			t.Fatal(err)
		}
		var got mat.Dense
		if err := oracle.Read(&dense, &got); err != nil || !mat.Equal(&got, want) {
			t.Errorf("npyio reads a written %T differently, or %v", want, err)
		}
		if err := WriteSparse(context.Background(), &sparse, want); err != nil || !mat.Equal(read(t, &sparse), want) {
			t.Errorf("a %T changed as an archive, or %v", want, err)
		}
	}
}

func fuzzRead(t *testing.T, data []byte) {
	m, err := Read(t.Context(), bytes.NewReader(data), &format.Options{Limits: sourcetest.Small})
	if err != nil {
		sourcetest.CheckPrintable(t, err)
	} else if err := WriteSparse(context.Background(), io.Discard, m); err != nil {
		t.Fatal(err)
	}
}

func FuzzRead(f *testing.F) {
	for _, data := range fixtures(f, "*.np?") {
		f.Add(data)
	}
	f.Fuzz(fuzzRead)
}

// FuzzMember gets past the checksums of an archive.
func FuzzMember(f *testing.F) {
	f.Add("shape", ints("2,", 1, 3))
	f.Add("indptr", ints("2,", 0, 1))
	f.Add("indices", ints("1,", 0))
	f.Add("data", floats("1,", 2))
	f.Fuzz(func(t *testing.T, name string, content []byte) {
		fuzzRead(t, archiveWith(name[:min(len(name), 99)], content))
	})
}

func BenchmarkRead(b *testing.B) {
	var file bytes.Buffer
	if err := Write(context.Background(), &file, counting(1000, 10_000)); err != nil {
		b.Fatal(err)
	}
	b.SetBytes(int64(file.Len()))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Read(b.Context(), bytes.NewReader(file.Bytes()), nil); err != nil {
			b.Fatal(err)
		}
	}
}
