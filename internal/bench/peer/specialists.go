package peer

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/format/libsvm"
	"github.com/sketchlp/sketchlp/internal/bench/workload"
)

var (
	//go:embed quantreg.R
	quantregDriver string
	//go:embed pursuit.py
	pursuitDriver string
)

// svmCG finds a program that solves the ℓ1-SVM by column and constraint generation.
//
//	svm_cg DATA.svm λ[,λ...] --fo STEPS
//
// ends with the line "seconds=T objective=V". On a path, each fit first has a line
// "# lambda=λ objective=V". So many first-order steps choose the first working sets.
func (c Config) svmCG(context.Context) (Peer, error) {
	_, err := exec.LookPath("svm_cg")
	return Peer{Version: "(no version)", Methods: func(in *Input) ([]Method, error) {
		p, ok := in.Problem.(workload.SVM)
		if !ok {
			return nil, nil
		}
		path, err := in.file("data.svm", func(w io.Writer) error { return libsvm.Write(context.Background(), w, p.X, p.Signs()) })
		info, statErr := os.Stat(path)
		if err := errors.Join(err, statErr); err != nil {
			return nil, err
		}
		objective := `^seconds=.* objective=(\S+)`
		if len(p.Lambdas) > 1 {
			objective = `^# .* objective=(\S+)`
		}
		log := newLogFormat(`^solving`, `^seconds=(\S+)`, objective)
		log.readTime = 100*time.Millisecond + time.Duration(info.Size())*100*time.Nanosecond // at a slow 10 MB/s
		lambdas := strings.ReplaceAll(strings.Trim(fmt.Sprint(p.Lambdas), "[]"), " ", ",")
		return []Method{
			c.method("fo=0", log, "svm_cg", path, lambdas, "--fo", "0"),
			c.method("fo=100", log, "svm_cg", path, lambdas, "--fo", "100"),
		}, nil
	}}, err
}

// python returns the finder of a function of pursuit.py that needs the given
// module. It uses the first python3 on the path that has the module.
func python(module, function string, takes func(workload.Problem) bool) func(Config, context.Context) (Peer, error) {
	return func(c Config, ctx context.Context) (Peer, error) {
		for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
			interpreter := filepath.Join(dir, "python3")
			number, err := version(ctx, interpreter, "-c", fmt.Sprintf("import %s as m; print(m.__version__)", module))
			if err != nil {
				continue
			}
			return Peer{Version: number, Methods: func(in *Input) ([]Method, error) {
				if !takes(in.Problem) {
					return nil, nil
				}
				args, err := in.pursuitArguments()
				driver, driverErr := in.script("pursuit.py", pursuitDriver)
				command := append([]string{interpreter, driver, function, strconv.Itoa(c.Rounds)}, args...)
				return []Method{c.method(function, driverLog, command...)}, errors.Join(err, driverErr)
			}}, nil
		}
		return Peer{}, fmt.Errorf("no python3 on the path can import %s", module)
	}
}

func isPursuit(p workload.Problem) bool {
	switch p.(type) {
	case workload.Pursuit, workload.Operator:
		return true
	}
	return false
}

func isDensePursuit(p workload.Problem) bool {
	pursuit, ok := p.(workload.Pursuit)
	_, sparse := pursuit.A.(*csr.Matrix)
	return ok && !sparse
}

// pursuitArguments writes the problem, and returns the arguments that give it to pursuit.py.
func (in *Input) pursuitArguments() ([]string, error) {
	if p, ok := in.Problem.(workload.Operator); ok {
		m, n := p.A.Dims()
		rows, b, err := in.arrays(mat.NewVecDense(m, p.Rows()), p.B)
		return []string{b, rows, strconv.Itoa(n)}, err
	}
	p := in.Problem.(workload.Pursuit)
	a, b, err := in.arrays(p.A, p.B)
	return []string{b, a}, err
}

func (c Config) quantreg(ctx context.Context) (Peer, error) {
	number, err := version(ctx, "Rscript", "-e", `cat(format(packageVersion("quantreg")))`)
	return Peer{Version: number, Methods: func(in *Input) (methods []Method, _ error) {
		p, ok := in.Problem.(workload.Quantile)
		if !ok {
			return nil, nil
		}
		names := []string{"pfn", "fn", "br"}
		if len(p.Taus) > 1 {
			names = append([]string{"pfnb"}, names...)
		}
		table, err := in.table(p.X, p.Y, p.Taus)
		driver, driverErr := in.script("quantreg.R", quantregDriver)
		for _, name := range names {
			methods = append(methods, c.method(name, driverLog, "Rscript", "--vanilla", driver, name, table, strconv.Itoa(c.Rounds)))
		}
		return methods, errors.Join(err, driverErr)
	}}, err
}

func (in *Input) script(name, text string) (string, error) {
	path := filepath.Join(in.Dir, name)
	return path, os.WriteFile(path, []byte(text), 0o600)
}
