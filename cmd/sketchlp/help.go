package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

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

// section puts the flags that register adds under a heading.
func section(cmd *cobra.Command, heading string, register func(*cobra.Command)) {
	var before []*pflag.Flag
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { before = append(before, flag) })
	register(cmd)
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if !slices.Contains(before, flag) {
			cmd.Flags().SetAnnotation(flag.Name, headingKey, []string{heading})
		}
	})
}

func headingOf(flag *pflag.Flag) string {
	if heading := flag.Annotations[headingKey]; heading != nil {
		return heading[0]
	}
	return ownHeading
}

// writeUsage writes the part of a command's help that follows its description.
func writeUsage(cmd *cobra.Command) error {
	var text strings.Builder
	fmt.Fprintf(&text, "Usage:\n  %s\n", cmd.UseLine())
	if cmd.HasExample() {
		fmt.Fprintf(&text, "\nExamples:\n%s\n", cmd.Example)
	}
	cmd.Flags().SortFlags = false
	for _, heading := range headings {
		flags := pflag.NewFlagSet(heading, pflag.ContinueOnError)
		flags.SortFlags = false
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if headingOf(flag) == heading {
				flags.AddFlag(flag)
			}
		})
		if flags.HasFlags() {
			fmt.Fprintf(&text, "\n%s:\n%s", heading, flags.FlagUsagesWrapped(helpWidth))
		}
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text.String())
	return err
}
