// Ingo times in Go the calls that compare.py times in Python. It prints the least seconds of several runs.
//
//	ingo svm|quantile|bp|linprog MATRIX.npy VECTOR.npy RUNS
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp"
	"github.com/sketchlp/sketchlp/format/npy"
	"github.com/sketchlp/sketchlp/ml"
)

func read(path string) mat.Matrix {
	file, err := os.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	m, err := npy.ReadKeepFloat32(context.Background(), file, nil)
	if err != nil {
		log.Fatal(err)
	}
	return m
}

func solve(ctx context.Context, kind string, a mat.Matrix, b []float64) (err error) {
	switch _, cols := a.Dims(); kind {
	case "svm":
		_, err = ml.FitSVM(ctx, a, b, 10, nil)
	case "quantile":
		_, err = ml.FitQuantile(ctx, a, b, []float64{0.9}, nil)
	case "bp":
		_, err = ml.BasisPursuit(ctx, a, b, nil)
	case "linprog":
		_, err = sketchlp.Solve(ctx, sketchlp.Problem{C: slices.Repeat([]float64{-1}, cols), A: a, RowUpper: b}, nil)
	default:
		err = fmt.Errorf("there is no call %q", kind)
	}
	return err
}

func main() {
	if len(os.Args) != 5 {
		log.Fatal("want a call, two files and a number of runs")
	}
	runs, err := strconv.Atoi(os.Args[4])
	a, b, least := read(os.Args[2]), mat.Col(nil, 0, read(os.Args[3])), math.Inf(1)
	for ; err == nil && runs > 0; runs-- {
		start := time.Now()
		err = solve(context.Background(), os.Args[1], a, b)
		least = min(least, time.Since(start).Seconds())
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(least)
}
