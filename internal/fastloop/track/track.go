package track

import (
	"hash/crc32"
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/world/channel"
)

// phase is how far a track has got. Callers see all but following as Searching.
type phase int

const (
	// searching narrows the belief down, in rounds that each start afresh.
	searching phase = iota
	// confirming aims at the user or past them, by the toss of a coin. Noise of
	// any kind knows nothing of the coin, and so cannot follow it for long.
	confirming
	// following probes the flanks of the beam.
	following
)

const (
	// The sizes of a cloud. Only so many searches at once get a roomy one.
	roomyCloud, smallCloud = 2048, 192
	// unknownFloor is the variance of a floor of which nothing is known.
	unknownFloor = 1e4
	// recovery is for how many reports a lost user is looked for where they were.
	recovery = 120
)

// scratches lends working memory.
var scratches = sync.Pool{New: func() any { return new([roomyCloud]particle) }}

// track is one user.
type track struct {
	set *Set
	belief
	terms         []harmonic
	meanCoherence float64
	link          *channel.Link // that those two are for

	phase    phase
	estimate estimate
	round    int
	reports  int     // in this round
	heard    int     // those of them that stood clear of a known floor
	score    int     // while confirming, for the user; otherwise, against the belief
	lastLock *lock   // nil unless the user is locked, or was lately
	offset   float64 // the first power, from which levels count
	hasLevel bool    // there has been one

	issued []issued
	lastID uint32
	// The clock counts seconds. It runs ahead where reports come faster than any
	// base station's, as they do in a simulation.
	clock, reported float64
	stepped         time.Time
	normal          vec // of the panel, when the belief last advanced
}

// lock is the last that was surely known of a user.
type lock struct {
	estimate
	time     float64
	faintest float32 // the lowest peak that can still be the user
	since    int     // reports since they were lost
}

func newTrack(s *Set, v *view, now time.Time, r Request) *track {
	t := &track{set: s, stepped: now, normal: v.normal}
	t.rng = rand.New(rand.NewPCG(uint64(crc32.ChecksumIEEE([]byte(r.ID))), uint64(now.UnixNano())))
	t.lastID = t.rng.Uint32N(1 << 30) // so that reports for an earlier track find no beam
	p := prior{targetShare: 0.9, inSightOnly: true, floorVariance: unknownFloor}
	if r.Start != nil {
		p.expect(v, narrow(r3.Sub(r.Start.Position, v.center)).unit(), float32(r.Start.Uncertainty/2), pointingError)
	}
	t.begin(v, p)
	return t
}

// expect puts most of the prior within some metres and radians of a direction.
func (p *prior) expect(v *view, at vec, metres, radians float32) {
	level, rising := v.perMetre(at)
	p.near = at
	p.level = min(metres*level+radians+0.3*v.narrowestWidth, 1)
	p.rising = min(metres*rising+radians+0.3*v.narrowestWidth, 1)
	p.nearShare, p.targetShare = 0.85, 0.12
}

// begin starts a round.
func (t *track) begin(v *view, p prior) {
	t.release()
	size := smallCloud
	select {
	case t.set.roomy <- struct{}{}:
		size = roomyCloud
	default:
	}
	t.reset(v, p, size)
	t.phase = searching
	t.reports, t.heard, t.score = 0, 0, 0
	t.estimate = estimate{}
}

// release gives back the token of a roomy cloud.
func (t *track) release() {
	if len(t.particles) == roomyCloud {
		<-t.set.roomy
	}
}

// restart gives up on the belief. A user who was lately locked is looked for
// nearby; otherwise the ground beyond the target gets its turn.
func (t *track) restart(v *view) {
	p := prior{targetShare: 0.5, floorVariance: unknownFloor}
	if l := t.lastLock; l != nil && l.since < recovery {
		p.floor, p.floorVariance = l.floor, 2*2
		p.expect(v, l.at, walkingSpeed*float32(t.clock-l.time), 0)
	} else {
		t.lastLock = nil
		t.round++
	}
	t.begin(v, p)
}

func (t *track) step(dst *fastloop.Beam, v *view, now time.Time, r Request) Fix {
	scratch := scratches.Get().(*[roomyCloud]particle)
	defer scratches.Put(scratch)
	if link := v.table.Link(); link != t.link {
		t.link = link
		t.terms, t.meanCoherence = harmonics(link.Panel.States)
	}
	t.clock += max(now.Sub(t.stepped).Seconds(), 0)
	t.stepped = now

	learnt := false
	for _, report := range r.Reports {
		learnt = t.take(v, report, scratch[:]) || learnt
	}
	if learnt && t.phase == searching && len(t.history) > 0 {
		t.refresh(v)
	}
	const staleAfter = 0.05 // seconds
	if learnt || t.clock-t.now > staleAfter || t.estimate == (estimate{}) {
		t.review(v, scratch[:])
	}
	fix := Fix{BeamID: t.issue(dst, v, r.Hold, scratch[:]), Position: v.place(t.estimate.at)}
	fix.Uncertainty = t.estimate.uncertainty
	if t.phase == following {
		fix.State = Locked
	}
	return fix
}

