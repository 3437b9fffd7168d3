package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/world/channel"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// printer prints a command's result, for people or as JSON.
type printer struct {
	cmd  *cobra.Command
	json bool
}

func addPrinter(cmd *cobra.Command) *printer {
	p := &printer{cmd: cmd}
	cmd.Flags().BoolVar(&p.json, "json", false, "print the API's message as one line of JSON")
	return p
}

// print prints the message, or for people what text writes, with tabs lined up.
func (p *printer) print(message proto.Message, text func(w io.Writer)) error {
	if !p.json {
		return writeTable(p.cmd.OutOrStdout(), text)
	}
	line, err := marshal(message)
	if err == nil {
		_, err = p.cmd.OutOrStdout().Write(line)
	}
	return err
}

// marshal returns a message as one line of JSON.
func marshal(message proto.Message) ([]byte, error) {
	data, err := server.JSON.Marshal(message)
	if err != nil {
		return nil, err
	}
	var line bytes.Buffer
	err = json.Compact(&line, data) // protojson varies its spaces on purpose
	return append(line.Bytes(), '\n'), err
}

func writeTable(out io.Writer, text func(w io.Writer)) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	text(table)
	return table.Flush()
}

// printable keeps text from elsewhere from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// cell is printable for one cell of a table.
func cell(text string) string { return strings.ReplaceAll(printable(text), "\n", " ") }

// word turns an enum's name, such as MOUNT_STATE_SETTLED, into plain words.
func word(value fmt.Stringer, prefix string) string {
	return strings.ToLower(strings.ReplaceAll(strings.TrimPrefix(value.String(), prefix), "_", " "))
}

func formatState(s irsv1.MountState) string { return word(s, "MOUNT_STATE_") }

func formatPose(p *irsv1.Pose) string {
	if p == nil {
		return "unknown"
	}
	return fmt.Sprintf("pan %.2f°, tilt %.2f°", p.GetPanDeg(), p.GetTiltDeg())
}

// short rounds to hundredths, and never to minus zero.
func short(v float64) float64 { return math.Round(v*100)/100 + 0 }

func formatPosition(p *irsv1.Position) string {
	return fmt.Sprintf("(%.12g, %.12g, %.12g)", short(p.GetX()), short(p.GetY()), short(p.GetZ()))
}

func formatSNR(db float64) string {
	if db <= channel.FloorDB {
		return "no signal"
	}
	return fmt.Sprintf("%.3f dB", db)
}

func formatTarget(t *irsv1.Target) string {
	switch kind := t.GetKind().(type) {
	case *irsv1.Target_Point:
		return "the point " + formatPosition(kind.Point)
	case *irsv1.Target_Rectangle:
		r := kind.Rectangle
		return fmt.Sprintf("%.4g × %.4g m around %s", r.GetSizeXM(), r.GetSizeYM(), formatPosition(r.GetCenter()))
	case *irsv1.Target_Polygon:
		return fmt.Sprintf("a polygon of %d vertices", len(kind.Polygon.GetVertices()))
	case *irsv1.Target_Observed:
		o := kind.Observed
		halfLife := time.Duration(o.GetHalfLifeS() * float64(time.Second))
		percent := math.Round(1e4*o.GetCoverage()) / 100
		return fmt.Sprintf("%g%% of the observed users, with a half-life of %v", percent, halfLife)
	case *irsv1.Target_Points:
		return fmt.Sprintf("%d points", kind.Points.GetCount())
	}
	return "of a kind that this release does not know"
}

func writePlan(w io.Writer, p *irsv1.Plan) {
	fmt.Fprintf(w, "pose\t%s\n", formatPose(p.GetPose()))
	if !p.GetFeasible() {
		fmt.Fprintf(w, "feasible\tno: this pose serves %.1f%% of the target\n", min(100*p.GetServedFraction(), 99.9))
	}
	writeHidden(w, p)
	if p.GetServedFraction() > 0 {
		fmt.Fprintf(w, "worst SNR\t%s at %s\n", formatSNR(p.GetWorstSnrDb()), formatPosition(p.GetWorstPosition()))
		fmt.Fprintf(w, "best SNR\t%s at %s\n", formatSNR(p.GetBestSnrDb()), formatPosition(p.GetBestPosition()))
	}
	if p.GetBeam() != nil {
		fmt.Fprintf(w, "beam SNR\t%s with the real pattern of states, at exactly this pose\n",
			formatSNR(p.GetBeamSnrDb()))
	}
	switch {
	case !p.GetFeasible() || p.GetWorstSnrDb() <= channel.FloorDB:
	case p.GetUnrotated() == nil:
		fmt.Fprintln(w, "gain\tthe unrotated panel cannot serve the whole target")
	default:
		unrotated := formatSNR(p.GetUnrotated().GetWorstSnrDb())
		fmt.Fprintf(w, "gain\t%+.3f dB over the unrotated panel's %s\n", p.GetGainDb(), unrotated)
	}
	for _, note := range p.GetNotes() {
		fmt.Fprintf(w, "note\t%s\n", printable(note))
	}
}

