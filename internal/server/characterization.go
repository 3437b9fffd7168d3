package server

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats/scalar"

	"example.com/heliostat.git/internal/rig/characterize"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// EncodeCharacterizationResult returns the message of a result. If the problem,
// whose link is the one in use so far, has a target, the message compares the
// plans for that. It fails only when ctx ends.
func EncodeCharacterizationResult(
	ctx context.Context, result characterize.Result, problem slowloop.Problem,
) (*irsv1.CharacterizationResult, error) {
	element := encodeCharacterization(&result.Element)
	message := &irsv1.CharacterizationResult{
		ElementModel:              element.GetElementModel(),
		CosineExponent:            element.GetCosineExponent(),
		States:                    element.GetStates(),
		CosineExponentUncertainty: result.ExponentSigma,
		StateGainUncertaintiesDb:  result.GainSigmas,
		OffsetDb:                  result.Offset,
		OffsetUncertaintyDb:       result.OffsetSigma,
		ResidualDb:                result.Residual,
		Notes:                     result.Notes,
	}
	for _, p := range result.Points {
		message.Points = append(message.Points, &irsv1.MeasuredPose{
			Pose: EncodePose(p.Pose), MeasuredDb: p.Measured, FittedDb: p.Fitted, SiteDb: p.Site, Outlier: p.Outlier,
		})
	}
	if len(problem.Target.Points) == 0 {
		return message, nil
	}
	before, err := slowloop.Find(ctx, problem, slowloop.Planner)
	if err != nil {
		return nil, err
	}
	problem.Link = result.Apply(problem.Link)
	after, err := slowloop.Find(ctx, problem, slowloop.Planner)
	if err != nil {
		return nil, err
	}
	before = slowloop.Rate(problem, before.Pose)
	if before.Feasible && after.Feasible {
		message.OldPlan, message.NewPlan = encodeRating(&before), encodeRating(&after)
		message.GainDb = max(after.Worst-before.Worst, 0) // two searches for one pose differ by a hair
	}
	return message, nil
}

func encodeCharacterization(e *characterize.Element) *irsv1.Characterization {
	if e == nil {
		return nil
	}
	message := &irsv1.Characterization{ElementModel: string(e.Model)}
	if e.Model == channel.Cosine {
		message.CosineExponent = e.Exponent
	}
	// A state of 0 dB and 90° is to read so after its way through a complex number.
	tidy := func(x float64) float64 { return scalar.Round(x, 9) }
	for _, state := range e.States {
		amplitude, phase := cmplx.Polar(state)
		message.States = append(message.States, &irsv1.ElementState{
			GainDb:   tidy(channel.DB(amplitude * amplitude)),
			PhaseDeg: tidy(math.Mod(tidy(phase/geometry.Degree)+360, 360)),
		})
	}
	return message
}

// encodeRoute describes the way from a pose through the others, and back.
func encodeRoute(from geometry.Pose, poses []geometry.Pose) *irsv1.Route {
	route := &irsv1.Route{StartPose: EncodePose(from), MinPose: EncodePose(from), MaxPose: EncodePose(from)}
	for _, p := range poses {
		route.Poses = append(route.Poses, EncodePose(p))
		route.MinPose.PanDeg = min(route.MinPose.PanDeg, p.Pan)
		route.MaxPose.PanDeg = max(route.MaxPose.PanDeg, p.Pan)
		route.MinPose.TiltDeg = min(route.MinPose.TiltDeg, p.Tilt)
		route.MaxPose.TiltDeg = max(route.MaxPose.TiltDeg, p.Tilt)
	}
	last := from
	for _, p := range append(slices.Clone(poses), from) {
		route.PanTravelDeg += math.Abs(p.Pan - last.Pan)
		route.TiltTravelDeg += math.Abs(p.Tilt - last.Tilt)
		last = p
	}
	return route
}
