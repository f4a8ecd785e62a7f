package main

import (
	"cmp"
	"errors"
	"flag"
	"os"
	"regexp"

	"github.com/sketchlp/sketchlp"
)

// This file has the flags that several commands take.

func dataFlag(flags *flag.FlagSet) *string {
	return flags.String("data", cmp.Or(os.Getenv("SKETCHLP_DATA"), "../shared/data"), "read the public data from `FOLDER`, which $SKETCHLP_DATA can also name")
}

// regexpFlag defines a pattern that by default matches everything.
func regexpFlag(flags *flag.FlagSet, name, usage string) *regexp.Regexp {
	pattern := regexp.MustCompile("")
	flags.Func(name, usage, func(text string) error { return pattern.UnmarshalText([]byte(text)) })
	return pattern
}

func solverFlags(flags *flag.FlagSet) *sketchlp.Options {
	opts := new(sketchlp.Options)
	flags.IntVar(&opts.Threads, "threads", 0, "use at most this many threads (default: all)")
	flags.Func("linear", "step `solver`: auto, sketch or cholesky", func(text string) error {
		var known bool
		opts.Linear, known = map[string]sketchlp.Linear{"auto": sketchlp.Auto, "sketch": sketchlp.Sketch, "cholesky": sketchlp.Cholesky}[text]
		if !known {
			return errors.New("want auto, sketch or cholesky")
		}
		return nil
	})
	return opts
}
