package characterize

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// judge fits both models, and returns the better one if the readings bear it out.
func (s *Setup) judge(readings []reading, shapes []shape, notes []string) (Result, error) {
	const (
		clearSignal = 30  // χ² that a model must win over a constant
		clearChoice = 9   // and over the other model
		worstMisfit = 1.6 // dB rms, beyond the readings' own scatter
		vaguest     = 0.6 // standard deviation of the exponent
	)
	poses := posesOf(readings)
	if len(poses) < fewestPoses {
		return Result{}, refuse("a fit needs %d poses with a power and both ends well in view, and has %d; "+
			"check the receiver and its position, and measure %s", fewestPoses, len(poses), s.advice(poses))
	}
	fits := s.fits(readings, shapes)
	scatter := slices.MinFunc(fits, func(a, b *fit) int { return cmp.Compare(a.scatter, b.scatter) }).scatter
	slices.SortStableFunc(fits, func(a, b *fit) int { return cmp.Compare(a.cost(scatter), b.cost(scatter)) })
	best := fits[0]
	rival := fits[slices.IndexFunc(fits, func(f *fit) bool { return f.model != best.model })]
	result := best.result(poses)

	outliers := len(slices.DeleteFunc(slices.Clone(best.misses), func(m float64) bool { return !best.isOutlier(m) }))
	switch {
	case misfit(roundTheirMedian(readings), best.scatter)-misfit(best.misses, best.scatter) < clearSignal:
		return Result{}, refuse("the powers follow neither model better than they follow a constant; " +
			"check that the receiver is at its position and hears the panel well above the noise")
	case 5*outliers > len(readings) || result.Residual > math.Hypot(worstMisfit, ownScatter(readings, poses)):
		return Result{}, refuse("neither model fits: the better, %s, misses by %.1f dB rms with %d outliers; "+
			"calibrate the mount, check the receiver's position, and measure again clear of reflections",
			best.model, result.Residual, outliers)
	case rival.cost(best.scatter)-best.cost(best.scatter) < clearChoice:
		return Result{}, refuse("both models fit these poses about as well; measure also %s", s.advice(poses))
	case result.ExponentSigma > vaguest:
		return Result{}, refuse("the exponent is known only as %.1f ± %.1f; measure also %s",
			result.Exponent, result.ExponentSigma, s.advice(poses))
	}

	if outliers > 0 {
		notes = append(notes, fmt.Sprintf("readings left out as outliers: %d of %d", outliers, len(readings)))
	}
	result.Notes = slices.Concat(notes, best.noteOnStates(poses))
	return result, nil
}

// fits returns the fits of both models. Where the patterns are unknown, the floor
// and the states are hard to see, so each model is tried with and without them.
func (s *Setup) fits(readings []reading, shapes []shape) (fits []*fit) {
	freedoms := []freedom{{exponent: true, floor: true, shapes: shapes}}
	if readings[0].parts == nil {
		freedoms = []freedom{{exponent: true}, {exponent: true, floor: true}}
		for _, amount := range [...]float64{3, 12} {
			if shapes != nil {
				freedoms = append(freedoms, freedom{true, false, shapes, amount}, freedom{true, true, shapes, amount})
			}
		}
	}
	for _, model := range [...]channel.Model{channel.Cosine, channel.Paper} {
		for _, may := range freedoms {
			fits = append(fits, s.newFit(readings, model, may))
		}
	}
	return fits
}

// visit is a pose, with the indices of the readings of the receiver's beam there.
type visit struct {
	pose     geometry.Pose
	readings []int
}

func posesOf(readings []reading) (visits []visit) {
	index := map[geometry.Pose]int{}
	for i, r := range readings {
		if r.purpose != theBeam {
			continue
		}
		if _, seen := index[r.Pose]; !seen {
			index[r.Pose] = len(visits)
			visits = append(visits, visit{pose: r.Pose})
		}
		v := &visits[index[r.Pose]]
		v.readings = append(v.readings, i)
	}
	return visits
}

