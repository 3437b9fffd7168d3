package fastloop_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/testkit/oracle"
)

func TestAPencilBeamOwnsUpToItsWorstInTheDisc(t *testing.T) {
	for bits := range 3 {
		link := paperLink(t, 2.4e9, 16, bits)
		table, scene := fastloop.NewPanel(link).At(paperPose), oracle.At(&link, paperPose)
		u := fastloop.User{Position: paperUser, Uncertainty: 3}
		plain, coherence := serve(t, link, paperPose, fastloop.User{Position: u.Position})
		var beam fastloop.Beam
		table.Pencil(&beam, u)
		if !slices.Equal(beam.Phases, plain.Phases) || !slices.Equal(beam.States, plain.States) {
			t.Errorf("%d bits: it is not the pencil beam", bits)
		}
		snr := worstInDisc(u, 12, func(p r3.Vec) float64 { return scene.SNR(p) + coherence(p) })
		if math.Abs(beam.SNR-snr) > 0.1 || beam.SNR > plain.SNR-1 {
			t.Errorf("%d bits: it claims %.2f dB; worst %.2f, middle %.2f", bits, beam.SNR, snr, plain.SNR)
		}
	}
}

func TestTurnedIsWhereAProbePeaks(t *testing.T) {
	link := paperLink(t, 2.4e9, 16, 0)
	link.Panel.Grid.Rows = 10
	table, scene := fastloop.NewPanel(link).At(paperPose), oracle.At(&link, paperPose)
	frame := link.Panel.Mount.Frame(paperPose)
	for _, turn := range []r2.Vec{{}, {X: 1.5}, {Y: -1}, {X: -0.7, Y: 0.6}} {
		coherence := scene.Coherence(table.Weights.Float, table.Probe(paperUser, turn).Phases, nil)
		if got := coherence(frame.World(table.Turned(frame.Local(paperUser), turn))); got < -0.05 {
			t.Errorf("turned by %v, the probe is %.2f dB off its peak", turn, got)
		}
	}
}
