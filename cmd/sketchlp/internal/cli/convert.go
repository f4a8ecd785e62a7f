package cli

import (
	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/dataio"
	"github.com/sketchlp/sketchlp/cmd/sketchlp/internal/flags"
)

func (c *Console) convertCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert IN OUT",
		Short: "Rewrite a linear program or data in another format",
		Long: `Rewrite a linear program as MPS or CPLEX LP, or data in another format.

The name of OUT gives the format: .mps or .lp; .svm, .csv, .mtx, .npy or .npz; and
then .gz to compress it. A column file, .cols, is written in bounded memory, and the
other commands map it, so that it may be larger than memory.`,
		Example: `  sketchlp convert plan.mps plan.lp
  sketchlp convert plan.lp - --to mps --fixed
  sketchlp convert train.svm.gz train.cols`,
		Args: flags.Arguments("IN", "OUT"),
	}
	var conversion dataio.Conversion
	flags.AddConversion(cmd, &conversion)
	flags.AddLimits(cmd, &c.files.Options)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := flags.CheckConversion(cmd, &conversion, args[0], args[1]); err != nil {
			return err
		}
		return c.files.Convert(cmd.Context(), args[0], args[1], conversion)
	}
	return cmd
}
