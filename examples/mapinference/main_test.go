package main

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"github.com/sketchlp/sketchlp/internal/testkit/publicdata"
)

// readUAI reads a Markov network of the UAI competitions. An energy is minus the logarithm of a potential.
func readUAI(t *testing.T, name string) (n network) {
	file, err := os.Open(publicdata.Path(t, "uses", name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	text, kind := bufio.NewReader(unpacked), ""
	if _, err := fmt.Fscan(text, &kind); err != nil || kind != "MARKOV" {
		t.Fatalf("the file starts with %q: %v", kind, err)
	}
	next := func() (v float64) {
		if _, err := fmt.Fscan(text, &v); err != nil {
			t.Fatal(err)
		}
		return v
	}
	list := func() (items []int) {
		for range int(next()) {
			items = append(items, int(next()))
		}
		return items
	}
	n.states = list()
	for range int(next()) {
		n.factors = append(n.factors, factor{scope: list()})
	}
	for k := range n.factors {
		for range int(next()) {
			n.factors[k].energies = append(n.factors[k].energies, -math.Log(next()))
		}
	}
	return n
}

func expectBound(t *testing.T, n network, want float64, tight bool) {
	bound, states, err := n.relax(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if energy := n.energy(states); !scalar.EqualWithinRel(bound, want, 1e-9) || scalar.EqualWithinRel(energy, bound, 1e-9) != tight {
		t.Errorf("the bound is %v and the energy %v; want a bound of %v", bound, energy, want)
	}
}

// Where neighbours attract, the relaxation is tight.
func TestTheBoundIsTheLeastOfAllEnergies(t *testing.T) {
	n, least := noisyDisc(4), math.Inf(1)
	states := make([]int, len(n.states))
	for bits := range 1 << len(states) {
		for i := range states {
			states[i] = bits >> i & 1
		}
		least = min(least, n.energy(states))
	}
	expectBound(t, n, least, true)
}

// The bounds are those of Clp and toulbar2.
func TestNetworksOfUAI2014(t *testing.T) {
	expectBound(t, readUAI(t, "Segmentation_11.uai.gz"), 56.03678853, true)
	expectBound(t, readUAI(t, "Grids_11.uai.gz"), -480.8985031, false)
}
