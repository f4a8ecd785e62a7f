package ordering

import (
	"math"
	"math/bits"
	"slices"
)

// scoreBits is how many bits of a score's mantissa the queue tells apart. The
// scores are estimates, so finer buckets would not give better orders.
const scoreBits = 7

// A scoreQueue yields a vertex of nearly the least score in constant time. Its
// buckets are spaced logarithmically, and each is last in, first out.
type scoreQueue struct {
	head     []int32
	link     []queueLink
	occupied []uint64 // a bit for each bucket that may hold a vertex
	lowest   int      // no earlier word of occupied has a bit set
}

type queueLink struct{ bucket, previous, next int32 }

func newScoreQueue(vertices int, maxScore float32) scoreQueue {
	buckets := int(bucketOf(maxScore)) + 1
	return scoreQueue{head: filled(buckets, none), link: slices.Repeat([]queueLink{{bucket: none}}, vertices), occupied: make([]uint64, buckets/64+1)}
}

func bucketOf(score float32) int32 {
	const mantissaBits, one = 23, 0x3f800000
	return int32(math.Float32bits(score+1)-one) >> (mantissaBits - scoreBits)
}

func (q *scoreQueue) push(v int32, score float32) {
	b := bucketOf(score)
	next := q.head[b]
	q.link[v] = queueLink{b, none, next}
	if next != none {
		q.link[next].previous = v
	}
	q.head[b] = v
	q.occupied[b>>6] |= 1 << (b & 63)
	q.lowest = min(q.lowest, int(b>>6))
}

// remove takes v out of the queue, if it is there.
func (q *scoreQueue) remove(v int32) {
	l := q.link[v]
	if l.bucket == none {
		return
	}
	q.link[v].bucket = none
	if l.next != none {
		q.link[l.next].previous = l.previous
	}
	if l.previous != none {
		q.link[l.previous].next = l.next
	} else {
		q.head[l.bucket] = l.next
	}
}

// pop removes and returns a vertex of the first bucket, or none.
func (q *scoreQueue) pop() int32 {
	for ; q.lowest < len(q.occupied); q.lowest++ {
		for word := &q.occupied[q.lowest]; *word != 0; *word &= *word - 1 {
			if v := q.head[q.lowest<<6+bits.TrailingZeros64(*word)]; v != none {
				q.remove(v)
				return v
			}
		}
	}
	return none
}
