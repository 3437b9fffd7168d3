package server

import (
	"cmp"
	"context"

	"google.golang.org/grpc"

	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/rig/calibrate"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

type (
	calibrateStream   = grpc.BidiStreamingServer[irsv1.CalibrateRequest, irsv1.CalibrateResponse]
	calibrateDialogue = dialogue[irsv1.CalibrateRequest, irsv1.CalibrateResponse]
)

func (a *api) Calibrate(stream calibrateStream) error {
	caller := calibrateDialogue{stream}
	applied, err := a.calibrate(stream.Context(), caller)
	if err != nil {
		return err
	}
	return caller.tell(&irsv1.CalibrateResponse{Step: &irsv1.CalibrateResponse_Applied{Applied: applied}})
}

// calibrate holds the rig for one run, up to the caller's verdict.
func (a *api) calibrate(ctx context.Context, caller calibrateDialogue) (applied bool, err error) {
	first, err := opening(ctx, caller)
	if err != nil {
		return false, err
	}
	r, err := a.rig(first.GetPanel())
	if err != nil {
		return false, err
	}
	run, err := r.TakeOver("a calibration")
	if err != nil {
		return false, err
	}
	defer run.End()
	setup := calibrate.Setup{Link: *run.Table().Link(), Pose: run.Table().Pose}
	if err := a.decodeStart(r, &setup, first.GetStart()); err != nil {
		return false, err
	}
	result, err := calibrate.Run(ctx, setup, func(p calibrate.Probe) (float64, error) {
		probe := &irsv1.Probe{
			Index: uint32(p.Index), Count: uint32(p.Total),
			Receiver: uint32(p.Receiver), Position: EncodePosition(setup.Receivers[p.Receiver]),
		}
		turn := &irsv1.CalibrateResponse{Step: &irsv1.CalibrateResponse_Probe{Probe: probe}}
		return measure(ctx, caller, run, p.Beam, probe, turn)
	})
	if err != nil {
		return false, err
	}
	turn := &irsv1.CalibrateResponse{Step: &irsv1.CalibrateResponse_Result{Result: &irsv1.CalibrationResult{
		Misalignment: encodeMisalignment(&result.Error), Uncertainty: encodeMisalignment(&result.Sigma),
		GainDb: result.Gain, ResidualDb: result.Residual, ProbeCount: uint32(result.Probes),
	}}}
	verdict, err := exchange(ctx, caller, turn, "accept")
	if err != nil || !verdict.GetAccept() {
		return false, err
	}
	return true, r.SetCalibration(&result.Error)
}

func (a *api) decodeStart(r *rig.Rig, setup *calibrate.Setup, start *irsv1.CalibrationStart) (err error) {
	setup.Probes = int(start.GetMaxProbes())
	setup.Reach = start.GetMaxErrorDeg()
	setup.Receivers, err = decodePositions(a.fleet.Site, "start.receivers", start.GetReceivers())
	receivers := float64(len(setup.Receivers))
	err = cmp.Or(err,
		geometry.Between(0, calibrate.MaxReceivers).Check("start.receivers: their number", receivers),
		geometry.Between(0, calibrate.MaxProbes).Check("start.max_probes", float64(start.GetMaxProbes())),
		geometry.Between(0, calibrate.MaxError).Check("start.max_error_deg", setup.Reach))
	if err != nil || len(setup.Receivers) > 0 {
		return invalid(err)
	}
	problem, _ := r.Problem(r.Status().Target) // without users it has no target, and the base station stands in
	like := slowloop.Surroundings(&problem.Link, problem.Target).Center
	if len(problem.Target.Points) > 0 {
		like = problem.Target.Points[0]
	}
	setup.Receivers, err = calibrate.Spread(*setup, like)
	return err
}

func (a *api) ClearCalibration(
	_ context.Context, request *irsv1.ClearCalibrationRequest,
) (*irsv1.ClearCalibrationResponse, error) {
	r, err := a.rig(request.GetPanel())
	if err != nil {
		return nil, err
	}
	if err := r.SetCalibration(nil); err != nil {
		return nil, err
	}
	return &irsv1.ClearCalibrationResponse{Panel: encodePanel(r)}, nil
}

func encodeMisalignment(m *geometry.Misalignment) *irsv1.Misalignment {
	if m == nil {
		return nil
	}
	return &irsv1.Misalignment{HeadingDeg: m.Heading, PitchDeg: m.Pitch, RollDeg: m.Roll}
}
