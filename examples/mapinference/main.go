// Mapinference looks for the most probable state of a Markov network, by minimising its energy over the local
// polytope (Wainwright and Jordan, 2008). The least energy there is a lower bound, and is attained if the beliefs are whole.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/modeling"
)

// A network has the number of states of each variable, and factors whose energies add up.
type network struct {
	states  []int
	factors []factor
}

// A factor has an energy for each joint state of its scope, in which the last variable changes fastest.
type factor struct {
	scope    []int
	energies []float64
}

// relax returns the bound, and the most believed state of each variable.
func (n network) relax(ctx context.Context) (bound float64, states []int, err error) {
	m, energy := modeling.New("map"), modeling.Const(0)
	beliefs := make([][]modeling.Var, len(n.states))
	for i, count := range n.states {
		beliefs[i] = m.Vector(fmt.Sprint("variable", i), count, 0, modeling.Inf)
		m.Constrain("", modeling.Sum(beliefs[i]...).Equals(1))
	}
	for k, f := range n.factors {
		joint := m.Vector(fmt.Sprint("factor", k), len(f.energies), 0, modeling.Inf)
		energy = energy.Plus(modeling.Dot(f.energies, joint))
		stride := len(joint)
		for _, i := range f.scope { // each marginal of the joint beliefs must be the variable's own
			stride /= n.states[i]
			excess := make([]modeling.Expr, n.states[i])
			for state, belief := range beliefs[i] {
				excess[state] = belief.Times(-1)
			}
			for at, belief := range joint {
				state := at / stride % n.states[i]
				excess[state] = excess[state].Plus(belief)
			}
			m.ConstrainAll(fmt.Sprint("factor", k, "_variable", i), excess, 0, 0)
		}
	}
	m.Minimize(energy)
	s, err := m.Solve(ctx, nil)
	if err != nil {
		return 0, nil, err
	}
	if s.Status != sketchlp.Optimal {
		return 0, nil, fmt.Errorf("the relaxation is %s", s.Status)
	}
	for _, belief := range beliefs {
		states = append(states, floats.MaxIdx(s.Values(belief)))
	}
	return s.Objective, states, nil
}

func (n network) energy(states []int) (sum float64) {
	for _, f := range n.factors {
		at := 0
		for _, i := range f.scope {
			at = at*n.states[i] + states[i]
		}
		sum += f.energies[at]
	}
	return sum
}

// noisyDisc returns the network that cleans a picture of a disc: each pixel leans to what was seen, and to its neighbours.
func noisyDisc(side int) network {
	random, n := rand.New(rand.NewPCG(1, 1)), network{states: slices.Repeat([]int{2}, side*side)}
	for i := range n.states {
		row, col, middle := i/side, i%side, float64(side-1)/2
		seen := math.Copysign(1, 0.7*middle-math.Hypot(float64(row)-middle, float64(col)-middle)) + random.NormFloat64()
		n.factors = append(n.factors, factor{[]int{i}, []float64{seen, -seen}})
		if col > 0 {
			n.factors = append(n.factors, factor{[]int{i - 1, i}, []float64{0, 1.5, 1.5, 0}})
		}
		if row > 0 {
			n.factors = append(n.factors, factor{[]int{i - side, i}, []float64{0, 1.5, 1.5, 0}})
		}
	}
	return n
}

func main() {
	const side = 16
	n := noisyDisc(side)
	bound, states, err := n.relax(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	for row := range slices.Chunk(states, side) {
		for _, state := range row {
			fmt.Print([]string{" .", " #"}[state])
		}
		fmt.Println()
	}
	fmt.Printf("energy %.6f, and none is below %.6f\n", n.energy(states), bound)
}
