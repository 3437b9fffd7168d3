package characterize

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// reading is one measurement. It has one of two accounts of its pattern.
type reading struct {
	Sample
	purpose purpose
	// parts are those of fastloop.Table.Parts, where the pattern is known.
	parts []complex128
	// byImbalance is the best pattern's coherence in dB, for each whole dB of the one shape.
	byImbalance []float64
}

func (r *reading) coherence(states []complex128, amounts []float64) float64 {
	if r.parts == nil {
		if len(amounts) == 0 {
			return r.byImbalance[0]
		}
		below := min(int(amounts[0]), mostImbalance-1)
		return r.byImbalance[below] + (amounts[0]-float64(below))*(r.byImbalance[below+1]-r.byImbalance[below])
	}
	field := r.parts[0]
	if states != nil {
		field = 0
		for i, state := range states {
			field += state * r.parts[i]
		}
	}
	return 2 * channel.DB(cmplx.Abs(field))
}

// The parameters of a fit. All but the exponent are in dB.
const (
	offset   = iota
	exponent // of the Cosine model
	floor    // the power of the noise alone
	// mirrorLoss is what the probes of single states lose in common, since they cannot be steered.
	mirrorLoss
	firstShape // the amount of each shape follows
)

// parameter is one number of a fit, with what is known of it beforehand.
type parameter struct {
	value float64
	geometry.Range
	// spread is the standard deviation of the value round its first guess. 0 fixes it.
	guess, spread float64
}

// fit is one account of the readings.
type fit struct {
	*Setup
	model      channel.Model
	shapes     []shape
	parameters []parameter

	readings   []reading
	misses     []float64 // measured less fitted
	scatter    float64   // their standard deviation, without outliers
	covariance mat.Dense // of the parameters
}

func (f *fit) amounts() []float64 {
	var amounts []float64
	for _, p := range f.parameters[firstShape:] {
		amounts = append(amounts, p.value)
	}
	return amounts
}

// predict returns the power of each reading.
func (f *fit) predict() []float64 {
	p, amounts := f.parameters, f.amounts()
	states := f.states(f.shapes, amounts)
	powers := make([]float64, len(f.readings))
	for i := range f.readings {
		r := &f.readings[i]
		power := f.Link.NoiseDBm + f.path(f.model, p[exponent].value, r.Pose) + r.coherence(states, amounts)
		if r.purpose == aState {
			power -= p[mirrorLoss].value
		}
		// Powers are added relative to the floor, as an offset may be far beyond a ratio's range.
		over := power + p[offset].value - p[floor].value
		powers[i] = p[floor].value + max(over, 0) + channel.DB(1+channel.Ratio(-math.Abs(over)))
	}
	return powers
}

