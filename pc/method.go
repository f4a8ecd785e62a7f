package pc

// A Method names a driver.
type Method int

const (
	// Mehrotra is the driver of [NewMehrotra].
	Mehrotra Method = iota
	// Adjusted is the paper's Algorithm 1, which stays feasible throughout.
	Adjusted
	// Inexact is the paper's Algorithm 2, which makes no adjustment.
	Inexact
)

// A Status says how a solve ended.
type Status string

const (
	// Optimal means that the residuals and the gap, recomputed on the caller's
	// own data, are within the tolerance.
	Optimal Status = "optimal"
	// Infeasible and Unbounded come with a verified certificate.
	Infeasible Status = "infeasible"
	Unbounded  Status = "unbounded"
	// TimeLimit, IterationLimit, Interrupted and Stalled come with the best point found.
	TimeLimit      Status = "time_limit"
	IterationLimit Status = "iteration_limit"
	Interrupted    Status = "interrupted"
	Stalled        Status = "stalled"
)
