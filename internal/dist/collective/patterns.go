package collective

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/topk"
)

// Total returns the sum of x over the ranks.
func (g *Group) Total(x float64) float64 {
	if g.single() {
		return x
	}
	v := []float64{x}
	g.Sum(v)
	return v[0]
}

// Count returns the sum of n over the ranks.
func (g *Group) Count(n int) int { return int(g.Total(float64(n))) }

// Any reports whether the condition holds on some rank.
func (g *Group) Any(condition bool) bool {
	if condition {
		return g.Count(1) > 0
	}
	return g.Count(0) > 0
}

// Greatest returns the largest x of any rank.
func (g *Group) Greatest(x float64) float64 {
	if g.single() {
		return x
	}
	v := []float64{x}
	g.Max(v)
	return v[0]
}

// Same reports whether the vectors are the same on all ranks, by their digest.
func (g *Group) Same(vectors ...[]float64) bool {
	if g.single() {
		return true
	}
	digest := sha256.New()
	for _, v := range vectors {
		binary.Write(digest, binary.LittleEndian, int64(len(v)))
		binary.Write(digest, binary.LittleEndian, v)
	}
	short := float64(binary.LittleEndian.Uint64(digest.Sum(nil)) >> 11)
	both := []float64{short, -short}
	g.Max(both)
	return both[0] == -both[1]
}

// Broadcast gives every rank the v of the source.
func (g *Group) Broadcast(source int, v []float64) {
	if g.Rank() != source {
		clear(v)
	}
	g.Sum(v)
}

// Each returns the n of every rank.
func (g *Group) Each(n int) []int {
	v, each := make([]float64, g.Size()), make([]int, g.Size())
	v[g.Rank()] = float64(n)
	g.Sum(v)
	for rank, count := range v {
		each[rank] = int(count)
	}
	return each
}

// Offset returns the sums of n over the earlier ranks and over all.
func (g *Group) Offset(n int) (before, total int) {
	if g.single() {
		return 0, n
	}
	for rank, count := range g.Each(n) {
		total += count
		if rank < g.Rank() {
			before = total
		}
	}
	return before, total
}

// Gather returns the v of all ranks end to end, and where this rank's begins.
// On a single rank that is v itself.
func (g *Group) Gather(v []float64) (all []float64, offset int) {
	if g.single() {
		return v, 0
	}
	offset, total := g.Offset(len(v))
	all = make([]float64, total)
	copy(all[offset:], v)
	g.Sum(all)
	return all, offset
}

// GatherEntries joins the ranks' parts of a sparse vector. This rank's part starts
// at first, from which its indices count.
func (g *Group) GatherEntries(first int, index []int, value []float64) (allIndex []int, allValue []float64) {
	pairs := make([]float64, 0, 2*len(index))
	for k, j := range index {
		pairs = append(pairs, float64(first+j), value[k])
	}
	pairs, _ = g.Gather(pairs)
	for pair := range slices.Chunk(pairs, 2) {
		allIndex, allValue = append(allIndex, int(pair[0])), append(allValue, pair[1])
	}
	return allIndex, allValue
}

// Largest is topk.Largest over the candidates of all ranks, in rank order. It
// returns this rank's part of the choice. It is a radix select, a byte at a time,
// so that the traffic does not depend on the number of candidates.
func (g *Group) Largest(candidates []int, scores []float64, limit int) []int {
	if g.single() {
		return topk.Largest(candidates, scores, limit)
	}
	if g.Count(len(candidates)) <= limit {
		return candidates
	}
	tied := make([]uint64, len(scores))
	for k, score := range scores {
		tied[k] = sortKey(score)
	}
	var threshold uint64
	counts, wanted := make([]float64, 256), float64(max(limit, 0))
	for shift := 56; shift >= 0; shift -= 8 {
		clear(counts)
		for _, key := range tied {
			counts[byte(key>>shift)]++
		}
		g.Sum(counts)
		digit := len(counts) - 1
		for ; counts[digit] <= wanted; digit-- {
			wanted -= counts[digit]
		}
		threshold |= uint64(digit) << shift
		tied = slices.DeleteFunc(tied, func(key uint64) bool { return key>>shift != threshold>>shift })
	}
	earlier, _ := g.Offset(len(tied))
	ties, chosen := int(wanted)-earlier, candidates[:0]
	for k, score := range scores {
		if key := sortKey(score); key == threshold && ties > 0 {
			ties--
		} else if key <= threshold {
			continue
		}
		chosen = append(chosen, candidates[k])
	}
	return chosen
}

// sortKey maps numbers to integers in the same order.
func sortKey(x float64) uint64 {
	if x < 0 {
		return ^math.Float64bits(x)
	}
	return math.Float64bits(x) | 1<<63
}
