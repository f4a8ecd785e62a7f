// Package ordering finds fill-reducing elimination orders for sparse Cholesky
// factorisation.
//
// [Greedy] is the approximate minimum degree algorithm of Amestoy, Davis and
// Duff, with the approximate minimum fill scores of Rothberg and Eisenstat as
// alternatives. [Dissect] is multilevel nested dissection; it assigns vertices
// to stages, which Greedy then orders. Both are deterministic.
package ordering

import "slices"

// A Graph is the off-diagonal pattern of a symmetric matrix. The neighbours of
// v are Adjacent[Start[v]:Start[v+1]], in any order and without repeats. Every
// edge is listed from both ends.
type Graph struct {
	Start    []int
	Adjacent []int32
}

// none stands where there is no vertex.
const none = -1

// Len returns the number of vertices.
func (g Graph) Len() int { return len(g.Start) - 1 }

// Neighbours returns the vertices adjacent to v.
func (g Graph) Neighbours(v int32) []int32 { return g.Adjacent[g.Start[v]:g.Start[v+1]] }

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }
