package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/klauspost/compress/zip"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/internal/testkit/sourcetest"
)

func TestEveryFloat16(t *testing.T) {
	file, want := vectorHeader("<f2", 2*31<<10), []float64{}
	for bits := range 1 << 16 {
		sign, exponent, fraction := float64(1-bits>>15<<1), bits>>10&31, float64(bits&1023)
		switch got := halfValue(uint16(bits)); {
		case exponent == 0:
			want = append(want, sign*math.Ldexp(fraction, -24))
		case exponent < 31:
			want = append(want, sign*math.Ldexp(1024+fraction, exponent-25))
		case fraction == 0 && !math.IsInf(got, int(sign)), fraction > 0 && !math.IsNaN(got):
			t.Fatalf("%#04x is %v", bits, got)
		default:
			continue
		}
		file = binary.LittleEndian.AppendUint16(file, uint16(bits))
	}
	m := read(t, bytes.NewReader(file))
	for i, v := range want {
		if math.Float64bits(m.At(i, 0)) != math.Float64bits(v) {
			t.Fatalf("element %d is %v, want %v", i, m.At(i, 0), v)
		}
	}
}

// savez returns an archive of some of these arrays, each given as name=kind.
func savez(members string) *bytes.Reader {
	arrays := map[string]string{
		"matrix": string(header("|u1", false, "2, 2")) + "\x01\x02\x03\x04",
		"vector": string(vectorHeader("|i1", 2)) + "\x05\xff",
		"longer": string(vectorHeader("|i1", 3)) + "\x01\x01\x01",
		"utf32":  string(vectorHeader("<U2", 2)) + "\xe9\x00\x00\x00\x00\x00\x00\x00n\x00\x00\x00o\x00\x00\x00",
		"bytes":  string(vectorHeader("|S2", 2)) + "a\x00bc",
	}
	var file bytes.Buffer
	z := zip.NewWriter(&file)
	for member := range strings.FieldsSeq(members) {
		name, kind, _ := strings.Cut(member, "=")
		w, _ := z.Create(name + ".npy")
		w.Write([]byte(arrays[kind]))
	}
	z.Close()
	return bytes.NewReader(file.Bytes())
}

func TestArchivesOfSamples(t *testing.T) {
	for _, c := range []struct {
		members string
		opts    SampleOptions
		want    string
	}{
		{"X=matrix y=vector", SampleOptions{}, "y [5 -1] []"},
		{"names=longer arr_0=matrix arr_1=utf32", SampleOptions{}, "arr_1 [0 1] [é no]"},
		{"a=matrix b=matrix y=vector z=bytes", SampleOptions{Features: "b", Target: "Z"}, "z [0 1] [a bc]"},
	} {
		x, y, err := ReadSamples(t.Context(), savez(c.members), &c.opts)
		if err != nil || fmt.Sprint(y.Name, " ", y.Values, y.Levels) != c.want {
			t.Fatalf("%s: got %+v, %v", c.members, y, err)
		}
		sourcetest.CheckMatrix(t, c.members, x, []float64{1, 2}, []float64{3, 4})
	}
	for members, want := range map[string]fault{
		"a=matrix b=matrix":          {Option: format.OptionArray, Says: `"a", "b"`},
		"a=vector b=vector":          {Option: format.OptionArray, Says: "none is a matrix"},
		"X=matrix a=vector b=vector": {Option: format.OptionTarget, Says: `"a", "b"`},
		"X=matrix y=longer":          {Option: format.OptionTarget, Says: "each of the 2 rows"},
	} {
		_, _, err := ReadSamples(t.Context(), savez(members), nil)
		want.Check(t, members, err)
	}
}