// catchUp brings the belief to the time on the clock.
func (t *track) catchUp(v *view) {
	dt := t.clock - t.now
	if dt == 0 {
		return
	}
	if t.phase != searching {
		turn := v.normal.plus(-1, t.normal)
		t.wander(v, t.estimate.at, float32(dt), sqrt(turn.dot(turn)))
	}
	t.normal = v.normal
	t.advance(t.clock)
}

// take learns from a report, unless its beam is unknown or has had one.
func (t *track) take(v *view, r Report, scratch []particle) bool {
	i := slices.IndexFunc(t.issued, func(b issued) bool { return b.id == r.BeamID })
	if i < 0 {
		return false
	}
	beam := t.issued[i]
	t.issued = slices.Delete(t.issued, i, i+1)
	if !t.hasLevel && !r.Unheard {
		t.offset, t.hasLevel = r.PowerDB, true
	}
	beam.power = float32(min(max(r.PowerDB-t.offset, -300), 300))
	beam.unheard = r.Unheard

	const shortestPeriod = 0.05 // seconds
	t.clock = max(t.clock, t.reported+shortestPeriod)
	t.reported = t.clock
	t.catchUp(v)
	foreseen := t.weigh(&beam.observation) > 0.02
	t.resample(scratch)
	switch t.phase {
	case searching:
		t.search(v, &beam, foreseen)
	case confirming:
		t.confirm(&beam, foreseen)
	case following:
		t.follow(v, foreseen)
	}
	return true
}

// doubt counts reports that the belief did not foresee, and says when they are too many.
func (t *track) doubt(foreseen bool) bool {
	if foreseen {
		t.score = max(t.score-1, 0)
	} else {
		t.score += 2
	}
	return t.score >= 7
}

func (t *track) search(v *view, beam *issued, foreseen bool) {
	t.remember(&beam.observation)
	t.reports++
	// Most rounds are short, in case the user has only now come. Every other one
	// is longer, in case they are so faint that only a sweep finds them.
	over := t.reports >= longestHistory<<min(bits.TrailingZeros(uint(t.round+1)), 6)
	if l := t.lastLock; l != nil {
		l.since++
		if !beam.unheard && beam.power > l.floor+4 {
			t.heard++
		}
		// While something blocks the user, reports would rule out where they are.
		over = over || 3*t.heard < t.reports
	}
	if t.doubt(foreseen) || over {
		t.restart(v)
	}
}

func (t *track) confirm(beam *issued, foreseen bool) {
	t.remember(&beam.observation)
	t.reports++
	e := &t.estimate
	margin := beam.power - (e.peak - min((e.peak-e.floor)/2, 7))
	switch hit := !beam.unheard && margin > 0.5; {
	case beam.purpose == toHit && hit && foreseen, beam.purpose == toMiss && (beam.unheard || margin < -0.5):
		t.score++
	case beam.purpose == toHit, beam.purpose == toMiss:
		t.score -= 4
	}
}

func (t *track) follow(v *view, foreseen bool) {
	if t.doubt(foreseen) {
		t.restart(v)
	} else if t.score == 0 {
		t.lastLock.at, t.lastLock.time = t.estimate.at, t.clock
	}
}

// review renews the estimate, and moves on to the phase that it calls for.
func (t *track) review(v *view, scratch []particle) {
	const sharp, blurred, lost = 0.85, 0.6, 0.25 // shares of the best power
	t.catchUp(v)
	e := summarize(v, t.terms, t.sample(scratch[:smallCloud/2]))
	if !v.sees(e.at) || t.phase == following && (e.share < lost || e.peak < t.lastLock.faintest) {
		t.restart(v)
		e = summarize(v, t.terms, t.sample(scratch[:smallCloud/2]))
	}
	t.estimate = e

	contrast := e.peak - e.floor
	distinct := contrast > max(7, 4*sqrt(e.scatter)) && t.reports >= 3 && t.hasLevel
	proofs := 12
	if t.lastLock != nil { // the level has risen from a known floor as well
		proofs = 8
	}
	switch {
	case t.phase == searching && distinct && e.share > sharp:
		t.phase, t.score = confirming, 0
	case t.phase != confirming:
	case t.score < -4 || !distinct || e.share < blurred:
		t.phase, t.score = searching, 0
	case t.score >= proofs:
		t.phase, t.score = following, 0
		t.lastLock = &lock{estimate: e, time: t.clock, faintest: max(e.floor+4, e.peak-12)}
		t.release()
		t.particles = t.sample(make([]particle, smallCloud))
		t.history = nil
	}
}
