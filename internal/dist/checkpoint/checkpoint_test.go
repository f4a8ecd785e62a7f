package checkpoint

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/testkit/collectivetest"
)

func sample(features int) record {
	r := record{
		Identity{Samples: 2, Features: 2 * features, Variant: 1, Probes: [6]Probe{{0.5, 2}, {-1, 3}}},
		Iterate{Intercept: -0.25, Mu: 1e-3, Duals: []float64{0.5, -0.5}, Samples: []Item{{1, 1, 2, -0.5, 0.5, 0.5}}},
	}
	for k := range features {
		r.Iterate.Features = append(r.Iterate.Features, Item{2 * k, float64(k), 0, 0.75, 0.25, math.Inf(1)})
	}
	return r
}

func encoded(tb testing.TB, records ...record) []byte {
	var file bytes.Buffer
	if err := (&Store{records: records}).encode(&file); err != nil {
		tb.Fatal(err)
	}
	return file.Bytes()
}

func TestEveryCutAndEveryChangedByteIsRefused(t *testing.T) {
	file := encoded(t, sample(3), record{Identity: sample(3).Identity})
	for k := range file {
		changed := slices.Clone(file)
		changed[k] ^= 0x10
		for _, bad := range [][]byte{file[:k], changed, append(slices.Clone(file), byte(k))} {
			if _, _, err := decode(bytes.NewReader(bad), 0, math.MaxInt); err == nil {
				t.Fatalf("a fault at byte %d passed", k)
			}
		}
	}
	file[len(magic)] = 2
	if _, _, err := decode(bytes.NewReader(file), 0, 0); err == nil || !strings.Contains(err.Error(), "version 2") {
		t.Errorf("a later version gave %v", err)
	}
}

func TestRanksWriteOneFileAndReadTheirOwnPart(t *testing.T) {
	whole, path := sample(3*batch+5), filepath.Join(t.TempDir(), "state")
	for _, resume := range []bool{false, true} {
		if err := collectivetest.Run(map[bool]int{false: 2, true: 3}[resume], func(r *collectivetest.Rank) {
			ranks, _ := collective.New(r)
			first, end := r.Share(whole.Identity.Features)
			own := whole.Iterate
			own.Features = own.Features[(first+1)/2 : (end+1)/2]
			store, _ := New(path, resume, ranks)
			if saved, err := store.Begin(whole.Identity, first, end); err != nil || resume != reflect.DeepEqual(saved, &own) {
				t.Errorf("resume %t: rank %d got the wrong iterate, or the error %v", resume, r.Rank(), err)
			}
			if !store.Due() || store.Save(own) != nil {
				t.Error("the first iterate was not saved")
			}
		}); err != nil {
			t.Fatal(err)
		}
		if file, _ := os.ReadFile(path); !bytes.Equal(file, encoded(t, whole)) {
			t.Error("the file depends on the number of ranks")
		}
	}
}

// FuzzDecode repairs the checksum, so as to reach what lies behind it.
func FuzzDecode(f *testing.F) {
	for _, file := range [][]byte{encoded(f), encoded(f, sample(2), record{})} {
		f.Add(file[:len(file)-4])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		checksum := newChecksum()
		checksum.Write(body)
		file := binary.LittleEndian.AppendUint32(slices.Clone(body), checksum.Sum32())
		records, _, err := decode(bytes.NewReader(file), 0, math.MaxInt)
		if err != nil {
			return
		}
		if again := encoded(t, records...); len(again) != len(file) {
			t.Errorf("%d bytes were read, and %d written back", len(file), len(again))
		}
		for _, r := range records {
			if slices.ContainsFunc(r.Iterate.Features, func(it Item) bool { return it.Index >= r.Identity.Features }) ||
				slices.ContainsFunc(r.Iterate.Samples, func(it Item) bool { return it.Index >= len(r.Duals) }) {
				t.Errorf("an index is out of range in %+v", r)
			}
		}
	})
}
