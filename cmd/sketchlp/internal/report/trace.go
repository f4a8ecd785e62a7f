package report

import (
	"fmt"
	"io"

	"github.com/sketchlp/sketchlp"
)

// WriteTrace writes a line of CSV for each iteration.
func WriteTrace(w io.Writer, history []sketchlp.Iteration) error {
	text := []byte("iteration,mu,primal_step,dual_step,adjustment,centrality,primal_residual,dual_residual,gap,objective,dual_objective,inner_steps\n")
	for _, it := range history {
		text = fmt.Appendf(text, "%d,%v,%v,%v,%v,%v,%v,%v,%v,%v,%v,%d\n", it.Index, it.Mu, it.PrimalStep, it.DualStep,
			it.Adjustment, it.Centrality, it.PrimalResidual, it.DualResidual, it.Gap, it.PrimalObjective, it.DualObjective, it.InnerSteps)
	}
	_, err := w.Write(text)
	return err
}
