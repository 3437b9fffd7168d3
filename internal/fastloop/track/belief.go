package track

import (
	"math"
	"math/rand/v2"
	"slices"
)

// particle is one account of a user. Levels are in dB from the track's first report.
type particle struct {
	at, drift vec     // the direction now, and its change in a second
	contrast  float32 // a pencil beam's peak over the noise floor, as a ratio
	scatter   float32 // the variance of a report
	// The floor's level is normal given the rest, so it needs no particles of its own.
	floor, floorVariance float32
	weight               float32
}

// observation is a beam, with its report once that has come.
type observation struct {
	lobes
	time    float64 // on the track's clock
	power   float32
	unheard bool
}

// predict returns the dB over the floor that a beam should give, and their variance.
func (p *particle) predict(l *lobes, ahead float32) (excess, variance float32) {
	const perNeper, rayleigh = 4.343 * 4.343, 31 // dB²
	power, doubt := l.at(p.at.plus(ahead, p.drift))
	power, doubt = power*p.contrast, doubt*p.contrast
	total := 1 + power
	variance = perNeper * doubt * (2*power + doubt) / (total * total)
	if variance > rayleigh {
		variance = rayleigh
	}
	return decibels(total), variance + p.scatter
}

// observe updates the floor. It returns how likely the report was, and its squared miss in standard deviations.
func (p *particle) observe(o *observation, now float64) (likelihood, miss float32) {
	excess, variance := p.predict(&o.lobes, float32(o.time-now))
	if o.unheard {
		miss = excess * excess / (4 + variance)
		tail := 1 / (1 + miss/5)
		return 0.002 + tail*tail, miss
	}
	// Student's t with five degrees of freedom forgives a wild report.
	residual := o.power - p.floor - excess
	total := variance + p.floorVariance
	miss = residual * residual / total
	tail := 1 / (1 + miss/5)
	if miss > 1 {
		variance /= 1.2 * tail
	}
	gain := p.floorVariance / (p.floorVariance + variance)
	p.floor += gain * residual
	p.floorVariance *= 1 - gain
	return tail*tail*tail/sqrt(total) + 1e-6, miss
}

// belief is a cloud of particles, whose weights add up to 1.
type belief struct {
	particles []particle
	prior     prior
	history   []observation // the latest of this round
	now       float64
	rng       *rand.Rand
}

const (
	longestHistory = 48
	// The contrasts that a search expects, in dB.
	leastContrast, mostContrast = 2, 42
	// walkingSpeed is the standard deviation of a walker's speed along each axis, in m/s.
	walkingSpeed = 1.1
)

// reset starts afresh with n particles.
func (b *belief) reset(v *view, p prior, n int) {
	b.prior = p
	b.history = b.history[:0]
	if len(b.particles) != n {
		b.particles = make([]particle, n)
	}
	for i := range b.particles {
		at := p.draw(v, b.rng)
		b.particles[i] = particle{
			at: at, drift: b.drawDrift(v, at), contrast: b.drawContrast(), scatter: b.drawScatter(),
			floor: p.floor, floorVariance: p.floorVariance, weight: 1 / float32(n),
		}
	}
}

func ratio(db float32) float32 { return float32(math.Exp(float64(db) * math.Ln10 / 10)) }

func (b *belief) drawContrast() float32 {
	return ratio(leastContrast + (mostContrast-leastContrast)*b.rng.Float32())
}

// drawScatter expects reports that are good to 1 dB, and allows for fading.
func (b *belief) drawScatter() float32 {
	return [...]float32{1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 1.1, 4, 4, 14}[b.rng.IntN(12)]
}

// drawDrift takes most users to be standing.
func (b *belief) drawDrift(v *view, at vec) vec {
	if b.rng.IntN(3) > 0 {
		return vec{}
	}
	level, rising := v.perMetre(at)
	return at.scatter(b.rng, walkingSpeed*level, walkingSpeed*rising)
}

// advance lets every particle drift on until now.
func (b *belief) advance(now float64) {
	for i := range b.particles {
		p := &b.particles[i]
		p.at = p.at.plus(float32(now-b.now), p.drift).unit()
	}
	b.now = now
}