func writeHidden(w io.Writer, p *irsv1.Plan) {
	if hidden := p.GetHiddenFraction(); hidden > 0 {
		fmt.Fprintf(w, "hidden\t%.1f%% of the target, by buildings\n", max(100*hidden, 0.1))
	}
}

func writePanels(w io.Writer, panels ...*irsv1.Panel) {
	for i, p := range panels {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "panel\t%s\nmode\t%s\n", printable(p.GetName()), word(p.GetMode(), "MODE_"))
		fmt.Fprintf(w, "mount\t%s\npose\t%s\n", formatState(p.GetMountState()), formatPose(p.GetPose()))
		fmt.Fprintf(w, "target\t%s\n", formatTarget(p.GetTarget()))
		if p.GetLayout().GetShadowOnly() {
			fmt.Fprintln(w, "serves\tonly what the base station cannot see")
		}
		if plan := p.GetPlan(); plan.GetFeasible() {
			fmt.Fprintf(w, "plan\t%s, for a worst SNR of %s\n",
				formatPose(plan.GetPose()), formatSNR(plan.GetWorstSnrDb()))
		}
		writeHidden(w, p.GetPlan())
		if m := p.GetCalibration(); m != nil {
			fmt.Fprintf(w, "calibration\theading %+.2f°, pitch %+.2f°, roll %+.2f°\n",
				m.GetHeadingDeg(), m.GetPitchDeg(), m.GetRollDeg())
		}
		if c := p.GetCharacterization(); c != nil {
			fmt.Fprintf(w, "characterization\t%s\n", formatCharacterization(c))
		}
		fmt.Fprintf(w, "moves\t%d\n", p.GetMoveCount())
		if p.GetDecision() != "" {
			fmt.Fprintf(w, "decision\t%s\n", printable(p.GetDecision()))
		}
		if p.GetProblem() != "" {
			fmt.Fprintf(w, "problem\t%s\n", printable(p.GetProblem()))
		}
	}
}

func formatDirection(d *irsv1.Direction) string {
	return fmt.Sprintf("azimuth %.2f°, elevation %.2f°", short(d.GetAzimuthDeg()), short(d.GetElevationDeg()))
}

// beamTable says which columns a panel's beams call for.
type beamTable struct {
	angles    bool // in place of the pattern
	buildings bool
}

func (t beamTable) write(w io.Writer, reply *irsv1.ComputeBeamsResponse) {
	fmt.Fprintf(w, "At %s (%s), with %d weights:\n",
		formatPose(reply.GetPose()), formatState(reply.GetMountState()), len(reply.GetWeights())/2)
	heading, format := "pattern", formatPattern
	if t.angles {
		heading, format = "incidence\tdeparture", formatAngles
	}
	if t.buildings {
		heading = "obstruction\tdirect SNR\t" + heading
	}
	fmt.Fprintln(w, "user\tstatus\tSNR\tcoherence\t"+heading)
	for _, b := range reply.GetBeams() {
		figures, obstruction, last := "-\t-", "-", printable(b.GetProblem())
		if b.GetStatus() == irsv1.BeamStatus_BEAM_STATUS_OK {
			figures = fmt.Sprintf("%s\t%.2f dB", formatSNR(b.GetSnrDb()), short(b.GetCoherenceDb()))
			obstruction = fmt.Sprintf("%.2f dB", b.GetObstructionDb())
			last = format(b)
		}
		if t.buildings {
			figures += "\t" + obstruction + "\t" + formatSNR(b.GetDirectSnrDb())
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", cell(b.GetUserId()), word(b.GetStatus(), "BEAM_STATUS_"), figures, last)
	}
}

// formatPattern shows the start of a beam's pattern.
func formatPattern(b *irsv1.Beam) string {
	if phases := b.GetPhasesRad(); len(phases) > 0 {
		return fmt.Sprintf("%d phases, starting %.2f rad", len(phases), phases[:min(len(phases), 4)])
	}
	states := b.GetStates()
	return fmt.Sprintf("%d states, starting %d", len(states), states[:min(len(states), 12)])
}

func formatAngles(b *irsv1.Beam) string {
	return formatDirection(b.GetIncidence()) + "\t" + formatDirection(b.GetDeparture())
}
