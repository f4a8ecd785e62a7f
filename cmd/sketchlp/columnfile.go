package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/sketchlp/sketchlp/format"
	"github.com/sketchlp/sketchlp/format/colfile"
	"github.com/sketchlp/sketchlp/ml"
)

// readColumns maps a column file, for as long as the process runs. One that
// comes through a pipe is read into memory.
func (f *dataFlags) readColumns(ctx context.Context, path string, r io.Reader, common format.Options, like *ml.Schema) (*samples, error) {
	opts := &colfile.Options{Options: common, Share: f.share, Shares: f.shares}
	var file *colfile.File
	info, err := os.Stat(path)
	if path != stdio && err == nil && info.Mode().IsRegular() {
		file, err = colfile.Open(ctx, path, opts)
	} else {
		file, err = colfile.Read(ctx, r, opts)
	}
	if err != nil {
		return nil, err
	}
	switch {
	case file.ByRows && f.shares > 1:
		return nil, fmt.Errorf("%s: ranks share out columns, and this file is stored by rows; convert it with --order columns", common.Name)
	case like == nil:
	case file.Columns != like.Features:
		return nil, fmt.Errorf("%s: the data has %d features, but the model has %d; from LIBSVM, convert it with --features %[3]d and --base",
			common.Name, file.Columns, like.Features)
	case file.Names != nil && like.Names != nil && !slices.Equal(file.Names, like.Names):
		return nil, fmt.Errorf("%s: the features do not have the model's names, in the model's order", common.Name)
	case like.ZeroBased && !file.ZeroBased:
		common.Warn(&format.Error{Name: common.Name, Message: "the model's features were numbered from 0, and these were not"})
	}
	schema := ml.Schema{Names: file.Names, Target: file.Target, ZeroBased: file.ZeroBased}
	return &samples{x: file.X, target: file.Labels, schema: schema, file: file}, nil
}
