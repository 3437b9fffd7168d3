package server

import (
	"cmp"
	"context"
	"fmt"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

var methods = map[irsv1.Method]slowloop.Method{
	irsv1.Method_METHOD_UNSPECIFIED: slowloop.Planner,
	irsv1.Method_METHOD_PLANNER:     slowloop.Planner,
	irsv1.Method_METHOD_ALGORITHM2:  slowloop.Algorithm2,
	irsv1.Method_METHOD_CLOSED_FORM: slowloop.ClosedForm,
	irsv1.Method_METHOD_EXHAUSTIVE:  slowloop.Exhaustive,
}

// dryRun runs work as a job of the pool, with the problem of the given target, or of the panel's own.
func (a *api) dryRun(
	ctx context.Context, r *rig.Rig, message *irsv1.Target, work func(context.Context, slowloop.Problem) error,
) error {
	target := r.Status().Target
	if message != nil {
		var err error
		target, err = decodeTarget(a.fleet.Site, r.Panel(), message)
		if err != nil {
			return invalid(err)
		}
	}
	return a.fleet.Pool.Do(ctx, fair.Plans, planPlaces, func(ctx context.Context) error {
		problem, err := r.Problem(target)
		if err != nil {
			return err
		}
		return work(ctx, problem)
	})
}

func (a *api) PlanRotation(
	ctx context.Context, request *irsv1.PlanRotationRequest,
) (*irsv1.PlanRotationResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	method, known := methods[request.GetMethod()]
	if !known {
		return nil, invalid(fmt.Errorf("method: %d is not a method", request.GetMethod()))
	}
	reply := new(irsv1.PlanRotationResponse)
	err = a.dryRun(ctx, r, request.GetTarget(), func(ctx context.Context, p slowloop.Problem) error {
		plan, err := solveOrRate(ctx, p, method, request.GetPose())
		if err == nil {
			reply.Plan = EncodePlanFor(p, &plan)
		}
		return err
	})
	return reply, err
}

// solveOrRate finds the best pose, unless one is given.
func solveOrRate(
	ctx context.Context, p slowloop.Problem, method slowloop.Method, given *irsv1.Pose,
) (slowloop.Plan, error) {
	if given == nil {
		return slowloop.Solve(ctx, p, method)
	}
	pose, err := decodePoseWithin(p.Limits, given)
	if err != nil {
		return slowloop.Plan{}, invalid(err)
	}
	return slowloop.Explain(ctx, p, pose)
}

// decodeGrid returns the size of a map.
func decodeGrid(columns, rows, most uint32) (int, int, error) {
	const usual = 64
	allowed := geometry.Range{Max: float64(most)}
	err := cmp.Or(allowed.Check("columns", float64(columns)), allowed.Check("rows", float64(rows)))
	return int(cmp.Or(columns, usual)), int(cmp.Or(rows, usual)), invalid(err)
}

func (a *api) GetCoverage(ctx context.Context, request *irsv1.GetCoverageRequest) (*irsv1.GetCoverageResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	columns, rows, err := decodeGrid(request.GetColumns(), request.GetRows(), 512)
	if err != nil {
		return nil, err
	}
	s := r.Status()
	problem, _ := r.Problem(s.Target) // a map needs no target
	area := new(slowloop.Surroundings(&problem.Link, problem.Target))
	pose := s.Mount.Pose
	if request.GetArea() != nil {
		area, err = decodeRectangle(a.fleet.Site, "area", request.GetArea())
		if err != nil {
			return nil, invalid(err)
		}
	}
	if request.GetPose() != nil {
		pose, err = decodePoseWithin(problem.Limits, request.GetPose())
		if err != nil {
			return nil, invalid(err)
		}
	} else if !s.Mount.Known {
		return nil, s.Mount.WhyUnknown()
	}
	reply := &irsv1.GetCoverageResponse{
		Pose: EncodePose(pose), Area: encodeRectangle(area), Columns: uint32(columns), Rows: uint32(rows),
	}
	return reply, a.fleet.Pool.Do(ctx, fair.Plans, planPlaces, func(ctx context.Context) error {
		return cover(ctx, reply, &problem.Link, pose, *area)
	})
}

// cover fills in the reply's map, a row at a time. It fails only when ctx ends.
func cover(
	ctx context.Context, reply *irsv1.GetCoverageResponse, link *channel.Link, pose geometry.Pose, area site.Rectangle,
) error {
	sight := link.Sight()
	grid := slowloop.Map{Up: geometry.Around(area.Center.Y, area.Size.Y/2), Rows: int(reply.GetRows())}
	area.Size.Y = 0
	for i := 0; i < grid.Rows && ctx.Err() == nil; i++ {
		area.Center.Y = grid.Y(i)
		row := slowloop.Coverage(*link, pose, area, int(reply.GetColumns()), 1)
		reply.SnrDb = append(reply.SnrDb, encodeValues(row)...)
		reply.HiddenFromBaseStation = append(reply.HiddenFromBaseStation,
			encodeShadow(sight.Town, sight.Station, row, area.Center.Z)...)
		reply.HiddenFromPanel = append(reply.HiddenFromPanel,
			encodeShadow(sight.Town, sight.Panel, row, area.Center.Z)...)
	}
	return ctx.Err()
}

func (a *api) GetPoseMap(ctx context.Context, request *irsv1.GetPoseMapRequest) (*irsv1.GetPoseMapResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	columns, rows, err := decodeGrid(request.GetColumns(), request.GetRows(), 256)
	if err != nil {
		return nil, err
	}
	reply := &irsv1.GetPoseMapResponse{Columns: uint32(columns), Rows: uint32(rows)}
	reply.MinPose, reply.MaxPose = encodeLimits(r.Panel().Mount.Limits)
	err = a.dryRun(ctx, r, request.GetTarget(), func(ctx context.Context, p slowloop.Problem) error {
		m, err := slowloop.PoseMap(ctx, p, p.Limits, columns, rows)
		reply.WorstSnrDb = encodeValues(m)
		return err
	})
	return reply, err
}
