package presolve

// removeEmptyRow drops a row with no entries, whose bounds must admit zero.
func (w *workspace) removeEmptyRow(i int32) {
	row := &w.rows[i]
	if slack := conflict * (1 + row.mass); row.lower > slack || row.upper < -slack {
		w.err = ErrInfeasible
	}
	w.removeRow(i)
}
