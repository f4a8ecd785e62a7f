package mps

import (
	"bytes"

	"github.com/sketchlp/sketchlp/internal/fileio/source"
)

// maxNameWords bounds the search for a name with spaces.
const maxNameWords = 8

// spaceError blames a name that was split into the given words.
func (p *parser) spaceError(words [][]byte) error {
	return p.Failf("the name %s has a space, which MPS allows only in fixed columns: remove it, or write _", source.Quote(joinWords(words)))
}

func joinWords(words [][]byte) []byte { return bytes.Join(words, []byte(" ")) }

// checkSplitName is called at a record that cannot be read. It blames a space if
// joining some words gives the name of a row, or leaves only rows and values.
func (p *parser) checkSplitName() error {
	words := p.words
	_, isCard := p.fixed(p.Content())
	for first := 0; first < min(len(words), maxNameWords) && !isCard; first++ {
		for end := first + 2; end <= min(len(words), first+maxNameWords); end++ {
			if p.rowNames.Find(joinWords(words[first:end])) >= 0 {
				return p.spaceError(words[first:end])
			}
		}
	}
	for k := 1; k < min(len(words), maxNameWords); k++ {
		switch {
		case k > 1 && p.tryPairs(nil, words[k:]) < 0:
			return p.spaceError(words[:k])
		case p.rowNames.Find(words[k]) >= 0, k > 1 && isNumber(words[k]): // the entries have begun
			return nil
		}
	}
	return nil
}
