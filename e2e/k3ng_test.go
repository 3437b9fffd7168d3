//go:build unix

package e2e

import (
	"math"
	"strings"
	"testing"
)

func TestK3NGReachesThePlan(t *testing.T) {
	t.Parallel()
	for _, build := range []string{"k3ng", "k3ng-hamlib", "k3ng-hamlib --no-terminator"} {
		t.Run(build, func(t *testing.T) {
			t.Parallel()
			motor := startSimulator(t, strings.Fields("--protocol easycomm --speed-up 20 --dialect "+build)...)
			path := writeSite(t, "paper.yaml",
				"driver: sim", "driver: easycomm\n      port: "+motor.link+"\n      tilt_axis: {zero: 60}",
				"tolerance_deg: 0.25", "tolerance_deg: 3.5")
			out, _, code := controller(t, "check", "--site", path)
			for _, want := range []string{"(K3NG) answers", "AZIMUTH_TOLERANCE", "does not cover the limits"} {
				if code != 0 || !strings.Contains(out, want) {
					t.Errorf("exit code %d, and no %q in\n%s", code, want, out)
				}
			}
			plan := startDaemon(t, "--site", path).await(settled).GetPlan().GetPose()
			at := motor.shaft()
			if math.Abs(at.X-plan.GetPanDeg()) > 3.1 || math.Abs(at.Y-60-plan.GetTiltDeg()) > 0.1 {
				t.Errorf("the shaft is at %v for the plan %v", at, plan)
			}
		})
	}
}