// wander allows for all that may have changed in dt seconds, in which the mount turned by some radians.
func (b *belief) wander(v *view, around vec, dt, turn float32) {
	const (
		changeOfMind = 1.5  // a second, for a walker
		startsToWalk = 0.3  // a second
		levelDrift   = 0.25 // dB² a second
		hindsight    = 0.5  // seconds
		poseError    = 0.1  // of a turn
	)
	level, rising := v.perMetre(around)
	h, up := around.tangents()
	jitter := 0.06*v.narrowestWidth*sqrt(min(dt, 1)) + poseError*turn
	swerve := 0.4 * walkingSpeed * sqrt(min(dt, 1))
	for i := range b.particles {
		p := &b.particles[i]
		x, y := normal(b.rng), normal(b.rng)
		p.at = p.at.plus(jitter*x, h).plus(jitter*y, up)
		p.floorVariance += levelDrift*min(dt, 4) + 10*turn
		switch walks, luck := p.drift != (vec{}), b.rng.Float32(); {
		case luck < startsToWalk*min(dt, 0.7), walks && luck < changeOfMind*dt:
			// Reports show a turn only some time after it, so it may lie in the past.
			before := p.drift
			p.drift = h.times(walkingSpeed*level*x).plus(walkingSpeed*rising*y, up)
			if b.rng.IntN(5) == 0 {
				p.drift = vec{}
				p.scatter = b.drawScatter()
			}
			p.at = p.at.plus(hindsight*b.rng.Float32(), p.drift.plus(-1, before))
		case walks:
			p.drift = p.drift.plus(swerve*level*x, h).plus(swerve*rising*y, up)
		}
	}
}

// weigh takes in a report, and returns the share of the belief that foresaw it.
func (b *belief) weigh(o *observation) (foreseen float32) {
	var sum float32
	for i := range b.particles {
		p := &b.particles[i]
		likelihood, miss := p.observe(o, b.now)
		if miss < 3*3 {
			foreseen += p.weight
		}
		p.weight *= likelihood
		sum += p.weight
	}
	for i := range b.particles {
		b.particles[i].weight /= sum
	}
	return foreseen
}

func (b *belief) remember(o *observation) {
	if len(b.history) == longestHistory {
		b.history = slices.Delete(b.history, 0, 1)
	}
	b.history = append(b.history, *o)
}

// sample fills dst with particles, each as often as its weight says.
func (b *belief) sample(dst []particle) []particle {
	step := 1 / float32(len(dst))
	from, ahead := 0, b.particles[0].weight-step*b.rng.Float32()
	for i := range dst {
		for ahead < 0 && from < len(b.particles)-1 {
			from++
			ahead += b.particles[from].weight
		}
		dst[i] = b.particles[from]
		dst[i].weight = step
		ahead -= step
	}
	return dst
}

// resample evens the weights out, once few particles hold most of them.
func (b *belief) resample(scratch []particle) {
	var squares float32
	for i := range b.particles {
		squares += b.particles[i].weight * b.particles[i].weight
	}
	if n := len(b.particles); squares*float32(n) > 1.5 {
		copy(b.particles, b.sample(scratch[:n]))
	}
}

// replay returns how likely the history is under p, and sets its floor.
func (b *belief) replay(p *particle) float64 {
	p.floor, p.floorVariance = b.prior.floor, b.prior.floorVariance
	all := 1.0
	for i := range b.history {
		likelihood, _ := p.observe(&b.history[i], b.now)
		all *= float64(likelihood)
	}
	return all
}

// refresh spreads the copies that resampling leaves, by Metropolis steps. Its cost is fixed.
func (b *belief) refresh(v *view) {
	const predictions, tries = 16_000, 4
	n := len(b.particles)
	moved := min(predictions/((tries+1)*(len(b.history)+3)), n)
	for range moved {
		p := &b.particles[b.rng.IntN(n)]
		likelihood := b.replay(p)
		for range tries {
			q, odds := b.propose(v, p)
			if next := b.replay(&q); b.rng.Float64()*likelihood < next*float64(odds) {
				*p, likelihood = q, next
			}
		}
	}
}

// propose returns a changed particle, and the odds in its favour before any report.
func (b *belief) propose(v *view, p *particle) (q particle, odds float32) {
	q = *p
	switch kind := b.rng.IntN(10); kind {
	case 0:
		q.at = b.prior.draw(v, b.rng)
		q.contrast = b.drawContrast()
		return q, 1
	case 1:
		q.drift = b.drawDrift(v, q.at)
		return q, 1
	case 2:
		q.scatter = b.drawScatter()
		return q, 1
	}
	size := b.rng.Float32()
	step := v.narrowestWidth * (0.04 + 1.5*size*size*size)
	q.at = q.at.plus(1, q.at.scatter(b.rng, step, step)).unit()
	contrast := decibels(q.contrast) + (0.5+4*size)*normal(b.rng)
	if contrast < leastContrast || contrast > mostContrast || !v.sees(q.at) {
		return q, 0
	}
	q.contrast = ratio(contrast)
	return q, b.prior.density(v.area, q.at) / b.prior.density(v.area, p.at)
}
