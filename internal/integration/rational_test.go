package integration

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/internal/lp/model"
)

// This file judges a basis in exact rational arithmetic.

func rational(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

func exactSum(u []float64, v []*big.Rat) *big.Rat {
	sum := new(big.Rat)
	for k := range u {
		sum.Add(sum, new(big.Rat).Mul(rational(u[k]), v[k]))
	}
	return sum
}

// solveExactly solves the square system whose rows end in their right-hand sides. It returns nil if that is singular.
func solveExactly(system [][]float64) (x []*big.Rat) {
	rows := make([][]*big.Rat, len(system))
	for i, row := range system {
		for _, v := range row {
			rows[i] = append(rows[i], rational(v))
		}
	}
	for k := range rows {
		pivot := slices.IndexFunc(rows[k:], func(row []*big.Rat) bool { return row[k].Sign() != 0 })
		if pivot < 0 {
			return nil
		}
		rows[k], rows[k+pivot] = rows[k+pivot], rows[k]
		for i, row := range rows {
			factor := new(big.Rat).Quo(row[k], rows[k][k])
			for j := k; j < len(row) && i != k && factor.Sign() != 0; j++ {
				row[j].Sub(row[j], new(big.Rat).Mul(factor, rows[k][j]))
			}
		}
	}
	for k, row := range rows {
		x = append(x, row[len(rows)].Quo(row[len(rows)], row[k]))
	}
	return x
}

// exactVertex returns the solution of a basis, and an error unless that is exactly optimal.
// Each nonbasic column or row is an equation, and the costs must be a combination of those.
func exactVertex(lp *model.LP, basis *sketchlp.Basis) (x []*big.Rat, _ error) {
	if basis == nil {
		return nil, errors.New("there is no basis")
	}
	rows, cols := lp.Dims()
	statuses := slices.Concat(basis.Columns, basis.Rows)
	lower, upper := slices.Concat(lp.Lower, lp.RowLower), slices.Concat(lp.Upper, lp.RowUpper)
	normals := make([][]float64, cols+rows)
	var active []int
	var primal [][]float64
	dual := make([][]float64, cols)
	for k, status := range statuses {
		normals[k] = make([]float64, cols)
		for j := range cols {
			if k >= cols {
				normals[k][j] = lp.Columns.At(j, k-cols)
			} else if j == k {
				normals[k][j] = 1
			}
			if status != sketchlp.Basic {
				dual[j] = append(dual[j], normals[k][j])
			}
		}
		if status != sketchlp.Basic {
			side := map[sketchlp.BasisStatus]float64{sketchlp.AtLower: lower[k], sketchlp.AtUpper: upper[k]}[status]
			active, primal = append(active, k), append(primal, append(slices.Clone(normals[k]), side))
		}
	}
	if len(active) != cols {
		return nil, fmt.Errorf("%d are nonbasic, for %d columns", len(active), cols)
	}
	if x = solveExactly(primal); x == nil {
		return nil, errors.New("the basis is singular")
	}
	for k, normal := range normals {
		if v := exactSum(normal, x); !math.IsInf(lower[k], 0) && v.Cmp(rational(lower[k])) < 0 || !math.IsInf(upper[k], 0) && v.Cmp(rational(upper[k])) > 0 {
			return x, fmt.Errorf("column or row %d is %s, outside [%v, %v]", k, v.FloatString(20), lower[k], upper[k])
		}
	}
	for j, c := range lp.C {
		dual[j] = append(dual[j], c)
	}
	for at, multiplier := range solveExactly(dual) {
		k, sign := active[at], multiplier.Sign()
		if lower[k] < upper[k] && (sign > 0 && statuses[k] != sketchlp.AtLower || sign < 0 && statuses[k] != sketchlp.AtUpper) {
			return x, fmt.Errorf("column or row %d is %s, with the multiplier %s", k, statuses[k], multiplier.FloatString(20))
		}
	}
	return x, nil
}
