package table

import (
	"slices"

	"github.com/sketchlp/sketchlp/internal/base/layout"
)

// notes gather the columns to which each thing was done.
type notes []note

type note struct {
	action   string
	subjects []string
}

func (n *notes) add(action, subject string) {
	k := slices.IndexFunc(*n, func(other note) bool { return other.action == action })
	if k < 0 {
		k, *n = len(*n), append(*n, note{action: action})
	}
	(*n)[k].subjects = append((*n)[k].subjects, subject)
}

func (n notes) lines() (lines []string) {
	for _, note := range n {
		lines = append(lines, note.action+": "+layout.List(note.subjects))
	}
	return lines
}
