//go:build unix

package e2e

import (
	"math/big"
	"slices"
	"testing"

	"example.com/heliostat.git/internal/testkit/testenv"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func TestApplyBeamPacksItsReply(t *testing.T) {
	t.Parallel()
	panel := startSimulator(t, "--protocol", "opensourceris")
	path := writeSite(t, "opensourceris.yaml", "/tmp/heliostat-surface", panel.link,
		"homing: none", "homing: none, speed_deg_s: 100")
	d := startDaemon(t, "--site", path)
	testenv.Eventually(t, "all is well at the plan", func() bool {
		p := d.await(settled)
		return p.GetMoveCount() > 0 && p.GetProblem() == ""
	})
	request := &irsv1.ApplyBeamRequest{User: &irsv1.User{Position: &irsv1.Position{X: 4, Y: 3, Z: 1}}}
	states := must(d.ApplyBeam(t.Context(), request)).GetBeam().GetStates()
	request.PatternFormat = irsv1.PatternFormat_PATTERN_FORMAT_PACKED_8
	reply := must(d.ApplyBeam(t.Context(), request))
	packed := reply.GetBeam().GetPackedPattern()
	if reply.GetPacking().GetBits() != 1 || len(packed) != 32 || len(states) != 256 {
		t.Fatalf("%d states, and packed %v", len(states), reply)
	}
	slices.Reverse(packed)
	whole := new(big.Int).SetBytes(packed)
	for n, state := range states {
		if whole.Bit(n) != uint(state) {
			t.Fatalf("element %d is not in state %d", n, state)
		}
	}
}
