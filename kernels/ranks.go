package kernels

// A Communicator joins the processes, or ranks, among which a problem's columns
// are split. Every rank makes the same calls in the same order, and every rank
// must get the same bits back.
type Communicator interface {
	// Rank returns this process's number, from 0 to Size−1.
	Rank() int
	Size() int
	// Sum replaces each entry of v with its sum over the ranks.
	Sum(v []float64)
	// Max replaces each entry of v with its largest value over the ranks.
	Max(v []float64)
}

// Join makes the team one rank of a distributed solve. Every sum over columns
// passes through [Team.Sum], and every maximum through [Team.Max].
func (t *Team) Join(ranks Communicator) { t.ranks = ranks }

// Rank returns the team's rank and the number of ranks: 0 and 1 unless joined.
func (t *Team) Rank() (rank, size int) {
	if t == nil || t.ranks == nil {
		return 0, 1
	}
	return t.ranks.Rank(), t.ranks.Size()
}

// Sum adds v up over the ranks, in place.
func (t *Team) Sum(v []float64) {
	if t != nil && t.ranks != nil {
		t.ranks.Sum(v)
	}
}

// Max takes the largest of each entry of v over the ranks, in place.
func (t *Team) Max(v []float64) {
	if t != nil && t.ranks != nil {
		t.ranks.Max(v)
	}
}
