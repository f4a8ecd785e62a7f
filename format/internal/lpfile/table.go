package lpfile

import (
	"hash/maphash"
	"strconv"
)

// A Table numbers names in order of arrival. It keeps them end to end in one
// buffer, so that a million names cost a few allocations. The zero value is
// empty.
type Table struct {
	text  []byte
	ends  []int
	slots []slot // open addressing, at most half full
	seed  maphash.Seed
}

type slot struct {
	hash uint32
	id   int32 // the name's number plus one; zero if the slot is vacant
}

// Len returns the number of names.
func (t *Table) Len() int { return len(t.ends) }

// Name returns name i. It must not be changed.
func (t *Table) Name(i int) []byte {
	if i == 0 {
		return t.text[:t.ends[0]]
	}
	return t.text[t.ends[i-1]:t.ends[i]]
}

// Find returns the number of a name, or −1.
func (t *Table) Find(name []byte) int {
	if t.slots == nil {
		return -1
	}
	s, _ := t.probe(name)
	return int(s.id) - 1
}

// Add returns the number of a name, and whether it is new.
func (t *Table) Add(name []byte) (i int, added bool) {
	if 2*len(t.ends) >= len(t.slots) {
		t.grow()
	}
	s, hash := t.probe(name)
	if s.id != 0 {
		return int(s.id) - 1, false
	}
	t.text = append(t.text, name...)
	t.ends = append(t.ends, len(t.text))
	*s = slot{hash, int32(len(t.ends))}
	return len(t.ends) - 1, true
}

// Invent adds and returns a new name: prefix and number, with as many
// suffixes as it takes.
func (t *Table) Invent(prefix string, number int) string {
	stem := prefix + strconv.Itoa(number)
	for name, k := stem, 1; ; k++ {
		if _, added := t.Add([]byte(name)); added {
			return name
		}
		name = stem + "_" + strconv.Itoa(k)
	}
}

// Strings returns all the names, which share one allocation.
func (t *Table) Strings() []string {
	text, names, start := string(t.text), make([]string, len(t.ends)), 0
	for i, end := range t.ends {
		names[i], start = text[start:end], end
	}
	return names
}

// probe returns the slot that holds name, or the vacant one where it belongs.
func (t *Table) probe(name []byte) (*slot, uint32) {
	hash, mask := uint32(maphash.Bytes(t.seed, name)), uint32(len(t.slots)-1)
	for at := hash & mask; ; at = (at + 1) & mask {
		s := &t.slots[at]
		if s.id == 0 || s.hash == hash && string(t.Name(int(s.id)-1)) == string(name) {
			return s, hash
		}
	}
}

func (t *Table) grow() {
	if t.slots == nil {
		t.seed = maphash.MakeSeed()
	}
	old := t.slots
	t.slots = make([]slot, max(64, 2*len(old)))
	mask := uint32(len(t.slots) - 1)
	for _, s := range old {
		if s.id == 0 {
			continue
		}
		at := s.hash & mask
		for t.slots[at].id != 0 {
			at = (at + 1) & mask
		}
		t.slots[at] = s
	}
}
