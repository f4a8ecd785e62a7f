package source

import (
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var decimalPrefix = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)

// checkScan holds ScanFloat to the grammar above and to strconv's value.
func checkScan(t *testing.T, text string) {
	number := decimalPrefix.FindString(text)
	want, _ := strconv.ParseFloat(number, 64)
	if got, n := ScanFloat([]byte(text), '.'); n != len(number) || math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("%q gives %v of length %d; want %v of length %d", text, got, n, want, len(number))
	}
}

func FuzzScanFloat(f *testing.F) {
	for _, seed := range strings.Fields(`0 -0 +1 . - .5 5. 1e 1e+ 1e5x 1e400 -1e-400 0e999999999999999999999 inf 0x10 1_0
		9007199254740993 9007199254740992.5 18446744073709551616 0.000000000000000000000012345 4.9e-324 1e23
		1.7976931348623157e308 1.00000000000000011102230246251565404236316680908203125 0.12345678:9 0.1234/5678
		9999999999999999999e-19 0.99999999999999999 1.5é34567890`) {
		f.Add(seed)
	}
	f.Fuzz(checkScan)
}

func TestScanFloatRoundsAsStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 30_000 {
		v := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(240)-120))
		checkScan(t, strconv.FormatFloat(v, 'e', rng.IntN(22)-1, 64)+" 12345678")
		checkScan(t, strconv.FormatFloat(rng.NormFloat64()*100, 'f', rng.IntN(20), 64))
		// The hardest cases lie next to the midpoint of two floats.
		middle := new(big.Float).SetPrec(80).SetFloat64(v)
		middle.Add(middle, big.NewFloat((math.Nextafter(v, 0)-v)/2))
		checkScan(t, middle.Text('e', 16+rng.IntN(3)))
	}
}

func TestScanFloatTakesADecimalComma(t *testing.T) {
	for text, want := range map[string]float64{"-1,25;": -1.25, "0,1000000000000000000000001;": 0.1, "3.5": 3} {
		if got, _ := ScanFloat([]byte(text), ','); got != want {
			t.Errorf("%q gives %v; want %v", text, got, want)
		}
	}
}
