package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// cushion is added to every power, as a share of its station's strongest,
// before it is taken in dB. Otherwise the depth of each null, which any stray
// reflection changes, would rule the fit.
const cushion = 0.01

// estimate is a guess at the errors and at the noise floor.
type estimate struct {
	errors geometry.Misalignment
	floor  float64 // in tens of dB, from the strongest measurement
	cost   float64
}

func (e estimate) vector() []float64 {
	return []float64{e.errors.Heading, e.errors.Pitch, e.errors.Roll, e.floor}
}

func estimateOf(x []float64) estimate {
	return estimate{errors: geometry.Misalignment{Heading: x[0], Pitch: x[1], Roll: x[2]}, floor: x[3]}
}

// residuals sets dst to the dB by which the estimate misses each measurement.
// Each station has a gain of its own, which is solved for here: the link's gain
// is unknown, and the element's changes with direction.
func (r *run) residuals(dst, x []float64) {
	e := estimateOf(x)
	frame := r.frame(e.errors)
	source := frame.Local(r.Link.BaseStation.Position)
	var strongest float64
	for _, s := range r.stations {
		strongest = max(strongest, slices.Max(s.powers))
	}
	floor := strongest * math.Pow(10, min(e.floor, 0))
	for _, s := range r.stations {
		receiver := frame.Local(s.position)
		peak := slices.Max(s.powers)
		responses := make([]float64, len(s.probes))
		for i, probe := range s.probes {
			responses[i] = probe.Response(source, receiver)
		}
		gain := peak / (slices.Max(responses) + 1e-12)
		for range 4 { // Gauss-Newton in the gain's logarithm
			var push, stiffness float64
			for i, response := range responses {
				predicted := gain*response + floor + cushion*peak
				miss := math.Log((s.powers[i] + cushion*peak) / predicted)
				slope := gain * response / predicted
				dst[i] = 10 / math.Ln10 * miss
				push += slope * miss
				stiffness += slope * slope
			}
			gain *= math.Exp(geometry.Between(-1, 1).Clamp(push / (stiffness + 1e-9)))
		}
		dst = dst[len(responses):]
	}
}

// cost is the sum of squares, with a faint pull to the middle that settles whatever the data leave open.
func (r *run) cost(x []float64) float64 {
	misses := make([]float64, r.taken)
	r.residuals(misses, x)
	away := floats.Distance(x, estimate{errors: r.Link.Panel.Mount.Error, floor: -3}.vector(), 2) / r.Reach
	return floats.Dot(misses, misses) + 0.05*away*away
}

// fit descends from the given estimates, and from the best few of the cloud that lie apart.
func (r *run) fit(starts int, given ...estimate) estimate {
	const tries = 300
	var scored []estimate
	for i := range min(tries, len(r.cloud)) {
		pick := i
		if len(r.cloud) > tries {
			pick = int(math.Mod(float64(i)*math.Phi, 1) * float64(len(r.cloud)))
		}
		e := estimate{errors: r.cloud[pick], floor: -2}
		e.cost = r.cost(e.vector())
		scored = append(scored, e)
	}
	byCost := func(a, b estimate) int { return cmp.Compare(a.cost, b.cost) }
	slices.SortFunc(scored, byCost)
	starts += len(given)
	for _, e := range scored {
		if len(given) < starts && !slices.ContainsFunc(given, func(g estimate) bool { return r.apart(e, g) < 0.4 }) {
			given = append(given, e)
		}
	}
	for i, e := range given {
		converger := &optimize.FunctionConverge{Absolute: 0.02, Iterations: 25}
		settings := &optimize.Settings{FuncEvaluations: 600, Converger: converger}
		// Running out of evaluations still leaves the best point so far.
		method := &optimize.NelderMead{SimplexSize: 0.25 * r.beamwidth()}
		found, _ := optimize.Minimize(optimize.Problem{Func: r.cost}, e.vector(), settings, method)
		given[i] = estimateOf(found.X)
		given[i].cost = found.F
	}
	return slices.MinFunc(given, byCost)
}

// apart returns the most beamwidths by which two estimates differ at any station.
func (r *run) apart(a, b estimate) (most float64) {
	for _, s := range r.stations {
		most = max(most, r2.Norm(r2.Sub(r.shift(a.errors, s.position), r.shift(b.errors, s.position))))
	}
	return most
}

// sigmaLimit returns the largest standard deviation, in degrees, of a result that is of use.
func (r *run) sigmaLimit() float64 { return max(0.5, 0.1*r.beamwidth()) }

// judge turns the best estimate into a result, or refuses it.
func (r *run) judge(e estimate) (Result, error) {
	misses := make([]float64, r.taken)
	r.residuals(misses, e.vector())
	rest := misses
	for i, s := range r.stations {
		levels := make([]float64, len(s.powers))
		for j, power := range s.powers {
			levels[j] = channel.DB(power + cushion*slices.Max(s.powers))
		}
		own := rest[:len(levels)]
		if unexplained := floats.Dot(own, own) / float64(len(own)) / stat.Variance(levels, nil); !(unexplained < 0.35) {
			return Result{}, refuse("the powers at receivers[%d] do not follow the probes; "+
				"check that each probe is set on the panel, that the receiver is at its position "+
				"and hears the panel 15 dB above the noise, and that no error is over %g°", i, r.Reach)
		}
		rest = rest[len(levels):]
	}

	covariance := r.covariance(e, misses)
	if !(math.Sqrt(mat.Trace(covariance)) <= r.sigmaLimit()) {
		return Result{}, refuse("the measurements cannot tell the three errors apart to within %.1f°; "+
			"measure again with one more receiver, at %s", r.sigmaLimit(), r.advice(r.Receivers))
	}
	sigma := func(i int) float64 { return math.Sqrt(covariance.At(i, i)) }
	return Result{
		Error: e.errors, Sigma: geometry.Misalignment{Heading: sigma(0), Pitch: sigma(1), Roll: sigma(2)},
		Gain: r.gain(e.errors), Residual: floats.Norm(misses, 2) / math.Sqrt(float64(r.taken)), Probes: r.taken,
	}, nil
}

// covariance returns that of the three errors. It is the sandwich estimate,
// since the cushion makes weak measurements less noisy than strong ones.
func (r *run) covariance(e estimate, misses []float64) *mat.Dense {
	jacobian := mat.NewDense(r.taken, 3, nil)
	residuals := func(dst, x []float64) { r.residuals(dst, []float64{x[0], x[1], x[2], e.floor}) }
	fd.Jacobian(jacobian, residuals, e.vector()[:3],
		&fd.JacobianSettings{Formula: fd.Central, Step: 0.02 * r.beamwidth()})
	var influence, covariance mat.Dense
	if err := influence.Solve(jacobian, mat.NewDiagDense(r.taken, misses)); err != nil {
		return mat.NewDense(1, 1, []float64{math.Inf(1)})
	}
	covariance.Mul(&influence, influence.T())
	return &covariance
}

// gain returns what the receivers' beams win, on average, by knowing the errors.
func (r *run) gain(errors geometry.Misalignment) float64 {
	frame := r.frame(errors)
	var sum float64
	for _, position := range r.Receivers {
		response := func(turn r2.Vec) float64 {
			station := frame.Local(r.Link.BaseStation.Position)
			return channel.DB(r.table.Probe(position, turn).Response(station, frame.Local(position)))
		}
		sum += max(response(r.shift(errors, position))-response(r2.Vec{}), 0)
	}
	return sum / float64(len(r.Receivers))
}
