package engine

// A Method names a driver.
type Method int

const (
	// Mehrotra is the driver of [pc.NewMehrotra].
	Mehrotra Method = iota
	// Adjusted is the paper's Algorithm 1, which stays feasible throughout.
	Adjusted
	// Inexact is the paper's Algorithm 2, which makes no adjustment.
	Inexact
	// Simplex is no driver, and serves only general LPs.
	Simplex
)

// A Status says how a solve ended.
type Status string

// Package sketchlp says what each means.
const (
	Optimal        Status = "optimal"
	Infeasible     Status = "infeasible"
	Unbounded      Status = "unbounded"
	TimeLimit      Status = "time_limit"
	IterationLimit Status = "iteration_limit"
	Interrupted    Status = "interrupted"
	Stalled        Status = "stalled"
)

// StoppedEarly reports whether a status ends the whole run, and not just one solve.
func StoppedEarly(s Status) bool { return s == TimeLimit || s == IterationLimit || s == Interrupted }
