// Package pace lets a long serial pass look at its context every few milliseconds.
package pace

// interval is the number of entries between looks. A shorter pass makes none, and
// so always runs to its end.
const interval = 1 << 19

// A Pacer counts the entries that a pass has visited.
type Pacer struct {
	ctx  interface{ Err() error }
	work int
	err  error
}

// New returns a pacer for a context or a team.
func New(ctx interface{ Err() error }) *Pacer { return &Pacer{ctx: ctx} }

// Stop counts a row or column of so many entries, and reports whether to give up.
func (p *Pacer) Stop(entries int) bool {
	if p.work += entries + 1; p.work >= interval {
		p.work, p.err = 0, p.ctx.Err()
	}
	return p.err != nil
}

// Err returns the reason to give up, or nil.
func (p *Pacer) Err() error { return p.err }
