package augmented

import (
	"context"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

const (
	// A column is dense if it is denseFactor times as long as the mean, and at least leastDense.
	denseFactor, leastDense = 10, 40
	// Eliminating a line of at most shortLine entries adds no more entries than it removes.
	shortLine = 3
)

// A graph is the pattern of K. Its unknowns are numbered with the rows of C first, and then the columns.
// A form says of each unknown whether it is eliminated, which no two neighbours are. A form is
// unfinished if the poller has stopped.
type graph struct {
	columns *csr.Matrix
	rows    int
	degree  []int32
	poller  *poll.Poller
}

func newGraph(ctx context.Context, columns *csr.Matrix) (*graph, error) {
	const bytesPerEntry, bytesPerUnknown = 12, 32 // of a condensed system
	cols, rows := columns.Dims()
	if err := memory.Claim(ctx, "the condensed system", bytesPerEntry*float64(columns.NNZ())+bytesPerUnknown*float64(rows+cols)); err != nil {
		return nil, err
	}
	g := &graph{columns, rows, make([]int32, rows+cols), poll.New(ctx)}
	g.eachColumn(func(v int, index []int32) {
		g.degree[v] = int32(len(index))
		for _, i := range index {
			g.degree[i]++
		}
	})
	return g, g.poller.Err()
}

// eachColumn visits the unknown of each column, with its rows.
func (g *graph) eachColumn(visit func(v int, index []int32)) {
	start, index, _ := g.columns.Raw()
	for j := 0; j+1 < len(start) && !g.poller.Stop(start[j+1]-start[j]); j++ {
		visit(g.rows+j, index[start[j]:start[j+1]])
	}
}

// leastProducts estimates the multiplications of any form. Each entry goes with its row or with its column.
func (g *graph) leastProducts() (products float64) {
	g.eachColumn(func(v int, index []int32) {
		sum := 0
		for _, i := range index {
			sum += int(min(g.degree[v], g.degree[i]))
		}
		products += float64(sum) / 2
	})
	return products
}

// primalForm eliminates the columns that are not dense.
func (g *graph) primalForm() []bool {
	eliminated, longest := make([]bool, len(g.degree)), max(leastDense, denseFactor*g.columns.NNZ()/max(len(g.degree)-g.rows, 1))
	for v := g.rows; v < len(g.degree); v++ {
		eliminated[v] = int(g.degree[v]) <= longest
	}
	return eliminated
}

// mixedForm eliminates what an ordering by minimum degree would take first: each line that is
// shorter than all that cross it, and then the short lines that cross none of those.
func (g *graph) mixedForm() []bool {
	eliminated, shortest := make([]bool, len(g.degree)), slices.Repeat([]int32{math.MaxInt32}, g.rows)
	blocked := make([]bool, g.rows)
	take := func(v int, index []int32) {
		eliminated[v] = true
		for _, i := range index {
			blocked[i] = true
		}
	}
	g.eachColumn(func(v int, index []int32) {
		least := true
		for _, i := range index {
			least, shortest[i] = least && g.degree[v] <= g.degree[i], min(shortest[i], g.degree[v])
		}
		if least {
			take(v, index)
		}
	})
	for i, length := range shortest {
		eliminated[i] = g.degree[i] < length
	}
	g.eachColumn(func(v int, index []int32) {
		if len(index) <= shortLine && !slices.ContainsFunc(index, func(i int32) bool { return eliminated[i] }) {
			take(v, index)
		}
	})
	for i, isBlocked := range blocked {
		eliminated[i] = eliminated[i] || !isBlocked && g.degree[i] <= shortLine
	}
	return eliminated
}
