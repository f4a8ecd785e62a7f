package augmented

import (
	"context"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/linalg/compressed"
	"github.com/sketchlp/sketchlp/internal/linalg/supernodal"
)

// A condensed system is the Schur complement of the eliminated unknowns. It has a clique for each of those.
type condensed struct {
	supernodal.QuasiDefinite
	// kept and eliminated list the unknowns in rising order, so those of rows come first.
	kept, eliminated               []int32
	rows, keptRows, eliminatedRows int
}

func (g *graph) condense(ctx context.Context, isEliminated []bool) (*condensed, error) {
	c, place := &condensed{rows: g.rows}, make([]int32, len(g.degree))
	for v, gone := range isEliminated {
		list := &c.kept
		if gone {
			list = &c.eliminated
		}
		place[v], *list = int32(len(*list)), append(*list, int32(v))
		if v < g.rows {
			c.keptRows, c.eliminatedRows = len(c.kept), len(c.eliminated)
		}
	}
	coupled := make([]int32, c.keptRows)
	g.eachColumn(func(v int, index []int32) {
		if isEliminated[v] {
			return
		}
		for _, i := range index {
			if !isEliminated[i] {
				coupled[place[i]]++
			}
		}
	})
	cliques := g.newFiller(len(c.eliminated), len(c.kept), func(t int) int32 { return g.degree[c.eliminated[t]] })
	coupling := g.newFiller(c.keptRows, len(c.kept), func(k int) int32 { return coupled[k] })
	g.eachColumn(func(v int, index []int32) {
		_, value := g.columns.Row(v - g.rows)
		for k, i := range index {
			switch {
			case isEliminated[v]:
				cliques.add(place[v], place[i], value[k])
			case isEliminated[i]:
				cliques.add(place[i], place[v], value[k])
			default:
				coupling.add(place[i], place[v], value[k])
			}
		}
	})
	err := g.poller.Err()
	if err == nil {
		c.Cliques, err = csr.FromContext(ctx, cliques.Rows)
	}
	if err == nil {
		c.Coupling, err = csr.FromContext(ctx, coupling.Rows)
	}
	return c, err
}

// A filler takes the entries of rows whose lengths are known, each row in order. Until a row is
// full, the offset after it is where its next entry goes.
type filler struct{ *compressed.Rows }

func (g *graph) newFiller(rows, cols int, length func(i int) int32) filler {
	start, entries := make([]int, rows+1), 0
	for i := range rows {
		start[i+1], entries = entries, entries+int(length(i))
	}
	return filler{&compressed.Rows{Cols: cols, Start: start, Index: memory.Scattered[int32](g.poller, entries), Value: memory.Scattered[float64](g.poller, entries)}}
}

func (f filler) add(row, column int32, value float64) {
	at := &f.Start[row+1]
	f.Index[*at], f.Value[*at] = column, value
	*at++
}
