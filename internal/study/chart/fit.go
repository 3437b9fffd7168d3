package chart

import (
	"cmp"
	"math"
	"slices"

	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

// FitPoint is the power in dB at one pose: as measured, by the fitted model and by the site file's.
type FitPoint struct {
	Pose                   geometry.Pose
	Measured, Fitted, Site float64
	Outlier                bool
}

// The styles of a fit's series.
const (
	fittedStyle = 0
	siteStyle   = 1
	keptStyle   = 2
	strayStyle  = 3
)

// Fit returns the measurements beside both models, and by how much each model misses them.
// If both axes turned, the poses are ranked by fitted power, and a third chart shows where they lie.
func Fit(title string, points []FitPoint) []Chart {
	pan := func(p FitPoint) float64 { return p.Pose.Pan }
	tilt := func(p FitPoint) float64 { return p.Pose.Tilt }
	switch {
	case isFixed(values(points, tilt)):
		points = sortedBy(points, pan)
		return compare(title, "pan (°)", values(points, pan), points, LineOnly)
	case isFixed(values(points, pan)):
		points = sortedBy(points, tilt)
		return compare(title, "tilt (°)", values(points, tilt), points, LineOnly)
	}
	points = sortedBy(points, func(p FitPoint) float64 { return p.Fitted })
	ranks := make([]float64, len(points))
	for i := range ranks {
		ranks[i] = float64(i + 1)
	}
	poses := &Lines{
		Labels: Labels{Title: "The poses", X: "pan (°)", Y: "tilt (°)"},
		X:      values(points, pan), Series: measurements(points, tilt),
	}
	return append(compare(title, "poses, from the weakest fitted power", ranks, points, MarkersOnly), poses)
}

func compare(title, across string, x []float64, points []FitPoint, site Shape) []Chart {
	powers := &Lines{Labels: Labels{Title: title, X: across, Y: "power (dB)"}, X: x}
	powers.Series = append([]Series{
		{
			Name: "fitted model", Style: fittedStyle, Shape: LineOnly,
			Y: values(points, func(p FitPoint) float64 { return heard(p.Fitted) }),
		},
		{
			Name: "site file's model", Style: siteStyle, Shape: site, Dashed: true,
			Y: values(points, func(p FitPoint) float64 { return heard(p.Site) }),
		},
	}, measurements(points, func(p FitPoint) float64 { return heard(p.Measured) })...)

	kept := func(model func(FitPoint) float64) []float64 {
		return only(false, points, func(p FitPoint) float64 { return heard(p.Measured) - heard(model(p)) })
	}
	misses := &Lines{Labels: Labels{Title: "Measured less model, without outliers", X: across, Y: "dB"}, X: x}
	misses.Series = []Series{
		{Name: "fitted model", Style: fittedStyle, Y: kept(func(p FitPoint) float64 { return p.Fitted })},
		{
			Name: "site file's model", Style: siteStyle, Dashed: true,
			Y: kept(func(p FitPoint) float64 { return p.Site }),
		},
	}
	return []Chart{powers, misses}
}

// measurements returns the markers of the points that the fit kept, and of its outliers if it has any.
func measurements(points []FitPoint, y func(FitPoint) float64) []Series {
	series := []Series{{Name: "measured", Y: only(false, points, y), Style: keptStyle, Shape: MarkersOnly}}
	if slices.ContainsFunc(points, func(p FitPoint) bool { return p.Outlier }) {
		strays := Series{Name: "outlier", Y: only(true, points, y), Style: strayStyle, Shape: MarkersOnly}
		series = append(series, strays)
	}
	return series
}

// only returns the values of the outliers, or of the others, with gaps for the rest.
func only(outliers bool, points []FitPoint, of func(FitPoint) float64) []float64 {
	return values(points, func(p FitPoint) float64 {
		if p.Outlier != outliers {
			return math.NaN()
		}
		return of(p)
	})
}

func values(points []FitPoint, of func(FitPoint) float64) []float64 {
	all := make([]float64, len(points))
	for i, p := range points {
		all[i] = of(p)
	}
	return all
}

func sortedBy(points []FitPoint, key func(FitPoint) float64) []FitPoint {
	return slices.SortedStableFunc(slices.Values(points), func(a, b FitPoint) int {
		return cmp.Compare(key(a), key(b))
	})
}

// isFixed allows for the degree by which the readings of an axis at rest can wander.
func isFixed(angles []float64) bool {
	return len(angles) == 0 || slices.Max(angles)-slices.Min(angles) <= 1
}

// heard leaves a gap where there is no signal.
func heard(db float64) float64 {
	if db <= channel.FloorDB {
		return math.NaN()
	}
	return db
}