func roundTheirMedian(readings []reading) []float64 {
	powers := make([]float64, len(readings))
	for i, r := range readings {
		powers[i] = r.Power
	}
	middle := median(powers)
	for i := range powers {
		powers[i] -= middle
	}
	return powers
}

// ownScatter returns how much of a point's miss its readings' scatter explains. Without repeats it supposes 1.2 dB.
func ownScatter(readings []reading, visits []visit) float64 {
	var steps []float64
	for _, v := range visits {
		for i := 1; i < len(v.readings); i++ {
			steps = append(steps, math.Abs(readings[v.readings[i]].Power-readings[v.readings[i-1]].Power))
		}
	}
	if len(steps) < len(visits) {
		return 1.2
	}
	return 1.05 * median(steps) / math.Sqrt(1+float64(len(steps))/float64(len(visits)))
}

func (f *fit) result(visits []visit) Result {
	p := f.parameters
	r := Result{
		Element: Element{f.model, p[exponent].value, f.states(f.shapes, f.amounts())}, ExponentSigma: f.sigma(exponent),
		Offset: p[offset].value, OffsetSigma: f.sigma(offset),
	}
	for state := range r.States {
		slopes := mat.NewVecDense(len(p), nil)
		for k, shape := range f.shapes {
			slopes.SetVec(firstShape+k, shape[state]-shape[0])
		}
		r.GainSigmas = append(r.GainSigmas, math.Sqrt(mat.Inner(slopes, &f.covariance, slopes)))
	}

	site := f.newFit(f.readings, f.Link.Panel.Model, freedom{floor: p[floor].spread > 0})
	var squares, count float64
	for _, v := range visits {
		used := slices.DeleteFunc(slices.Clone(v.readings), func(i int) bool { return f.isOutlier(f.misses[i]) })
		first := v.readings[0]
		point := Point{Pose: v.pose, Outlier: len(used) == 0}
		point.Fitted = f.readings[first].Power - f.misses[first]
		point.Site = f.readings[first].Power - site.misses[first]
		if point.Outlier {
			used = v.readings
		}
		for _, i := range used {
			point.Measured += f.readings[i].Power / float64(len(used))
		}
		if !point.Outlier {
			squares += math.Pow(point.Measured-point.Fitted, 2)
			count++
		}
		r.Points = append(r.Points, point)
	}
	r.Residual = math.Sqrt(squares / max(count, 1))
	return r
}

// noteOnStates says what the fit leaves open about a discrete panel's states.
func (f *fit) noteOnStates(visits []visit) []string {
	mirror, reachable := f.mirror()
	atMirror := slices.ContainsFunc(visits, func(v visit) bool { return v.pose.Distance(mirror) < 3 })
	var note string
	switch {
	case f.Link.Panel.States == nil, f.shapes != nil && f.readings[0].parts != nil:
		return nil
	case f.shapes != nil:
		note = "such samples show how unequal the states are, but not which is the stronger; " +
			"check that against the panel, or measure with the controller"
	case f.PencilOnly:
		note = "the states are the site file's, since a panel that is steered by angles cannot show them one by one"
	case !reachable:
		note = "the states are the site file's, since the limits rule out the mirror pose; " +
			"put the receiver where they allow it"
	case atMirror:
		note = "the states are the site file's, since the samples show no more imbalance than that"
	default:
		note = fmt.Sprintf("the states are the site file's; to see how unequal they are, measure near %v", mirror)
	}
	return []string{note}
}

// advice names the poses that would add the most to those visited.
func (s *Setup) advice(visits []visit) string {
	var known []geometry.Pose
	for _, v := range visits[:min(len(visits), 100)] {
		known = append(known, v.pose)
	}
	more := s.spread(known, s.candidates(), len(known)+3)[len(known):]
	if len(more) < 3 {
		return "with wider limits, tilt included, or with the receiver in another direction"
	}
	return fmt.Sprintf("at %v; at %v; and at %v", more[0], more[1], more[2])
}
