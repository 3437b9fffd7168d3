package main

import (
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"

	"example.com/heliostat.git/internal/study/chart"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// listedStates is the most states that get a line each in a fit's summary.
const listedStates = 8

func printFit(out *printer, r *irsv1.CharacterizationResult) error {
	return out.print(r, func(w io.Writer) {
		writeFit(w, r)
		fmt.Fprint(w, "\nFor the site file, in place of the panel's element_model, cosine_exponent, ",
			"phase_bits and states:\n\n")
		writeSiteLines(w, r)
	})
}

func writeFit(w io.Writer, r *irsv1.CharacterizationResult) {
	fmt.Fprintf(w, "model\t%s\n", printable(r.GetElementModel()))
	if r.GetElementModel() == string(channel.Cosine) {
		fmt.Fprintf(w, "exponent\t%.2f ± %.2f\n", r.GetCosineExponent(), r.GetCosineExponentUncertainty())
	}
	writeStates(w, r.GetStates(), r.GetStateGainUncertaintiesDb())
	fmt.Fprintf(w, "offset\t%+.2f ± %.2f dB\n", short(r.GetOffsetDb()), r.GetOffsetUncertaintyDb())
	kept := slices.DeleteFunc(slices.Clone(r.GetPoints()), (*irsv1.MeasuredPose).GetOutlier)
	fmt.Fprintf(w, "fit\t%.2f dB rms over %d of %d poses\n", r.GetResidualDb(), len(kept), len(r.GetPoints()))
	if before, after := r.GetOldPlan(), r.GetNewPlan(); before != nil && after != nil {
		const plan = "%s plan\t%s, for a worst SNR of %s\n"
		fmt.Fprintf(w, plan, "old", formatPose(before.GetPose()), formatSNR(before.GetWorstSnrDb()))
		fmt.Fprintf(w, plan, "new", formatPose(after.GetPose()), formatSNR(after.GetWorstSnrDb()))
		fmt.Fprintf(w, "gain\t%+.2f dB, with both plans rated by the fitted model\n", short(r.GetGainDb()))
	}
	for _, note := range r.GetNotes() {
		fmt.Fprintf(w, "note\t%s\n", printable(note))
	}
}

func writeStates(w io.Writer, states []*irsv1.ElementState, uncertainties []float64) {
	switch {
	case len(states) == 0:
	case len(uncertainties) != len(states) || slices.Max(uncertainties) == 0:
		fmt.Fprintf(w, "states\t%s, as in the site file\n", formatStates(states))
	case len(states) > listedStates:
		fmt.Fprintf(w, "states\t%s; each to ± %.2f dB or better\n", formatStates(states), slices.Max(uncertainties))
	default:
		for i, s := range states {
			fmt.Fprintf(w, "state %d\t%.2f dB at %.0f°", i, short(s.GetGainDb()), s.GetPhaseDeg())
			if i > 0 {
				over := s.GetGainDb() - states[0].GetGainDb()
				fmt.Fprintf(w, ", which is %+.2f ± %.2f dB from state 0", short(over), uncertainties[i])
			}
			fmt.Fprintln(w)
		}
	}
}

// writeSiteLines writes a panel's keys, indented as in the example sites.
func writeSiteLines(w io.Writer, r *irsv1.CharacterizationResult) {
	fmt.Fprintf(w, "    element_model: %s\n", printable(r.GetElementModel()))
	if r.GetElementModel() == string(channel.Cosine) {
		fmt.Fprintf(w, "    cosine_exponent: %g\n", short(r.GetCosineExponent()))
	}
	switch states := r.GetStates(); {
	case len(states) == 0:
	case areIdeal(states):
		fmt.Fprintf(w, "    phase_bits: %d\n", bits.Len(uint(len(states)))-1)
	default:
		fmt.Fprintln(w, "    states:")
		for _, s := range states {
			fmt.Fprintf(w, "      - {gain_db: %g, phase_deg: %g}\n", short(s.GetGainDb()), short(s.GetPhaseDeg()))
		}
	}
}

// areIdeal says whether phase_bits gives these states, to the hundredths that are printed.
func areIdeal(states []*irsv1.ElementState) bool {
	for i, s := range states {
		astray := math.Remainder(s.GetPhaseDeg()-360*float64(i)/float64(len(states)), 360)
		if short(s.GetGainDb()) != 0 || short(astray) != 0 {
			return false
		}
	}
	return bits.OnesCount(uint(len(states))) == 1
}

func formatModel(model string, exponent float64) string {
	if model == string(channel.Cosine) {
		return fmt.Sprintf("cosine with exponent %.2f", exponent)
	}
	return printable(model)
}

func formatStates(states []*irsv1.ElementState) string {
	least, most := math.Inf(1), math.Inf(-1)
	for _, s := range states {
		least = min(least, s.GetGainDb())
		most = max(most, s.GetGainDb())
	}
	return fmt.Sprintf("%d states, %.1f dB apart", len(states), most-least)
}

func formatCharacterization(c *irsv1.Characterization) string {
	text := formatModel(c.GetElementModel(), c.GetCosineExponent())
	if len(c.GetStates()) > 0 {
		text += "; " + formatStates(c.GetStates())
	}
	return text
}

// plotFit draws the fit, if a plot was asked for.
func plotFit(plot *plotFlag, r *irsv1.CharacterizationResult) error {
	if plot.path == "" {
		return nil
	}
	var points []chart.FitPoint
	for _, p := range r.GetPoints() {
		points = append(points, chart.FitPoint{
			Pose:     geometry.Pose{Pan: p.GetPose().GetPanDeg(), Tilt: p.GetPose().GetTiltDeg()},
			Measured: p.GetMeasuredDb(), Fitted: p.GetFittedDb(), Site: p.GetSiteDb(), Outlier: p.GetOutlier(),
		})
	}
	model := formatModel(r.GetElementModel(), r.GetCosineExponent())
	title := fmt.Sprintf("Fitted: %s, to %.2f dB rms", model, r.GetResidualDb())
	if err := chart.Save(plot.path, chart.Fit(title, points)...); err != nil {
		return fmt.Errorf("--plot: %w", err)
	}
	return nil
}
