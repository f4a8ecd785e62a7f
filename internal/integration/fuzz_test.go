package integration

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
)

// A tape turns a fuzzer's bytes into numbers, and gives zeros once they run out.
type tape []byte

func (t *tape) below(n int) int {
	if len(*t) == 0 {
		return 0
	}
	b := (*t)[0]
	*t = (*t)[1:]
	return int(b) % n
}

// number is usually a small integer, and otherwise from the edges of float64.
func (t *tape) number() float64 {
	extremes := [...]float64{5e-324, 1e-300, 1e-160, 3e-17, 1e-9, 0.1, 1 + 0x1p-52, 1e9, 1e15, 1e30, 1e160, 1e300, math.MaxFloat64}
	k := t.below(256)
	sign := float64(1 - 2*(k%2))
	k /= 2
	if k >= 128-2*len(extremes) {
		return sign * extremes[k%len(extremes)]
	}
	return sign * float64(k%5)
}

func (t *tape) numbers(n int) []float64 {
	v := make([]float64, n)
	for k := range v {
		v[k] = t.number()
	}
	return v
}

// weights are often absent.
func (t *tape) weights(n int) (w []float64) {
	if t.below(2) == 1 {
		for range n {
			w = append(w, math.Abs(t.number()))
		}
	}
	return w
}

func (t *tape) matrix() *mat.Dense {
	rows, cols := 1+t.below(6), 1+t.below(8)
	return mat.NewDense(rows, cols, t.numbers(rows*cols))
}

func (t *tape) bounds(n int) (lower, upper []float64) {
	for range n {
		a, b := t.number(), t.number()
		sides := [...][2]float64{{a, math.Inf(1)}, {math.Inf(-1), a}, {a, a}, {min(a, b), max(a, b)}, {math.Inf(-1), math.Inf(1)}}[t.below(5)]
		lower, upper = append(lower, sides[0]), append(upper, sides[1])
	}
	return lower, upper
}

// options have a time limit that only a solve that hangs can meet.
func (t *tape) options() sketchlp.Options {
	return sketchlp.Options{Method: sketchlp.Method(t.below(3)), Linear: sketchlp.Linear(t.below(3)), Threads: 1, TimeLimit: time.Minute}
}

func addTapes(f *testing.F) {
	random := rand.NewChaCha8([32]byte{})
	for range 100 {
		seed := make([]byte, 120)
		random.Read(seed)
		f.Add(slices.Clone(seed))
		for k := range seed {
			seed[k] %= 200 // leaves only small integers
		}
		f.Add(seed)
	}
}

func FuzzSolve(f *testing.F) {
	addTapes(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		in := tape(data)
		opts, a := in.options(), in.matrix()
		rows, cols := a.Dims()
		p := sketchlp.Problem{A: a, C: in.numbers(cols), Maximize: in.below(2) == 1}
		p.RowLower, p.RowUpper = in.bounds(rows)
		p.Lower, p.Upper = in.bounds(cols)
		switch r := mustSolve(t, p, &opts); r.Status {
		case sketchlp.Optimal, sketchlp.Infeasible, sketchlp.Unbounded:
			if _, err := sketchlp.Check(t.Context(), p, r, nil); err != nil {
				t.Errorf("%s, but %v", r.Status, err)
			}
			if r.Certificate != nil && !rayHoldsExactly(p, r) {
				t.Errorf("%s, but %+v fails in exact arithmetic on %+v", r.Status, r.Certificate, p)
			}
		case sketchlp.Stalled, sketchlp.IterationLimit:
		default:
			t.Errorf("got %+v", r.Report)
		}
	})
}

// exactDot returns uᵀv without rounding or underflow, and whether it is negligible
// beside its terms.
func exactDot(u, v []float64) (dot *big.Rat, negligible bool) {
	dot, mass := new(big.Rat), new(big.Rat)
	for k := range u {
		term := new(big.Rat).SetFloat64(u[k])
		dot.Add(dot, term.Mul(term, new(big.Rat).SetFloat64(v[k])))
		mass.Add(mass, term.Abs(term))
	}
	return dot, new(big.Rat).Abs(dot).Cmp(mass.Mul(mass, big.NewRat(1, 1e12))) <= 0
}

func rayHoldsExactly(p sketchlp.Problem, r *sketchlp.Result) bool {
	side := func(sign int, positive, negative float64) float64 { return []float64{negative, 0, positive}[sign+1] }
	if d := r.Certificate.Columns; r.Status == sketchlp.Unbounded {
		for i := range p.RowLower {
			if change, negligible := exactDot(mat.Row(nil, i, p.A), d); !negligible && !math.IsInf(side(change.Sign(), p.RowUpper[i], p.RowLower[i]), 0) {
				return false
			}
		}
		slope, _ := exactDot(p.C, d)
		return slope.Sign() != 0 && slope.Sign() > 0 == p.Maximize
	}
	// Σ yᵢ·(the row's bound) − Σ (Aᵀy)ⱼ·(the column's bound) must be positive.
	y, bounds := r.Certificate.Rows, make([]float64, len(p.RowLower))
	for i := range y {
		bounds[i] = side(cmp.Compare(y[i], 0), p.RowLower[i], p.RowUpper[i])
	}
	excess, _ := exactDot(y, bounds)
	for j := range p.C {
		g, negligible := exactDot(mat.Col(nil, j, p.A), y)
		bound := side(g.Sign(), p.Upper[j], p.Lower[j])
		if !negligible && math.IsInf(bound, 0) {
			return false
		} else if !negligible {
			excess.Sub(excess, g.Mul(g, new(big.Rat).SetFloat64(bound)))
		}
	}
	return excess.Sign() > 0
}
