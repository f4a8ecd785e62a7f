package normal

import (
	"math"

	"github.com/sketchlp/sketchlp/internal/base/memory"
	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/base/poll"
	"github.com/sketchlp/sketchlp/internal/base/shard"
	"github.com/sketchlp/sketchlp/kernels"
)

// A wide sketch and its Gram matrix are most of an update. The light weights mostly fall
// together with μ, so a multiple of an old sketch can stand for them:
//
//	Q = multiple·B·Bᵀ + C_H·diag(weight − multiple·scale²)·C_Hᵀ + E.
//
// The adjustment is exact for any B, so an old one costs at worst more steps.

const (
	// A sketch is kept while no weight is overstated more than mostOverstated times, which would
	// enlarge its adjustment, and the weights are off by at most the fraction mostMismatch in all.
	mostOverstated, mostMismatch = 30, 0.5
	// keptUpdates is about the number of updates that a kept sketch serves.
	keptUpdates = 2.5
)

// keepSketch fits the last sketch to the current weights, and reports whether it still stands for them.
func (q *preconditioner) keepSketch() (bool, error) {
	if !q.drawn {
		return false, nil
	}
	var logs [2]float64
	for j, d := range q.scale {
		if d > 0 {
			logs[0], logs[1] = logs[0]+math.Log(q.weight[j]/(d*d)), logs[1]+1
		}
	}
	q.team.Sum(logs[:])
	q.multiple = math.Exp(logs[0] / logs[1])
	if !(q.multiple > 0 && numeric.Finite(q.multiple)) {
		return false, nil
	}
	if err := q.chooseHeavy(); err != nil {
		return false, err
	}
	var sums [2]float64 // of the light weights' errors, and of those weights
	overstated, heavy := []float64{0}, q.heavy
	for j, norm := range q.stored.SquaredNorms() {
		if len(heavy) > 0 && heavy[0] == j {
			heavy = heavy[1:]
			continue
		}
		w, sketched := q.weight[j], q.sketchedWeight(j)
		sums[0], sums[1], overstated[0] = sums[0]+math.Abs(w-sketched)*norm, sums[1]+w*norm, max(overstated[0], sketched/w)
	}
	q.team.Sum(sums[:])
	q.team.Max(overstated)
	return overstated[0] <= mostOverstated && sums[0] <= mostMismatch*sums[1], nil
}

// sketchedWeight is the weight of column j in the sketch's part of Q.
func (q *preconditioner) sketchedWeight(j int) float64 { return q.multiple * q.scale[j] * q.scale[j] }

// addSketchGram adds the sketch's part of Q to the factor's matrix.
func (q *preconditioner) addSketchGram() error {
	if !q.size.keeps {
		return q.cholesky.AddGramTrans(q.bt, nil)
	}
	if q.sketchGram.Data == nil {
		q.sketchGram = memory.UnsetMatrix(q.rows, q.rows)
	}
	if !q.kept {
		if err := shard.Clear(q.team, q.sketchGram.Data); err != nil {
			return err
		}
		if err := kernels.NewBlocks(q.team).AddGramTrans(q.sketchGram, q.bt, nil); err != nil {
			return err
		}
		q.drawn = true
	}
	poller := poll.New(q.team.Context())
	for i := 0; i < q.rows && !poller.Stop(i); i++ {
		kernels.Axpy(q.multiple, numeric.Row(q.sketchGram, i)[:i+1], q.cholesky.Row(i))
	}
	return poller.Err()
}