func (f *fit) free() (n int) {
	for _, p := range f.parameters {
		if p.spread > 0 {
			n++
		}
	}
	return n
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// mostExponent is twice that of any patch element. A steeper curve is something else.
const mostExponent = 6

// leastScatter keeps a perfect fit from making everything else an outlier.
const leastScatter = 0.2

func (f *fit) isOutlier(miss float64) bool { return math.Abs(miss) > max(3.5*f.scatter, 2.5) }

func (f *fit) updateMisses() {
	f.misses = f.predict()
	for i, r := range f.readings {
		f.misses[i] = r.Power - f.misses[i]
	}
}

// solve first finds a fit that outliers hardly pull, and then the least squares of the rest.
func (f *fit) solve() {
	for range 3 {
		f.updateMisses()
		var beams []float64
		for i, r := range f.readings {
			if r.purpose == theBeam {
				beams = append(beams, f.misses[i])
			}
		}
		f.parameters[offset].value += median(beams)
	}
	for round := range 24 {
		f.updateMisses()
		sizes := make([]float64, len(f.misses))
		for i, miss := range f.misses {
			sizes[i] = math.Abs(miss)
		}
		f.scatter = max(1.48*median(sizes), leastScatter, 6/float64(1+round*round)) // it narrows as the fit settles
		f.improve(func(miss float64) float64 { return 1 / (1 + math.Pow(miss/(2.4*f.scatter), 2)) })
	}
	inlier := func(miss float64) float64 {
		if f.isOutlier(miss) {
			return 0
		}
		return 1
	}
	for range 6 {
		f.updateMisses()
		var squares, count float64
		for _, miss := range f.misses {
			squares += inlier(miss) * miss * miss
			count += inlier(miss)
		}
		f.scatter = max(math.Sqrt(squares/max(count-float64(f.free()), 1)), leastScatter)
		f.improve(inlier)
	}
	f.updateMisses()
}

// improve takes one step of Gauss and Newton, with each reading weighed by its miss.
func (f *fit) improve(weight func(miss float64) float64) {
	const nudge, longestStep = 1e-4, 4
	n := len(f.parameters)
	slopes, base := mat.NewDense(len(f.readings), n, nil), f.predict()
	for k := range f.parameters {
		if p := &f.parameters[k]; p.spread > 0 {
			p.value += nudge
			for i, power := range f.predict() {
				slopes.Set(i, k, (power-base[i])/nudge)
			}
			p.value -= nudge
		}
	}
	information, pull := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for k, p := range f.parameters {
		precision := math.Pow(max(p.spread, 1e-3), -2)
		information.SetSym(k, k, precision)
		pull.SetVec(k, precision*(p.guess-p.value))
	}
	for i, miss := range f.misses {
		w := weight(miss) / (f.scatter * f.scatter)
		information.SymRankOne(information, w, slopes.RowView(i))
		pull.AddScaledVec(pull, w*miss, slopes.RowView(i))
	}
	_ = f.covariance.Inverse(information) // the guesses' spreads keep it from being singular
	var step mat.VecDense
	step.MulVec(&f.covariance, pull)
	scale := min(1, longestStep/mat.Norm(&step, math.Inf(1)))
	for k := range f.parameters {
		p := &f.parameters[k]
		p.value = p.Clamp(p.value + scale*step.AtVec(k))
	}
}

func (f *fit) sigma(k int) float64 {
	if f.parameters[k].spread == 0 {
		return 0
	}
	return math.Sqrt(f.covariance.At(k, k))
}

// misfit returns χ² for readings of that scatter, to which no outlier adds more than 16.
func misfit(misses []float64, scatter float64) (sum float64) {
	for _, miss := range misses {
		sum += min(miss*miss/(scatter*scatter), 16)
	}
	return sum
}

// cost is the misfit, and a price for each parameter that the data must pay for.
func (f *fit) cost(scatter float64) float64 {
	return misfit(f.misses, scatter) + float64(f.free())*(2+math.Log(float64(len(f.misses))))
}

// freedom says which parameters a fit may change, besides the offset.
type freedom struct {
	exponent, floor bool
	shapes          []shape
	amount          float64 // of each shape, to start from
}

func (s *Setup) newFit(readings []reading, model channel.Model, may freedom) *fit {
	anything := geometry.Around(0, 1e6)
	lowest := slices.MinFunc(readings, func(a, b reading) int { return cmp.Compare(a.Power, b.Power) }).Power
	p := make([]parameter, firstShape)
	p[offset] = parameter{0, anything, 0, 1e4}
	p[exponent] = parameter{s.Link.Panel.CosineExponent, geometry.Range{Max: 20}, s.Link.Panel.CosineExponent, 0}
	p[floor] = parameter{lowest - 100, anything, lowest - 100, 0}
	p[mirrorLoss] = parameter{0, anything, 0, 0}
	if may.exponent && model == channel.Cosine {
		p[exponent] = parameter{1.5, geometry.Range{Max: mostExponent}, 1.5, 5}
	}
	if may.floor {
		p[floor] = parameter{lowest - 2, anything, lowest - 2, 20}
	}
	for range may.shapes {
		amount := parameter{may.amount, geometry.Range{Max: mostImbalance}, 0, 10}
		if readings[0].parts != nil {
			amount = parameter{0, geometry.Around(0, 2*mostImbalance), 0, 20}
			p[mirrorLoss].spread = 3
		}
		p = append(p, amount)
	}
	f := &fit{Setup: s, model: model, shapes: may.shapes, parameters: p, readings: readings}
	f.solve()
	return f
}
