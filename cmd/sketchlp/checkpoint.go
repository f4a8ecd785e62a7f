package main

import (
	"errors"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/ml"
)

func (j *job) registerCheckpoint(cmd *cobra.Command) {
	if cmd.Name() != "svm" && cmd.Name() != "bp" {
		return
	}
	cmd.Flags().StringVar(&j.checkpoint.Path, "checkpoint", "", "keep the progress of the solve in `FILE`")
	cmd.Flags().BoolVar(&j.checkpoint.Resume, "resume", false, "go on from the file of --checkpoint, if there is one")
}

// prepareCheckpoint finds the faults that would otherwise show only after reading.
func (j *job) prepareCheckpoint(inputs []string) error {
	path := j.checkpoint.Path
	switch {
	case j.checkpoint == ml.Checkpoint{}:
		return nil
	case path == "":
		return usagef("--resume needs --checkpoint")
	case j.options.Method != sketchlp.Mehrotra:
		return usagef("--checkpoint needs --method mehrotra")
	case path == stdio || samePath(path, j.output) || samePath(path, j.plot) || samePath(path, j.trace.path):
		return usagef("--checkpoint needs a file of its own, and cannot be %s", path)
	case j.ranks.Rank() > 0:
		return nil
	}
	if err := checkOutput(path, inputs...); err != nil {
		return err
	}
	if _, err := os.Stat(path); j.checkpoint.Resume && errors.Is(err, fs.ErrNotExist) {
		j.note("warning: there is no checkpoint %s yet, so the solve starts afresh", path)
	}
	return nil
}
