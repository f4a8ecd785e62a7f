package normal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sketchlp/sketchlp/internal/base/numeric"
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
)

const (
	// Taking out heavy columns lowers Δ and makes others heavy. That is repeated at most
	// splitRounds times, and no more once Δ falls by less than the factor settled on average.
	splitRounds, settled = 30, 1.15
	// A column with a leverage above alwaysHeavy is never left out to save time.
	alwaysHeavy = 30
	// A row with no light entries gets the fraction diagonalFloor of what the lightest
	// heavy weight would give it, so that Δ has an inverse.
	diagonalFloor = 1e-8
)

// A split divides the stored columns into heavy and light. With the light ones L,
//
//	Δ = diag(E + C_L·W_L·C_Lᵀ),   and j is heavy if its leverage wⱼ·cⱼᵀΔ⁻¹cⱼ exceeds the threshold.
//
// A light column adds at most its leverage to an eigenvalue of the preconditioned matrix.
type split struct {
	*system
	squared  storage.Products // C∘C
	rowNorms []float64        // squared

	threshold float64
	// There are at most most heavy columns on all ranks, and beyond limit only those that are always heavy.
	limit, most int
	limited     bool // the limit has kept some out

	heavy               []int // of this rank, in increasing order
	first, count        int   // the heavy columns of the earlier ranks, and of all
	leverage            []float64
	lightWeight         []float64 // zero for the heavy columns
	light, inverseDelta []float64 // diag(C_L·W_L·C_Lᵀ), and Δ⁻¹
}

func newSplit(s *system, limit, most int) (*split, error) {
	squares, err := s.squares()
	if err != nil {
		return nil, err
	}
	p := &split{
		system: s, squared: squares, threshold: math.Inf(1), limit: limit, most: most,
		rowNorms: make([]float64, s.rows), light: make([]float64, s.rows), inverseDelta: make([]float64, s.rows),
		leverage: make([]float64, s.cols), lightWeight: numeric.Filled(s.cols, 1),
	}
	squares.MulVec(p.rowNorms, p.lightWeight)
	s.team.Sum(p.rowNorms)
	return p, s.team.Err()
}

// choose splits the columns for the system's weights, starting from the last split.
func (p *split) choose() error {
	fall, err := p.setDiagonal()
	for round := 0; err == nil && round < splitRounds && (round == 0 || fall > settled); round++ {
		p.squared.MulTransVec(p.leverage, p.inverseDelta)
		if err := p.team.Err(); err != nil {
			return err
		}
		floats.Mul(p.leverage, p.weight)
		p.take(p.heaviestAbove(p.threshold, p.most))
		fall, err = p.setDiagonal()
	}
	if p.limited = p.count > p.limit; err != nil || !p.limited {
		return err
	}
	all := p.count
	p.take(p.heaviestAbove(alwaysHeavy, p.most))
	if p.count < p.limit {
		p.take(p.heaviestAbove(p.threshold, p.limit))
	}
	p.limited = p.count < all
	_, err = p.setDiagonal()
	return err
}

// heaviestAbove returns the columns whose leverage exceeds a threshold, or the largest limit of them.
func (p *split) heaviestAbove(threshold float64, limit int) []int {
	score := p.lightWeight
	for j, leverage := range p.leverage {
		score[j] = 0
		if leverage > threshold {
			score[j] = leverage
		}
	}
	return heaviest(p.team, nil, score, limit)
}

// take makes the given columns the heavy ones. Δ must then be set.
func (p *split) take(heavy []int) {
	p.heavy = heavy
	p.first, p.count = storage.Offset(p.team, len(heavy))
}

// outside counts the heavy columns of all ranks that are not in each rank's list.
func (p *split) outside(list []int) int {
	own := 0
	for _, j := range p.heavy {
		if _, found := slices.BinarySearch(list, j); !found {
			own++
		}
	}
	_, all := storage.Offset(p.team, own)
	return all
}

// setDiagonal computes Δ for the current heavy columns, and returns the mean factor by which it fell.
func (p *split) setDiagonal() (fall float64, err error) {
	copy(p.lightWeight, p.weight)
	inverseLightest := []float64{0}
	for _, j := range p.heavy {
		p.lightWeight[j], inverseLightest[0] = 0, max(inverseLightest[0], 1/p.weight[j])
	}
	p.team.Max(inverseLightest)
	floor := 0.0
	if p.count > 0 {
		floor = diagonalFloor / inverseLightest[0]
	}
	p.squared.MulVec(p.light, p.lightWeight)
	p.team.Sum(p.light)
	if err := p.team.Err(); err != nil {
		return 0, err
	}
	for i, light := range p.light {
		delta := light + p.diagonal[i]
		if delta == 0 {
			delta = floor * p.rowNorms[i]
		}
		if delta == 0 {
			delta = 1 // the row is empty
		}
		if !numeric.Finite(delta + 1/delta) {
			return 0, ErrNotFinite
		}
		fall += 1 / (delta * p.inverseDelta[i])
		p.inverseDelta[i] = 1 / delta
	}
	return fall / float64(max(p.rows, 1)), nil
}

// overHeavy returns, on every rank, the entries of the heavy columns in a vector over the stored ones.
func (p *split) overHeavy(dst, stored []float64) []float64 {
	dst = slices.Grow(dst[:0], p.count)[:p.count]
	clear(dst)
	for k, j := range p.heavy {
		dst[p.first+k] = stored[j]
	}
	p.team.Sum(dst)
	return dst
}
