package storage

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchlp/sketchlp/countsketch"
	"github.com/sketchlp/sketchlp/csr"
	"github.com/sketchlp/sketchlp/internal/base/cost"
	"github.com/sketchlp/sketchlp/internal/linalg/mapped"
	"github.com/sketchlp/sketchlp/kernels"
)

// inFile is a matrix in a mapped file. Products read it where it lies. The Gram
// matrix and the sketch take it through the heap, a panel of columns at a time.
type inFile struct {
	team       *kernels.Team
	view       *mapped.View // Cᵀ if transposed, else C
	transposed bool
	products   *mapped.Products
	norms      []float64
	cost       *Cost

	// The panel, its column numbers, and its Gram matrix if it is sparse.
	buffer  mapped.Buffer
	numbers []int
	gram    sparseGram
}

func newInFile(team *kernels.Team, view *mapped.View, transposed bool) *inFile {
	return &inFile{team: team, view: view, transposed: transposed, products: mapped.NewProducts(team, view), gram: sparseGram{team: team}}
}

func (c *inFile) Dims() (rows, cols int) { return c.View().Dims() }
func (c *inFile) View() mat.Matrix       { return c.oriented(c.view) }

func (c *inFile) oriented(m mat.Matrix) mat.Matrix {
	if c.transposed {
		return m.T()
	}
	return m
}

func (c *inFile) MulVec(dst, x []float64)      { c.multiply(dst, x, c.transposed) }
func (c *inFile) MulTransVec(dst, y []float64) { c.multiply(dst, y, !c.transposed) }

func (c *inFile) multiply(dst, x []float64, transposed bool) {
	if transposed {
		c.products.MulTransVec(dst, x)
	} else {
		c.products.MulVec(dst, x)
	}
}

func (c *inFile) MulNormal(dst, weight, q []float64) []float64 {
	c.products.MulNormal(dst, weight, q, c.transposed)
	return nil
}

func (c *inFile) AddGram(blocks *kernels.Blocks, g blas64.General, weight []float64) error {
	return c.eachPanel(func(panel Columns, low, high int) error {
		if s, ok := panel.(*sparse); ok {
			if err := c.gram.prepare(s.columns); err != nil {
				return err
			}
			s.gram = &c.gram
		}
		return panel.AddGram(blocks, g, weight[low:high])
	})
}

func (c *inFile) AddSketch(dst blas64.General, w *countsketch.Sketch, first int, scale []float64) error {
	return c.eachPanel(func(panel Columns, low, high int) error {
		return panel.AddSketch(dst, w, first+low, scale[low:high])
	})
}

// eachPanel visits a copy of each run of columns. The copies have no products.
func (c *inFile) eachPanel(visit func(panel Columns, low, high int) error) error {
	_, cols := c.Dims()
	length := c.lengths()
	for low, high := 0, 0; low < cols; low = high {
		c.numbers = c.numbers[:0]
		for entries := 0; high < cols && (entries < mapped.PanelEntries || high-low < gramPanel); high++ {
			c.numbers, entries = append(c.numbers, high), entries+length(high)+1
		}
		panel, err := c.copyPanel(c.part(c.numbers))
		if err == nil {
			err = visit(panel, low, high)
		}
		if err != nil {
			return err
		}
	}
	return c.team.Err()
}

func (c *inFile) copyPanel(part *mapped.View) (Columns, error) {
	m, err := c.buffer.Copy(c.team.Context(), part)
	if err != nil {
		return nil, err
	}
	m = c.oriented(m)
	if d, ok := m.T().(*mat.Dense); ok {
		return newDensePanel(d.RawMatrix(), true), nil
	}
	if d, ok := m.(*mat.Dense); ok {
		return newDensePanel(d.RawMatrix(), false), nil
	}
	columns, err := csr.FromContext(c.team.Context(), m.T())
	return &sparse{team: c.team, columns: columns}, err
}

// lengths returns a bound on the entries of a column, or their mean if the file
// is laid out the other way.
func (c *inFile) lengths() func(j int) int {
	if c.view.ByColumns() != c.transposed {
		return c.view.LineEntries
	}
	_, cols := c.Dims()
	mean := c.view.Entries() / max(cols, 1)
	return func(int) int { return mean }
}

func (c *inFile) part(columns []int) *mapped.View {
	if c.transposed {
		return c.view.Rows(columns)
	}
	return c.view.Columns(columns)
}

func (c *inFile) SquaredNorms() []float64 {
	if c.norms == nil {
		c.norms = c.view.SquaredNorms(c.team, !c.transposed)
	}
	return c.norms
}

// Select leaves a large choice in the file.
func (c *inFile) Select(columns []int) (Columns, error) {
	part := c.part(columns)
	if !part.Small(c.team.Context()) {
		return newInFile(c.team, part, c.transposed), c.team.Err()
	}
	m, err := new(mapped.Buffer).Copy(c.team.Context(), part)
	if err != nil {
		return nil, err
	}
	return NewColumns(c.team, c.oriented(m))
}

func (c *inFile) Sparse() (*csr.Matrix, error) {
	return csr.FromContext(c.team.Context(), c.View().T())
}

// Cost always says Dense, which keeps the sparse factorisation and its copies away.
func (c *inFile) Cost() Cost {
	if c.cost != nil {
		return *c.cost
	}
	rows, cols := c.Dims()
	estimate := denseCost(rows, cols, true)
	if !c.view.Dense() {
		estimate.Pass = float64(c.view.Entries())*cost.SparseEntry + float64(cols)*cost.SparseColumn
		estimate.Gram, estimate.Sketch = estimate.Pass, 2*estimate.Pass
		length := c.lengths()
		for j := range cols {
			estimate.Gram += min(scatteredGramTime(length(j)), packedGramTime(rows))
		}
	}
	c.cost = &estimate
	return estimate
}
