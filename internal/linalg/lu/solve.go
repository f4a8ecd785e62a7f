package lu

import "github.com/sketchlp/sketchlp/internal/base/cost"

// Solve returns B⁻¹rhs by slot, in the storage of dst. Entries of rhs in the same row add up.
func (f *Factor) Solve(dst, rhs []Entry) []Entry {
	for _, e := range rhs {
		f.work.add(f.ofRow[e.Index], e.Value)
	}
	drop := negligible * min(largest(rhs), 1)
	f.applyLower(drop)
	return f.applyUpper(dst, drop)
}

// SolveEntering is Solve for the column of a variable, which may then enter by an update.
func (f *Factor) SolveEntering(dst []Entry, variable int32) []Entry {
	if int(variable) >= f.n {
		f.work.add(f.ofRow[int(variable)-f.n], 1)
	} else {
		index, value := f.columns.Row(int(variable))
		for k, i := range index {
			f.work.add(f.ofRow[i], value[k])
		}
	}
	f.applyLower(negligible)
	f.spike = f.work.nonzeros(f.spike, negligible)
	return f.applyUpper(dst, negligible)
}

// SolveLeaving returns the row of B⁻¹ for a slot, whose variable may then leave by an update.
func (f *Factor) SolveLeaving(dst []Entry, slot int32) []Entry {
	f.work.add(f.ofSlot[slot], 1)
	f.count(f.upperByRows.forward(&f.work, negligible))
	f.leavingRow = f.work.nonzeros(f.leavingRow, 0)
	return f.applyLowerTransposed(dst, negligible)
}

// SolveDense replaces x, which is by row, with B⁻¹x. It drops nothing.
func (f *Factor) SolveDense(x []float64) {
	f.load(x, f.ofRow)
	f.applyLower(0)
	f.spike = f.applyUpper(f.spike, 0)
	scatter(x, f.spike)
}

// SolveDenseTransposed replaces y, which is by slot, with B⁻ᵀy. It drops nothing.
func (f *Factor) SolveDenseTransposed(y []float64) {
	f.load(y, f.ofSlot)
	f.count(f.upperByRows.forward(&f.work, 0))
	f.spike = f.applyLowerTransposed(f.spike, 0)
	scatter(y, f.spike)
}

// load moves x into the work vector.
func (f *Factor) load(x []float64, position []int32) {
	for k, v := range x {
		if v != 0 {
			f.work.add(position[k], v)
			x[k] = 0
		}
	}
}

func scatter(dst []float64, entries []Entry) {
	for _, e := range entries {
		dst[e.Index] = e.Value
	}
}

// applyLower multiplies the work vector by Rₖ⋯R₁L⁻¹.
func (f *Factor) applyLower(drop float64) {
	f.count(f.lower.forward(&f.work, drop) + len(f.etaEntries)/2)
	value := f.work.value
	for k, r := range f.etas {
		sum := 0.0
		for _, e := range f.etaEntries[r.start:r.end] {
			sum += e.Value * value[e.Index]
		}
		value[r.position] = 0
		if sum != 0 {
			f.work.add(int32(f.m+k), sum)
		}
	}
	f.surplus += cost.FactorEntry * float64(2*len(f.etas)+len(f.etaEntries)/2+f.spikeEntries/3)
}

func (f *Factor) applyUpper(dst []Entry, drop float64) []Entry {
	dst, visited := f.upper.backward(resized(dst, len(f.work.value))[:0], &f.work, f.slotAt, drop)
	f.count(visited + 2*len(dst))
	return dst
}

// applyLowerTransposed multiplies the work vector by L⁻ᵀR₁ᵀ⋯Rₖᵀ.
func (f *Factor) applyLowerTransposed(dst []Entry, drop float64) []Entry {
	value, applied := f.work.value, 0
	for k := len(f.etas) - 1; k >= 0; k-- {
		if x := value[f.m+k]; x != 0 {
			r := f.etas[k]
			value[f.m+k] = 0
			f.work.subtract(-x, f.etaEntries[r.start:r.end])
			applied += int(r.end - r.start)
		}
	}
	f.surplus += cost.FactorEntry * float64(len(f.etas)+applied)
	dst, visited := f.lowerByRows.backward(resized(dst, len(f.work.value))[:0], &f.work, f.rowAt, drop)
	f.count(applied + visited + 2*len(dst))
	return dst
}

func (f *Factor) count(entries int) {
	f.Work += cost.FactorEntry * float64(entries+len(f.etas)+len(f.work.marks))
}
