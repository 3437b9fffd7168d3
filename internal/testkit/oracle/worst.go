package oracle

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// WorstSNR returns the lowest SNR in dB over the target and the nine pointing
// errors, by dense sampling that zooms in on the lowest samples.
func WorstSNR(link *channel.Link, target geometry.Region, pose geometry.Pose, tolerance float64) float64 {
	errs := slices.Compact([]float64{-tolerance, 0, tolerance})
	worst := math.Inf(1)
	for _, pan := range errs {
		for _, tilt := range errs {
			s := At(link, geometry.Pose{Pan: pose.Pan + pan, Tilt: pose.Tilt + tilt})
			for _, p := range target.Points {
				worst = min(worst, s.SNR(p))
			}
			if target.Filled {
				worst = min(worst, s.worstOnEdges(target.Points), s.worstInside(target), s.worstOnNormal(target.Points))
			}
		}
	}
	return worst
}

func (s *Scene) worstOnEdges(outline []r3.Vec) float64 {
	const samples = 300
	worst := math.Inf(1)
	for i, a := range outline {
		edge := r3.Sub(outline[(i+1)%len(outline)], a)
		lo, hi := 0.0, 1.0
		for range 3 {
			step := (hi - lo) / samples
			low, at := math.Inf(1), 0.0
			for k := range samples + 1 {
				t := lo + float64(k)*step
				if v := s.SNR(r3.Add(a, r3.Scale(t, edge))); v < low {
					low, at = v, t
				}
			}
			worst = min(worst, low)
			lo, hi = max(at-step, 0), min(at+step, 1)
		}
	}
	return worst
}

func (s *Scene) worstInside(target geometry.Region) float64 {
	type sample struct {
		at  r3.Vec
		snr float64
	}
	// scan returns the samples of a grid that lie in the target, lowest first.
	scan := func(center, step r3.Vec, half int) []sample {
		var found []sample
		for i := -half; i <= half; i++ {
			for j := -half; j <= half; j++ {
				p := r3.Add(center, r3.Vec{X: float64(i) * step.X, Y: float64(j) * step.Y})
				if inside(target.Points, p) {
					found = append(found, sample{p, s.SNR(p)})
				}
			}
		}
		slices.SortFunc(found, func(a, b sample) int { return cmp.Compare(a.snr, b.snr) })
		return found
	}
	box := target.Bounds()
	worst := math.Inf(1)
	coarse := scan(box.Center(), r3.Scale(1.0/60, box.Size()), 30)
	for _, low := range coarse[:min(len(coarse), 5)] {
		for zoom := 120.0; zoom < 1e4; zoom *= 2 {
			low = scan(low.at, r3.Scale(1/zoom, box.Size()), 4)[0]
		}
		worst = min(worst, low.snr)
	}
	return worst
}

// worstOnNormal samples cones of directions round the normal, where the azimuth
// turns faster than any grid on the ground can follow.
func (s *Scene) worstOnNormal(outline []r3.Vec) float64 {
	worst := math.Inf(1)
	center := r3.Add(s.center, s.link.Panel.Mount.Pivot)
	for spread := 1e-6; spread < 0.3; spread *= 1.5 {
		for azimuth := 0.0; azimuth < 360; azimuth += 3 {
			sin, cos := math.Sincos(azimuth * degree)
			d := r3.Add(s.ez, r3.Add(r3.Scale(spread*cos, s.ex), r3.Scale(spread*sin, s.ey)))
			reach := (outline[0].Z - center.Z) / d.Z
			if p := r3.Add(center, r3.Scale(reach, d)); reach > 0 && inside(outline, p) {
				worst = min(worst, s.SNR(p))
			}
		}
	}
	return worst
}

// inside is the winding-number test.
func inside(outline []r3.Vec, p r3.Vec) bool {
	winding := 0
	for i, a := range outline {
		b := outline[(i+1)%len(outline)]
		left := (b.X-a.X)*(p.Y-a.Y) - (p.X-a.X)*(b.Y-a.Y)
		if a.Y <= p.Y && b.Y > p.Y && left > 0 {
			winding++
		} else if a.Y > p.Y && b.Y <= p.Y && left < 0 {
			winding--
		}
	}
	return winding != 0
}
