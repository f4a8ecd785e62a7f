package checkpoint

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/sketchlp/sketchlp/internal/dist/collective"
	"github.com/sketchlp/sketchlp/internal/fileio/persist"
)

// workPerWrite is the least time between writes, as a multiple of the time that
// the last one took. It holds their cost to about 5%.
const workPerWrite = 20

// A Store is the checkpoint file of one call, with a record for each of its
// solves in turn. Its methods are collective. Rank 0 writes, and every rank reads.
type Store struct {
	path   string
	resume bool
	ranks  *collective.Group

	records []record
	begun   int
	due     time.Time
}

// New returns the store at path. Unless it is to resume, it replaces that file.
func New(path string, resume bool, ranks *collective.Group) (*Store, error) {
	s := &Store{path: path, resume: resume, ranks: ranks}
	if ranks.Rank() > 0 {
		return s, nil
	}
	return s, persist.CheckWritable(path)
}

// Begin starts the next solve, in which this rank has features in the range
// [first, end). It returns the saved iterate, or nil if there is none.
func (s *Store) Begin(id Identity, first, end int) (*Iterate, error) {
	if s.resume {
		if err := s.load(id, first, end); err != nil {
			return nil, fmt.Errorf("cannot resume from %s: %w", s.path, err)
		}
	}
	s.begun++
	if s.begun > len(s.records) {
		s.records = append(s.records, record{Identity: id})
	}
	if saved := &s.records[s.begun-1].Iterate; saved.Duals != nil {
		return saved, nil
	}
	return nil, nil
}

// load checks the record of the next solve. For the first it reads the file.
func (s *Store) load(id Identity, first, end int) error {
	if s.begun == 0 {
		if err := s.read(first, end); err != nil {
			return err
		}
	}
	if s.begun < len(s.records) && !s.records[s.begun].matches(id) {
		return errors.New("it belongs to another problem: the data, the weights or the settings of the model differ")
	}
	return nil
}

func (s *Store) read(first, end int) error {
	seen := -1.0 // the checksum, or −1 if there is no file
	switch file, err := os.Open(s.path); {
	case err == nil:
		defer file.Close()
		var checksum uint32
		if s.records, checksum, err = decode(file, first, end); err != nil {
			return err
		}
		seen = float64(checksum)
	case !errors.Is(err, fs.ErrNotExist):
		return errors.Unwrap(err)
	}
	if !s.ranks.Same([]float64{seen}) {
		return errors.New("the ranks do not all see the same file")
	}
	return nil
}

// Due reports whether it is time to save again.
func (s *Store) Due() bool { return s.ranks.Any(s.ranks.Rank() == 0 && !time.Now().Before(s.due)) }

// Save keeps the iterate as that of the current solve, and replaces the file.
func (s *Store) Save(now Iterate) error {
	began := time.Now()
	defer func() { s.due = time.Now().Add(workPerWrite * time.Since(began)) }()
	s.records[s.begun-1].Iterate = now
	return s.ranks.Together(func() error {
		if s.ranks.Rank() > 0 {
			return s.encode(io.Discard)
		}
		return persist.WriteFile(s.path, s.encode)
	})
}

// encode passes the features of each rank in turn through a buffer of fixed size.
func (s *Store) encode(w io.Writer) error {
	e := newEncoder(w)
	e.put(float64(len(s.records)))
	var words []float64
	for k := range s.records {
		own := s.records[k].Iterate.Features
		e.putHead(&s.records[k], s.ranks.Count(len(own)))
		for rank, count := range s.ranks.Each(len(own)) {
			for low := 0; low < count; low += batch {
				high := min(low+batch, count)
				if rank == s.ranks.Rank() {
					words = appendItems(words[:0], own[low:high])
				} else {
					words = append(words[:0], make([]float64, itemWords*(high-low))...)
				}
				s.ranks.Broadcast(rank, words)
				e.put(words...)
			}
		}
	}
	return e.close()
}
