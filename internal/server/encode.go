package server

import (
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/actuator"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geodesy"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var mountStates = [...]irsv1.MountState{
	actuator.Offline: irsv1.MountState_MOUNT_STATE_OFFLINE,
	actuator.Unhomed: irsv1.MountState_MOUNT_STATE_UNHOMED,
	actuator.Homing:  irsv1.MountState_MOUNT_STATE_HOMING,
	actuator.Moving:  irsv1.MountState_MOUNT_STATE_MOVING,
	actuator.Settled: irsv1.MountState_MOUNT_STATE_SETTLED,
	actuator.Fault:   irsv1.MountState_MOUNT_STATE_FAULT,
}

var modes = map[rig.Mode]irsv1.Mode{
	rig.Auto:    irsv1.Mode_MODE_AUTO,
	rig.Manual:  irsv1.Mode_MODE_MANUAL,
	rig.Stopped: irsv1.Mode_MODE_STOPPED,
}

var obstacles = [...]irsv1.Obstacle{
	slowloop.NoObstacle:        irsv1.Obstacle_OBSTACLE_UNSPECIFIED,
	slowloop.BaseStationHidden: irsv1.Obstacle_OBSTACLE_BASE_STATION,
	slowloop.TargetHidden:      irsv1.Obstacle_OBSTACLE_TARGET,
	slowloop.LimitsTooNarrow:   irsv1.Obstacle_OBSTACLE_LIMITS,
	slowloop.Buildings:         irsv1.Obstacle_OBSTACLE_BUILDINGS,
	slowloop.NoShadow:          irsv1.Obstacle_OBSTACLE_NO_SHADOW,
}

// EncodePosition returns the message of a position.
func EncodePosition(p r3.Vec) *irsv1.Position { return &irsv1.Position{X: p.X, Y: p.Y, Z: p.Z} }

// EncodePose returns the message of a pose.
func EncodePose(p geometry.Pose) *irsv1.Pose { return &irsv1.Pose{PanDeg: p.Pan, TiltDeg: p.Tilt} }

func encodeLimits(l geometry.Limits) (lowest, highest *irsv1.Pose) {
	return &irsv1.Pose{PanDeg: l.Pan.Min, TiltDeg: l.Tilt.Min}, &irsv1.Pose{PanDeg: l.Pan.Max, TiltDeg: l.Tilt.Max}
}

// shownPoints bounds a list of positions in a Panel, so that 64 of them fit a reply.
const shownPoints = 1000

func encodePositions(points []r3.Vec) []*irsv1.Position {
	shown := make([]*irsv1.Position, min(len(points), shownPoints))
	for i := range shown {
		shown[i] = EncodePosition(points[i*len(points)/len(shown)])
	}
	return shown
}

func encodeRectangle(r *site.Rectangle) *irsv1.Rectangle {
	return &irsv1.Rectangle{Center: EncodePosition(r.Center), SizeXM: r.Size.X, SizeYM: r.Size.Y}
}

func encodeTarget(t site.Target) *irsv1.Target {
	switch {
	case t.Point != nil:
		return &irsv1.Target{Kind: &irsv1.Target_Point{Point: EncodePosition(*t.Point)}}
	case t.Rectangle != nil:
		return &irsv1.Target{Kind: &irsv1.Target_Rectangle{Rectangle: encodeRectangle(t.Rectangle)}}
	case t.Observed != nil:
		observed := &irsv1.Observed{HalfLifeS: t.Observed.HalfLife.Seconds(), Coverage: t.Observed.Coverage}
		return &irsv1.Target{Kind: &irsv1.Target_Observed{Observed: observed}}
	case t.Polygon != nil:
		polygon := &irsv1.Polygon{Vertices: encodePositions(t.Region().Points), HeightM: t.Polygon.Height}
		return &irsv1.Target{Kind: &irsv1.Target_Polygon{Polygon: polygon}}
	}
	points := &irsv1.Points{Positions: encodePositions(t.Points), Count: uint32(len(t.Points))}
	return &irsv1.Target{Kind: &irsv1.Target_Points{Points: points}}
}

func encodeRating(r *slowloop.Rating) *irsv1.RatedPose {
	return &irsv1.RatedPose{Pose: EncodePose(r.Pose), WorstSnrDb: r.Worst}
}

// EncodePlan returns the message of a plan, or nil for none.
func EncodePlan(p *slowloop.Plan) *irsv1.Plan {
	if p == nil {
		return nil
	}
	plan := &irsv1.Plan{
		Feasible:       p.Feasible,
		Pose:           EncodePose(p.Pose),
		WorstSnrDb:     p.Worst,
		WorstPosition:  EncodePosition(p.WorstAt),
		ServedFraction: p.Served,
		HiddenFraction: p.Hidden,
		GainDb:         p.Gain(),
		BestSnrDb:      p.Best,
		BestPosition:   EncodePosition(p.BestAt),
		Obstacle:       obstacles[p.Obstacle],
		Notes:          p.Notes(),
	}
	if p.Unrotated.Usable() {
		plan.Unrotated = encodeRating(&p.Unrotated)
	}
	if p.Unlimited != nil {
		plan.Unlimited = encodeRating(p.Unlimited)
	}
	if o := p.OtherModel; o != nil {
		plan.OtherModel = &irsv1.OtherModel{
			ElementModel: string(o.Model), WorstSnrDb: o.Here.Worst, Best: encodeRating(&o.Best),
		}
	}
	return plan
}

// EncodePlanFor is EncodePlan for the plan of a problem. For a point target on a
// discrete panel it adds the SNR of the real beam.
func EncodePlanFor(problem slowloop.Problem, p *slowloop.Plan) *irsv1.Plan {
	plan := EncodePlan(p)
	point := len(problem.Target.Points) == 1 && problem.Crowd == nil
	if plan == nil || !point || problem.Link.Panel.States == nil {
		return plan
	}
	var beam fastloop.Beam
	fastloop.NewPanel(problem.Link).At(p.Pose).Beam(&beam, fastloop.User{Position: problem.Target.Points[0]})
	if beam.Status == fastloop.OK {
		plan.Beam = &irsv1.Plan_BeamSnrDb{BeamSnrDb: beam.SNR}
	}
	return plan
}

func encodePanel(r *rig.Rig) *irsv1.Panel {
	s := r.Status()
	config := r.Panel()
	surface := &config.Link.Panel
	panel := &irsv1.Panel{
		Name:             config.Name,
		Mode:             modes[s.Mode],
		MountState:       mountStates[s.Mount.State],
		PoseEpoch:        s.Epoch,
		Target:           encodeTarget(s.Target),
		Plan:             EncodePlan(s.Plan),
		Problem:          validText(s.Problem),
		Decision:         s.Decision,
		MoveCount:        uint32(s.Mount.Moves),
		Calibration:      encodeMisalignment(s.Calibration),
		Characterization: encodeCharacterization(s.Characterization),
		Layout: &irsv1.Layout{
			Position:            EncodePosition(surface.Mount.Pivot),
			BaseStationPosition: EncodePosition(config.Link.BaseStation.Position),
			HeadingDeg:          surface.Mount.Heading,
			Rows:                uint32(surface.Grid.Rows),
			Columns:             uint32(surface.Grid.Columns),
			StateCount:          uint32(len(surface.States)),
			HasSurface:          config.Surface != nil,
			SteersByAngles:      config.Steering == site.ByAngles,
			BuildingCount:       uint32(len(config.Link.Town.Buildings())),
			ShadowOnly:          config.ShadowOnly,
		},
	}
	panel.Layout.MinPose, panel.Layout.MaxPose = encodeLimits(config.Mount.Limits)
	if s.Mount.Known {
		panel.Pose = EncodePose(s.Mount.Pose)
	}
	return panel
}

func encodeOrigin(frame *geodesy.Frame) *irsv1.Wgs84 {
	if frame == nil {
		return nil
	}
	origin := frame.Global(r3.Vec{})
	return &irsv1.Wgs84{
		LatitudeDeg:  origin.Latitude,
		LongitudeDeg: origin.Longitude,
		Altitude:     &irsv1.Wgs84_AltitudeM{AltitudeM: origin.Altitude},
	}
}

func encodePanels(rigs []*rig.Rig) []*irsv1.Panel {
	panels := make([]*irsv1.Panel, len(rigs))
	for i, r := range rigs {
		panels[i] = encodePanel(r)
	}
	return panels
}

func encodeValues(m *slowloop.Map) []float32 {
	values := make([]float32, len(m.Values))
	for i, v := range m.Values {
		values[i] = float32(v)
	}
	return values
}
