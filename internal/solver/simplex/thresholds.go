package simplex

const (
	// usualTolerance is the violation of a bound, or of the sign of a reduced cost, that is
	// accepted until [Solver.Tighten] asks for less.
	usualTolerance = 1e-7

	// smallestPivot is the least entry of the tableau that blocks a step. The smaller ones that
	// are at least lastResortPivot count only if nothing else blocks it.
	smallestPivot, lastResortPivot = 1e-8, 1e-12
	// doubtfulPivot is the size below which a pivot is taken only from fresh factors.
	doubtfulPivot = 1e-6
	// stepBackFraction is the least size of a pivot against those that a long step passes.
	stepBackFraction = 0.1

	// perturbation is the relative change of a cost that breaks ties, in tolerances.
	perturbation = 5
	// tiedFraction is the reduced cost, in tolerances, that counts as a tie with zero.
	tiedFraction = 1e-3
	// perturbationDecay scales it down each time that both methods have had a turn.
	perturbationDecay = 0.2
	// unperturbedPivots are taken from a warm start before the costs are perturbed, since
	// removing the perturbation may take as many.
	unperturbedPivots = 30

	// nearlyPrimalFeasible is the number of dual infeasibilities for each primal one beyond which the
	// first phase is left out.
	nearlyPrimalFeasible = 4
	// freeBox is the bound of a free variable in the first phase, where the others have 1.
	// It makes them enter first.
	freeBox = 1000

	// leastEdgeWeight guards against cancellation in the update of a dual weight.
	leastEdgeWeight = 1e-4
	// understated is the fraction of its true value below which a weight makes its row be chosen again.
	understated = 0.25
	// devexReset is the weight at which the primal method's reference framework starts again.
	devexReset = 1e8
	// scannedCandidates is the least number of candidates that a choice looks at, if there are as many.
	scannedCandidates = 2000

	// maxRounds is the number of turns that the two methods get.
	maxRounds = 24
	// A solve cycles if it factors one basis mostReturns times. Each round may do so, and each pivot that is refused.
	mostReturns = 200
	// It is also given up once it has taken turnsPerVariable for each variable, plus baseTurns.
	turnsPerVariable, baseTurns = 30, 2000
)
