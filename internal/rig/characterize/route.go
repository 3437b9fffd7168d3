package characterize

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

const (
	// fewestPoses leaves a fit of three parameters something to be judged by.
	fewestPoses = 6
	// steepest is the angle from the normal beyond which the surroundings' reflections outweigh a real panel's.
	steepest = 70.5
)

// angles returns how far the base station and the receiver lie from the normal, in degrees.
func (s *Setup) angles(pose geometry.Pose) (incidence, departure float64) {
	frame := s.Link.Panel.Mount.Frame(pose)
	off := func(p r3.Vec) float64 { return math.Acos(min(r3.Unit(frame.Local(p)).Z, 1)) / geometry.Degree }
	return off(s.Link.BaseStation.Position), off(s.Receiver)
}

// within reports whether both ends are in view, and no further than that from the normal.
func (s *Setup) within(pose geometry.Pose, degrees float64) bool {
	incidence, departure := s.angles(pose)
	return max(incidence, departure) < min(degrees, s.Link.Panel.FieldOfView)
}

// mirror returns the pose whose normal lies halfway between the two ends, and whether the mount can take it.
func (s *Setup) mirror() (geometry.Pose, bool) {
	mount := &s.Link.Panel.Mount
	center := mount.Pivot
	var pose geometry.Pose
	for range 4 { // a standoff moves the centre with the pose
		toward := func(p r3.Vec) r3.Vec { return r3.Unit(r3.Sub(p, center)) }
		pose = mount.Facing(r3.Add(toward(s.Link.BaseStation.Position), toward(s.Receiver)))
		frame := mount.Frame(pose)
		center = frame.Center()
	}
	fitted := s.Limits.Fit(pose)
	off := math.Hypot(math.Remainder(fitted.Pan-pose.Pan, 360), fitted.Tilt-pose.Tilt)
	width, height := s.Link.Panel.Grid.Size()
	stillInTheBeam := 0.15 * s.Link.Wavelength / max(width, height) / geometry.Degree
	return fitted, off < stillInTheBeam && s.within(fitted, 85)
}

// path returns the SNR in dB of a perfect beam at a pose.
func (s *Setup) path(model channel.Model, exponent float64, pose geometry.Pose) float64 {
	link := Element{Model: model, Exponent: exponent}.Apply(s.Link)
	frame, element := link.Panel.Mount.Frame(pose), link.Element()
	lit := element.Light(frame.Local(link.BaseStation.Position))
	return channel.DB(link.Budget() * lit.To(frame.Local(s.Receiver)).Gain)
}

// candidates returns the poses at which either model gives a reading that can be relied on.
func (s *Setup) candidates() []geometry.Pose {
	const (
		step     = 3  // degrees
		faintest = 12 // dB under a model's best
		onAxis   = 5  // degrees, within which the Paper model swings with the least pointing error
	)
	nodes := func(r geometry.Range) int { return int(min(math.Ceil(r.Span()/step), 120)) + 1 }
	columns, rows := nodes(s.Limits.Pan), nodes(s.Limits.Tilt)
	var poses []geometry.Pose
	for i := range columns * rows {
		pose := s.Limits.Clamp(geometry.Pose{
			Pan:  s.Limits.Pan.At(float64(i%columns) / float64(max(columns-1, 1))),
			Tilt: s.Limits.Tilt.At(float64(i/columns) / float64(max(rows-1, 1))),
		})
		incidence, departure := s.angles(pose)
		if min(incidence, departure) > onAxis && s.within(pose, min(steepest, s.Link.Panel.FieldOfView)-4) {
			poses = append(poses, pose)
		}
	}
	for _, model := range [...]channel.Model{channel.Cosine, channel.Paper} {
		best := math.Inf(-1)
		for _, pose := range poses {
			best = max(best, s.path(model, 3, pose))
		}
		poses = slices.DeleteFunc(poses, func(p geometry.Pose) bool { return s.path(model, 3, p) < best-faintest })
	}
	return poses
}

// Route returns the poses that tell the most, in an order that keeps the way short.
func Route(s Setup) ([]geometry.Pose, error) {
	if !(geometry.Length(r3.Sub(s.Receiver, s.Link.Panel.Mount.Pivot)) > math.Abs(s.Link.Panel.Mount.Standoff)) {
		return nil, refuse("the receiver lies on the panel itself; put it where the panel's users are")
	}
	n := min(cmp.Or(s.Poses, 16), MaxPoses)
	if n < fewestPoses {
		return nil, refuse("%d poses cannot tell the models apart; allow %d or more", n, fewestPoses)
	}
	var chosen []geometry.Pose
	if mirror, ok := s.mirror(); ok {
		chosen = append(chosen, mirror)
	}
	chosen = s.spread(chosen, s.candidates(), n)
	if len(chosen) < fewestPoses {
		return nil, refuse("the limits leave only %d poses with the base station and the receiver well in view; "+
			"widen them, or put the receiver nearer to the base station's direction", len(chosen))
	}
	route, at := make([]geometry.Pose, 0, len(chosen)), s.From
	for len(chosen) > 0 {
		at = slices.MinFunc(chosen, func(a, b geometry.Pose) int { return cmp.Compare(a.Distance(at), b.Distance(at)) })
		route = append(route, at)
		chosen = slices.DeleteFunc(chosen, func(p geometry.Pose) bool { return p == at })
	}
	return route, nil
}

// spread adds to the chosen poses, up to n, each time the candidate at which they
// leave a blend of both models least certain. That is a greedy D-optimal design.
func (s *Setup) spread(chosen, candidates []geometry.Pose, n int) []geometry.Pose {
	const features, apart = 5, 5 // degrees
	describe := func(p geometry.Pose) *mat.VecDense {
		plain := s.path(channel.Cosine, 0, p)
		return mat.NewVecDense(features, []float64{
			1, s.path(channel.Cosine, 1, p) - plain, s.path(channel.Paper, 0, p) - plain, p.Pan / 10, p.Tilt / 10,
		})
	}
	known := mat.NewSymDense(features, nil)
	for i := range features {
		known.SetSym(i, i, 1e-3)
	}
	for i := range n {
		if i == len(chosen) {
			var inverse mat.Dense
			if len(candidates) == 0 || inverse.Inverse(known) != nil {
				break
			}
			best, most := candidates[0], 0.0
			for _, pose := range candidates {
				x := describe(pose)
				if doubt := mat.Inner(x, &inverse, x); doubt > most {
					best, most = pose, doubt
				}
			}
			chosen = append(chosen, best)
		}
		known.SymRankOne(known, 1, describe(chosen[i]))
		candidates = slices.DeleteFunc(candidates, func(p geometry.Pose) bool {
			d := p.Sub(chosen[i])
			return math.Hypot(math.Remainder(d.Pan, 360), d.Tilt) < apart
		})
	}
	return chosen
}
