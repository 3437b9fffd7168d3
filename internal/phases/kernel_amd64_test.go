//go:build !purego

package phases

import "testing"

func TestAVX2WhereAVX512WouldHideIt(t *testing.T) {
	if !hasAVX512 {
		t.Skip("the other tests have run it")
	}
	hasAVX512 = false
	defer func() { hasAVX512 = true }()
	t.Run("focus", TestFocusAgreesWithItsPlainTwinOnEveryLength)
	t.Run("full turn", TestFocusStaysBelowAFullTurn)
	t.Run("assign", TestAssignAgreesWithItsPlainTwinOnEveryLength)
	t.Run("tally", TestTallyAgreesWithItsPlainTwinOnEveryLength)
	t.Run("sweep", TestSweepAgreesWithItsPlainTwin)
	t.Run("wide beams", TestTheKernelsOfWideBeams)
}
