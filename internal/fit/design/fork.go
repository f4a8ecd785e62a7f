package design

import (
	"github.com/sketchlp/sketchlp/internal/linalg/storage"
	"github.com/sketchlp/sketchlp/kernels"
)

// Fork returns a matrix from [New] for solves on another team, or x itself if the team is its own.
// The two share the entries. Several goroutines may call Fork at once while x is not otherwise in use.
func (x *Matrix) Fork(team *kernels.Team) (*Matrix, error) {
	if team == x.team {
		return x, nil
	}
	columns, err := storage.Fork(team, x.Columns)
	if err != nil {
		return nil, err
	}
	return &Matrix{team: team, Samples: x.Samples, Features: x.Features, Total: x.Total, Columns: columns, Tall: x.Tall, norms: x.norms, pass: x.pass}, nil
}
