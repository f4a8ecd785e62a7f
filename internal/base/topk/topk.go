// Package topk selects by rank.
package topk

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// Largest returns the limit candidates with the largest scores, in their given
// order and in the given storage. Earlier candidates win ties.
func Largest(candidates []int, scores []float64, limit int) []int {
	if len(candidates) <= limit {
		return candidates
	}
	if limit <= 0 {
		return nil
	}
	cut, ties := Nth(slices.Clone(scores), len(scores)-limit), limit
	for _, score := range scores {
		if score > cut {
			ties--
		}
	}
	chosen := candidates[:0]
	for k, score := range scores {
		if score == cut && ties > 0 {
			ties--
		} else if !(score > cut) {
			continue
		}
		chosen = append(chosen, candidates[k])
	}
	return chosen
}

// Nth returns what v[k] would be if v were sorted, by Hoare's method. It reorders v.
func Nth(v []float64, k int) float64 {
	for low, high := 0, len(v)-1; low < high; {
		pivot, i, j := v[(low+high)/2], low, high
		for i <= j {
			for v[i] < pivot {
				i++
			}
			for v[j] > pivot {
				j--
			}
			if i <= j {
				v[i], v[j] = v[j], v[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case k <= j:
			high = j
		case k >= i:
			low = i
		default:
			return v[k]
		}
	}
	return v[k]
}

// ByMagnitude returns the distinct indices, by the decreasing size of their largest values.
func ByMagnitude(index []int, value []float64) []int {
	largest := make(map[int]float64)
	for k, j := range index {
		largest[j] = max(largest[j], math.Abs(value[k]))
	}
	return slices.SortedFunc(maps.Keys(largest), func(a, b int) int { return cmp.Or(cmp.Compare(largest[b], largest[a]), cmp.Compare(a, b)) })
}
