package track_test

import (
	"flag"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/fastloop/track"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

var target = geometry.Rectangle(r3.Vec{X: 35, Y: 70}, r2.Vec{X: 30, Y: 40})

// setup is a panel on the paper's site, and the truth about its radio.
type setup struct {
	carrier    float64
	side, bits int
	contrast   float64 // of the best beam over the noise, in dB
	scatterers bool    // three, together 10 dB down
	askew      geometry.Misalignment
	pencilOnly bool
	scatter    float64 // of a report, in dB over the usual 1
}

var (
	small = setup{carrier: 3.5e9, side: 16, bits: 2, contrast: 20}
	large = setup{carrier: 28e9, side: 64, bits: 2, contrast: 30}
)

// stage is a setup with its panel at the plan for the target.
type stage struct {
	setup
	panel *fastloop.Panel
	table *fastloop.Table
	area  *track.Area
}

func (s setup) stage(t testing.TB) *stage {
	paper, err := site.Parse("site", []byte(examples.Paper))
	if err != nil {
		t.Fatal(err)
	}
	problem := slowloop.NewProblem(&paper.Panels[0], paper.Panels[0].Target)
	link := &problem.Link
	link.Wavelength = channel.SpeedOfLight / s.carrier
	half := link.Wavelength / 2
	link.BaseStation.Grid = geometry.Grid{Rows: 1, Columns: 1, ColumnPitch: half, RowPitch: half}
	link.Panel.Grid = geometry.Grid{Rows: s.side, Columns: s.side, ColumnPitch: half, RowPitch: half}
	link.Panel.Model, link.Panel.States = channel.Cosine, channel.UniformStates(s.bits)
	problem.Target = target
	plan, err := slowloop.Find(t.Context(), problem, slowloop.Planner)
	if err != nil {
		t.Fatal(err)
	}
	panel := fastloop.NewPanel(*link)
	return &stage{s, panel, panel.At(plan.Pose), track.NewArea(link.Panel.Mount.Pivot, target, 0, link.Sight())}
}

// trial is one user on a stage, with 20 reports a second.
type trial struct {
	stage
	rng     *rand.Rand
	set     *track.Set
	now     time.Time
	user    r3.Vec
	echoes  []echo
	blocked bool
	floor   float64
	fix     track.Fix
	beam    fastloop.Beam
	reports []track.Report // yet to be sent
}

type echo struct {
	from r3.Vec
	gain complex128
}

func (s *stage) trial(seed int) *trial {
	rng := rand.New(rand.NewPCG(uint64(seed), 7))
	c := &trial{stage: *s, rng: rng, set: track.NewSet(s.pencilOnly), now: time.Unix(int64(seed), 0)}
	for i := 0; i < 3 && s.scatterers; i++ {
		c.echoes = append(c.echoes, echo{c.somewhere(), cmplx.Rect(math.Sqrt(0.1/3), 2*math.Pi*rng.Float64())})
	}
	c.moveTo(c.somewhere())
	return c
}

// moveTo puts the user at a place, and the noise where the setup wants it for that.
func (c *trial) moveTo(place r3.Vec) {
	c.user = place
	c.floor = c.power(c.best()) * channel.Ratio(-c.contrast)
}

// offset is that of every report.
const offset = -77.3

func (c *trial) floorLevel() float64 { return channel.DB(c.floor) + offset }

func (c *trial) somewhere() r3.Vec {
	return r3.Vec{X: 20 + 30*c.rng.Float64(), Y: 50 + 40*c.rng.Float64()}
}

func (c *trial) truth() channel.Link {
	link := *c.table.Link()
	link.Panel.Mount.Error = c.askew
	return link
}

// best returns the beam for the true position, from one who knows how the mount really stands.
func (c *trial) best() *fastloop.Beam {
	table := c.table
	if c.askew != (geometry.Misalignment{}) {
		table = fastloop.NewPanel(c.truth()).At(table.Pose)
	}
	beam := new(fastloop.Beam)
	table.Beam(beam, fastloop.User{Position: c.user})
	return beam
}

// power returns what the user gets, through the exact distance to every element.
func (c *trial) power(beam *fastloop.Beam) float64 {
	link := c.truth()
	scene := oracle.At(&link, c.table.Pose)
	field := scene.Field(c.table.Weights.Float, beam.Phases, beam.States)
	sum := field(c.user)
	for _, e := range c.echoes {
		sum += e.gain * field(e.from)
	}
	return math.Pow(cmplx.Abs(sum), 2) * channel.Ratio(scene.SNR(c.user))
}

// ask sends the reports that are due, and takes the next beam.
func (c *trial) ask(hold bool) {
	c.fix, _ = c.set.Step(&c.beam, c.table, c.area, c.now, track.Request{ID: "ue", Reports: c.reports, Hold: hold})
	c.reports = nil
}

// measure returns the report on the last beam: in whole decibels, and with an offset.
func (c *trial) measure() track.Report {
	power := c.floor
	if !c.blocked {
		power += c.power(&c.beam)
	}
	c.now = c.now.Add(50 * time.Millisecond)
	level := channel.DB(power) + (1+c.scatter)*c.rng.NormFloat64() + offset
	return track.Report{BeamID: c.fix.BeamID, PowerDB: math.Round(level)}
}

func (c *trial) probe(n int) {
	for range n {
		c.ask(false)
		c.reports = append(c.reports, c.measure())
	}
}

// loss returns that of the held beam, in dB.
func (c *trial) loss() float64 {
	c.ask(true)
	return channel.DB(c.power(c.best()) / c.power(&c.beam))
}

// lock probes until the user is locked, and returns how many reports that took.
func (c *trial) lock(most int, between func()) int {
	for n := 1; n <= most; n++ {
		between()
		c.probe(1)
		c.ask(true)
		if c.fix.State == track.Locked {
			return n
		}
	}
	return most + 1
}

// walk returns a function that takes the user one report further, at 1.4 m/s between places of the target.
func (c *trial) walk() func() {
	goal := c.somewhere()
	return func() {
		const stride = 1.4 / 20
		for r3.Norm(r3.Sub(goal, c.user)) < stride {
			goal = c.somewhere()
		}
		c.user = r3.Add(c.user, r3.Scale(stride, r3.Unit(r3.Sub(goal, c.user))))
	}
}

func stand() {}

func TestMain(m *testing.M) {
	flag.Parse()
	if testing.Short() {
		*trials = 4
	}
	m.Run()
}
