package supernodal

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/memory"
)

const (
	// The subtrees of a solve are shared among about solveTasks tasks. More would leave more to the trunk.
	solveTasks = 8
	// A task takes taskGain times as long as passing the trunk's part of its vector on, or more.
	taskGain = 4
)

// A solveSchedule cuts the tree for the triangular solves. It depends on the pattern alone.
type solveSchedule struct {
	branches []branch
	trunk    []span
	// x is the argument of the tasks, which are bound once.
	x                         []float64
	forwardTask, backwardTask func(chunk, worker int)
}

// A branch is some whole subtrees, and a vector of their own. In the trunk's columns that holds
// what they add on the way up, and the solution on the way down.
type branch struct {
	runs     []span
	permuted []float64
}

func (f *Factor) planSolves() {
	p := &f.solves
	p.forwardTask, p.backwardTask = f.forwardBranch, f.backwardBranch
	p.trunk = []span{{0, int32(len(f.nodes))}}
	times, total := make([]float64, len(f.nodes)), 0.0
	for id, s := range f.nodes {
		times[id] = panelCost(s.width, s.below).SolveTime
		total += times[id]
	}
	if total < solveTasks*minTaskTime/2 || f.product.rank > 0 {
		return
	}
	var branches []branch
	var trunk []span
	trunkColumns, shared := 0, 0.0
	for _, part := range f.cutTree(times, total/solveTasks) {
		if part.trunk {
			trunk, trunkColumns = extended(trunk, part.span), trunkColumns+int(f.nodes[part.low].width)
			continue
		}
		if shared >= float64(len(branches))*total/solveTasks {
			branches = append(branches, branch{})
		}
		b := &branches[len(branches)-1]
		b.runs, shared = extended(b.runs, part.span), shared+part.time
	}
	if len(branches) < 2 || shared < taskGain*cost.SolveRow*float64(len(branches)*trunkColumns) {
		return
	}
	for k := range branches {
		branches[k].permuted = memory.Unset[float64](len(f.order))
	}
	p.branches, p.trunk = branches, trunk
}

// extended appends a run to others, as part of the last if they touch.
func extended(runs []span, run span) []span {
	if last := len(runs) - 1; last >= 0 && runs[last].high == run.low {
		runs[last].high = run.high
		return runs
	}
	return append(runs, run)
}

// Solve overwrites x with M⁻¹x. The entries of dropped pivots become next to
// zero, which solves a singular system if it is consistent. A long solve leaves x
// unfinished once the team is cancelled.
func (f *Factor) Solve(x []float64) {
	p, y := &f.solves, f.permuted
	p.x = x
	f.team.Run(len(p.branches), p.forwardTask)
	for _, run := range p.trunk {
		f.gather(y, run)
		own := f.columnsOf(y, run)
		for _, b := range p.branches {
			for k, added := range f.columnsOf(b.permuted, run) {
				own[k] += added
			}
		}
	}
	for _, run := range p.trunk {
		f.serial.forward(y, run)
	}
	if f.product.rank > 0 {
		f.product.solve(f.poller, y)
	}
	for _, run := range slices.Backward(p.trunk) {
		f.serial.backward(y, run)
		f.scatter(y, run)
	}
	f.team.Run(len(p.branches), p.backwardTask)
}

func (f *Factor) forwardBranch(chunk, worker int) {
	b := &f.solves.branches[chunk]
	for _, run := range f.solves.trunk {
		clear(f.columnsOf(b.permuted, run))
	}
	for _, run := range b.runs {
		f.gather(b.permuted, run)
		f.workers[worker].substitution.forward(b.permuted, run)
	}
}

func (f *Factor) backwardBranch(chunk, worker int) {
	b := &f.solves.branches[chunk]
	for _, run := range f.solves.trunk {
		copy(f.columnsOf(b.permuted, run), f.columnsOf(f.permuted, run))
	}
	for _, run := range b.runs {
		f.workers[worker].substitution.backward(b.permuted, run)
		f.scatter(b.permuted, run)
	}
}

// columnRange returns the columns of a run of supernodes.
func (f *Factor) columnRange(run span) (low, high int32) {
	if run.low == run.high {
		return 0, 0
	}
	last := &f.nodes[run.high-1]
	return f.nodes[run.low].first, last.first + last.width
}

func (f *Factor) columnsOf(permuted []float64, run span) []float64 {
	low, high := f.columnRange(run)
	return permuted[low:high]
}

// gather takes a run's entries from the vector that is being solved for, and scatter puts them back.
func (f *Factor) gather(permuted []float64, run span) {
	low, high := f.columnRange(run)
	own, x := permuted[low:high], f.solves.x
	for k, i := range f.order[low:high] {
		own[k] = x[i]
	}
}

func (f *Factor) scatter(permuted []float64, run span) {
	low, high := f.columnRange(run)
	own, x := permuted[low:high], f.solves.x
	for k, i := range f.order[low:high] {
		x[i] = own[k]
	}
}
