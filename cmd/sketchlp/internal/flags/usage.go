package flags

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A UsageError is a fault of the command line, and not of a file.
type UsageError struct{ error }

// Usagef formats a UsageError.
func Usagef(message string, args ...any) error { return UsageError{fmt.Errorf(message, args...)} }

// Arguments accepts exactly the named arguments.
func Arguments(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return Usagef("%s needs %s", cmd.Name(), strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return Usagef("%s takes only %s, so %q is one too many", cmd.Name(), strings.Join(names, " and "), args[len(names)])
		}
		return nil
	}
}

// The headings of the flags in a command's help, in order. Its own flags come first.
const (
	ownHeading     = "Flags"
	outputHeading  = "Output"
	dataHeading    = "Data"
	solverHeading  = "Solver"
	methodHeading  = "Parts of the method (see docs/method.md)"
	readingHeading = "Reading"
)

var headings = []string{ownHeading, outputHeading, dataHeading, solverHeading, methodHeading, readingHeading}

const (
	headingKey = "heading"
	helpWidth  = 110
)

// section puts under a heading the flags that are added until end is called.
func section(cmd *cobra.Command, heading string) (end func()) {
	setHeading(cmd, ownHeading)
	return func() { setHeading(cmd, heading) }
}

// setHeading gives a heading to every flag that has none.
func setHeading(cmd *cobra.Command, heading string) {
	cmd.Flags().SortFlags = false
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if flag.Annotations[headingKey] == nil {
			cmd.Flags().SetAnnotation(flag.Name, headingKey, []string{heading})
		}
	})
}

func headingOf(flag *pflag.Flag) string { return flag.Annotations[headingKey][0] }

// WriteUsage writes the part of a command's help that follows its description.
func WriteUsage(cmd *cobra.Command) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Usage:\n  %s\n", cmd.UseLine())
	if cmd.HasExample() {
		fmt.Fprintf(&text, "\nExamples:\n%s\n", cmd.Example)
	}
	setHeading(cmd, ownHeading)
	for _, heading := range headings {
		set := pflag.NewFlagSet(heading, pflag.ContinueOnError)
		set.SortFlags = false
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if headingOf(flag) == heading {
				set.AddFlag(flag)
			}
		})
		if set.HasFlags() {
			fmt.Fprintf(&text, "\n%s:\n%s", heading, set.FlagUsagesWrapped(helpWidth))
		}
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text.String())
	return err
}
