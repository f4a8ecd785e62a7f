package kernels

import "fmt"

// Sparse is a view of compressed rows that have been validated.
type Sparse struct {
	width int
	start []int
	index []int32
	value []float64
}

// NewSparse validates compressed rows.
func NewSparse(width int, start []int, index []int32, value []float64) (Sparse, error) {
	if len(start) == 0 || len(index) != len(value) || start[0] < 0 {
		return Sparse{}, fmt.Errorf("kernels: bad offsets")
	}
	for i := range len(start) - 1 {
		if start[i] > start[i+1] || start[i+1] > len(index) {
			return Sparse{}, fmt.Errorf("kernels: row %d has bad offsets", i)
		}
		last := int32(-1)
		for _, j := range index[start[i]:start[i+1]] {
			if j <= last || int(j) >= width {
				return Sparse{}, fmt.Errorf("kernels: row %d has bad index %d", i, j)
			}
			last = j
		}
	}
	return Sparse{width, start, index, value}, nil
}

// Slice returns the rows [low, high).
func (s Sparse) Slice(low, high int) Sparse {
	s.start = s.start[low : high+1]
	return s
}

func (s Sparse) dot(i int, x []float64) (sum float64) {
	for p := s.start[i]; p < s.start[i+1]; p++ {
		sum += s.value[p] * x[s.index[p]]
	}
	return sum
}

func (s Sparse) axpy(i int, alpha float64, y []float64) {
	for p := s.start[i]; p < s.start[i+1]; p++ {
		y[s.index[p]] += alpha * s.value[p]
	}
}

// MulVec computes dst[i] = aᵢ·x.
func (s Sparse) MulVec(dst, x []float64) {
	for i := range dst {
		dst[i] = s.dot(i, x)
	}
}

// AddMulTransVec computes dst += Σ x[i]·aᵢ.
func (s Sparse) AddMulTransVec(dst, x []float64) {
	for i, v := range x {
		s.axpy(i, v, dst)
	}
}

// AddNormal computes dst += Σ weight[i]·(aᵢ·q)·aᵢ.
func (s Sparse) AddNormal(dst, weight, q []float64) {
	for i, w := range weight {
		s.axpy(i, w*s.dot(i, q), dst)
	}
}
