package simplex

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/memory"
)

// A pricing chooses, among the items with a violation, the one with the largest
// violation²/weight. It lists them, so that a pivot that changes few costs little.
type pricing struct {
	items  []item
	listed []int32
	next   int // where a partial scan starts
}

type item struct {
	// square is violation². It is zero for an item outside the list, and cured for one that is
	// still to be removed.
	square, weight float64
}

// leastSquare keeps a square from underflowing to zero.
const cured, leastSquare = -1, 1e-300

func (p *pricing) reset(items int) {
	*p = pricing{items: memory.Reuse(p.items, items), listed: slices.Grow(p.listed[:0], items)}
	p.resetWeights()
}

func (p *pricing) resetWeights() {
	for k := range p.items {
		p.items[k].weight = 1
	}
}

func (p *pricing) clear() {
	for _, k := range p.listed {
		p.items[k].square = 0
	}
	p.listed = p.listed[:0]
}

// set records the violation of item k, if that exceeds the tolerance.
func (p *pricing) set(k int32, violation, tolerance float64) {
	square := &p.items[k].square
	if violation > tolerance {
		if *square == 0 {
			p.listed = append(p.listed, k)
		}
		*square = violation*violation + leastSquare
	} else if *square != 0 {
		*square = cured
	}
}

// choose returns an item, or −1 if none has a violation, and how many it has looked at. Of a
// long list it takes one part after another.
func (p *pricing) choose() (best int32, scanned int) {
	const parts = 8
	best = -1
	items, listed, merit := p.items, p.listed, 0.0
	for best < 0 && len(listed) > 0 {
		first, count := 0, max(scannedCandidates, len(listed)/parts)
		if len(listed) > count && p.next < len(listed) {
			first = p.next
		}
		// From the end, so that the item that fills a gap has been seen or is for another part.
		end := min(first+count, len(listed))
		for at := end - 1; at >= first; at-- {
			k := listed[at]
			if it := &items[k]; it.square >= merit*it.weight {
				best, merit = k, it.square/it.weight
			} else if it.square == cured {
				it.square, listed[at] = 0, listed[len(listed)-1]
				listed = listed[:len(listed)-1]
			}
		}
		p.next, scanned = end, scanned+end-first
		if first == 0 && end >= len(listed) {
			break
		}
	}
	p.listed = listed
	return best, scanned
}
