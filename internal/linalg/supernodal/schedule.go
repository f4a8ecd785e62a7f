package supernodal

import (
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/base/poll"
)

const (
	// A job is cut into about tasksPerJob tasks: enough to balance the load, each
	// long enough to repay handing it over and short enough to cancel promptly.
	tasksPerJob = 32
	minTaskTime = 30e3 // nanoseconds
	maxTaskTime = 5e6
	// minBandRows keeps the products of a band tall enough for the blocked kernels.
	minBandRows = 48
	// minBands divides even a short panel that receives very many updates.
	minBands = 4
)

func taskTime(jobTime float64) float64 {
	return min(max(jobTime/tasksPerJob, minTaskTime), maxTaskTime)
}

// A span is the half-open range [low, high).
type span struct{ low, high int32 }

// A schedule orders the numeric work. It depends on the pattern alone.
type schedule struct {
	// forests are runs of supernodes that make up whole subtrees. They are
	// independent, and one thread factors each.
	forests []span
	// trunk holds the other supernodes. They are factored one after another, each
	// by all threads.
	trunk []trunkNode
	// clearing holds, for each task, the parts of the panels that it clears.
	clearing [][][]float64
}

// A trunkNode has its updates cut into bands, which write to different rows.
type trunkNode struct {
	id    int32
	bands [][]update
}

func (f *Factor) plan(poller *poll.Poller) error {
	own, times, total := make([]float64, len(f.nodes)), make([]float64, len(f.nodes)), 0.0
	for id := range f.nodes {
		own[id] = f.updateTime(int32(id))
		times[id] = own[id] + pivotTime(&f.nodes[id])
		total += times[id]
		if poller.Stop(len(f.updatesOf(int32(id)))) {
			return poller.Err()
		}
	}
	limit, forestTime := taskTime(total), 0.0
	for _, part := range f.cutTree(times, limit) {
		switch last := len(f.forests) - 1; {
		case part.trunk:
			bands := f.cutIntoBands(part.low, own[part.low])
			f.trunk = append(f.trunk, trunkNode{part.low, bands})
			if poller.Stop(len(bands) * len(f.updatesOf(part.low))) {
				return poller.Err()
			}
		case last >= 0 && f.forests[last].high == part.low && forestTime <= limit:
			f.forests[last].high, forestTime = part.high, forestTime+part.time
		default:
			f.forests, forestTime = append(f.forests, part.span), part.time
		}
	}
	return nil
}

// A treePart is one supernode of the trunk, or a whole subtree below that.
type treePart struct {
	span
	trunk bool
	time  float64 // of the whole subtree
}

// cutTree returns the largest subtrees that take at most limit, and the supernodes above them, in
// order. It overwrites times, which has that of each supernode.
func (f *Factor) cutTree(times []float64, limit float64) (parts []treePart) {
	for id, s := range f.nodes {
		if s.parent != none {
			times[s.parent] += times[id]
		}
	}
	low := int32(0)
	for id, s := range f.nodes {
		if s.parent == none || times[s.parent] > limit {
			parts, low = append(parts, treePart{span{low, int32(id + 1)}, times[id] > limit, times[id]}), int32(id+1)
		}
	}
	return parts
}

// planClearing covers the panels, except above the diagonal of wide ones. Pages
// there are never touched, and so never take memory.
func (f *Factor) planClearing() {
	const (
		taskValues = 1 << 16
		wide       = 512 // a row fills a page
	)
	capacity, from := 0, 0
	coverUpTo := func(end int) {
		for from < end {
			if capacity == 0 {
				f.clearing, capacity = append(f.clearing, nil), taskValues
			}
			task, size := &f.clearing[len(f.clearing)-1], min(capacity, end-from)
			*task = append(*task, f.values[from:from+size])
			from, capacity = from+size, capacity-size
		}
	}
	for _, s := range f.nodes {
		if w := int(s.width); w > wide {
			for i := range w {
				coverUpTo(s.valuesAt + i*w + i + 1)
				from = s.valuesAt + (i+1)*w
			}
		}
	}
	coverUpTo(len(f.values))
}

// pivotTime is the time to factor a panel that has received its updates.
func pivotTime(s *supernode) float64 {
	w, b := float64(s.width), float64(s.below)
	return cost.Supernode + w*(cost.BlockedFlop*w*(w/3+b)+cost.PanelEntry*(w/2+b))
}

// updateTime is the time to apply the updates that a supernode receives.
func (f *Factor) updateTime(id int32) (time float64) {
	for _, u := range f.updatesOf(id) {
		columns, rows := float64(u.columnHigh-u.columnLow), float64(u.rowHigh-u.rowLow)
		time += cost.AssemblyEntry*rows + columns*(rows-columns/2)*(cost.ScatterEntry+2*cost.BlockedFlop*float64(f.nodes[u.source].width))
	}
	return time
}

// cutIntoBands divides the updates of a supernode among runs of its rows that
// hold about equally many entries.
func (f *Factor) cutIntoBands(id int32, time float64) [][]update {
	const bandsPerNode = tasksPerJob / 4 // each band packs the columns of its updates again
	s, updates := &f.nodes[id], f.updatesOf(id)
	count := int(max(min(time/minTaskTime, bandsPerNode), time/maxTaskTime))
	if count = min(count, s.height(), max(minBands, s.height()/minBandRows)); count <= 1 {
		return [][]update{updates}
	}
	ends := make([]int32, count) // each band takes the rows of L below its end
	w := float64(s.width)
	for b := range ends[:count-1] {
		if area := w * (w/2 + float64(s.below)) * float64(b+1) / float64(count); area < w*w/2 {
			ends[b] = s.first + int32(math.Sqrt(2*area))
		} else if k := int32(area/w - w/2); k < s.below {
			ends[b] = f.rowsBelow(s)[k]
		} else {
			ends[b] = math.MaxInt32
		}
	}
	ends[count-1] = math.MaxInt32
	bands := make([][]update, count)
	for _, u := range updates {
		rows := f.rowsBelow(&f.nodes[u.source])
		for b := 0; int(u.rowLow) < len(rows); b++ {
			if rows[u.rowLow] >= ends[b] {
				continue
			}
			taken, _ := slices.BinarySearch(rows[u.rowLow:], ends[b])
			high := u.rowLow + int32(taken)
			bands[b] = append(bands[b], update{u.source, u.columnLow, min(u.columnHigh, high), u.rowLow, high})
			u.rowLow = high
		}
	}
	return bands
}
