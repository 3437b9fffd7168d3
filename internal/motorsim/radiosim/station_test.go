package radiosim_test

import (
	"context"
	"errors"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/grpc/test/bufconn"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/motorsim"
	"example.com/heliostat.git/internal/motorsim/grblsim"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/motorsim/rissim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
)

const exact = "noise_db: 0\nwhole_db: false\n"

// message is whatever a station sends.
type message struct {
	Cmd, Error, Timestamp string
	DU                    *struct{}
	Cells                 []cell
}

type cell struct {
	UEs    []map[string]float64 `json:"ue_list"`
	Events []event              `json:"event_list"`
}

type event struct {
	Type string `json:"event_type"`
	RNTI int
}

// bench is a station on fake time, with a client. Its panel stays at pose.
type bench struct {
	*testing.T
	conn *websocket.Conn

	mu      sync.Mutex
	states  []byte // nil while the panel is away
	records []radiosim.Record
}

func onBench(t *testing.T, scenario string, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{T: t, states: beamAt(hall(t).Link, pose, user).States}
		station, err := radiosim.NewStation(parse(t, scenario), radiosim.Rig{
			Pose:   func() (geometry.Pose, error) { return pose, nil },
			States: b.latched,
		})
		b.check(err)
		station.Trace = b.record
		listener := bufconn.Listen(1 << 10)
		served := make(chan error)
		go func() { served <- station.Serve(t.Context(), listener) }()
		t.Cleanup(func() { b.check(<-served) })

		dial := func(ctx context.Context, _, _ string) (net.Conn, error) { return listener.DialContext(ctx) }
		client := &http.Client{Transport: &http.Transport{DialContext: dial}}
		//nolint:bodyclose // Dial owns the body
		b.conn, _, err = websocket.Dial(t.Context(), "ws://127.0.0.1/any", &websocket.DialOptions{HTTPClient: client})
		b.check(err)
		t.Cleanup(func() { _ = b.conn.CloseNow() })
		// The server takes the connection over by a deadline, which bufconn applies late.
		// If a command ended the server's read first, that deadline would strike the next one.
		synctest.Wait()
		same(t, "the answer", b.ask(`{"cmd":"metrics_subscribe"}`),
			message{Cmd: "metrics_subscribe", Timestamp: "2000-01-01T00:00:00.000"})
		test(b)
	})
}

func (b *bench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) latch(states []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.states = states
}

func (b *bench) latched() ([]byte, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.states == nil {
		return nil, errors.New("away")
	}
	return b.states, nil
}

func (b *bench) record(r radiosim.Record) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.records = append(b.records, r)
	return nil
}

func (b *bench) last() radiosim.Record {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.records[len(b.records)-1]
}

func (b *bench) read() (m message) {
	b.check(wsjson.Read(b.Context(), b.conn, &m))
	return m
}

func (b *bench) ask(command string) message {
	b.check(b.conn.Write(b.Context(), websocket.MessageText, []byte(command)))
	return b.read()
}

// report returns the scheduler's next report, which follows one of another layer.
func (b *bench) report() cell {
	if m := b.read(); m.DU == nil {
		b.Fatalf("got %+v, want the DU's report", m)
	}
	m := b.read()
	same(b.T, "the timestamp", m.Timestamp, time.Now().UTC().Format("2006-01-02T15:04:05.000"))
	return m.Cells[0]
}

func TestAReportMixesTheBeamsThatItSpans(t *testing.T) {
	onBench(t, exact+"offset_db: 7", func(b *bench) {
		link := hall(t).Link
		hit, miss := beamAt(link, pose, user), beamAt(link, pose, r3.Vec{X: 8, Y: 2})
		high, low := oracleSNR(link, pose, hit, user), oracleSNR(link, pose, miss, user)
		level := func(snr float64) float64 { return channel.DB(channel.Ratio(snr) + 1) }
		expect := func(share float64) {
			ue, record := b.report().UEs[0], b.last()
			want := share*level(high) + (1-share)*level(low)
			near(b.T, "the reported SNR", ue["pusch_snr_db"], want, 1e-3)
			near(b.T, "the reported power", ue["pusch_rsrp_db"], want-90+7, 1e-3)
			near(b.T, "the recorded report", *record.Reported, ue["pusch_rsrp_db"], 0)
			near(b.T, "the recorded SNR", *record.SNR, share*high+(1-share)*low, 1e-3)
			near(b.T, "the recorded loss", *record.Loss, (1-share)*(high-low), 0.01)
		}
		expect(1)
		time.Sleep(35 * time.Millisecond)
		b.latch(miss.States)
		expect(0.3)
		expect(0)
		same(b.T, "the pose", *b.last().Pose, pose)
		same(b.T, "the time", b.last().Time, 946684800.3)
	})
}

func TestReportsKeepTheirPeriod(t *testing.T) {
	onBench(t, "report_period: 77ms\nusers: [{waypoints: [[8, 0, 0], [8, 99, 0]], speed_m_s: 2}]", func(b *bench) {
		start := time.Now()
		powers := map[float64]bool{}
		for range 100 {
			power := b.report().UEs[0]["pusch_rsrp_db"]
			same(b.T, "the power", power, float64(int(power)))
			powers[power] = true
		}
		near(b.T, "the time", time.Since(start).Seconds(), 7.7, 1e-3)
		near(b.T, "the walker's y", b.last().Position[1], 15.4, 1e-2)
		if len(powers) < 10 {
			b.Errorf("a walk through the beam gave only %v", powers)
		}
	})
}

func TestAnUnheardUserHasNoSNRAndTheLowestPower(t *testing.T) {
	onBench(t, "users: [{blocked: [{from: 95ms, to: 205ms}]}]", func(b *bench) {
		expect := func(heard bool) {
			ue := b.report().UEs[0]
			_, hasSNR := ue["pusch_snr_db"]
			got := []bool{hasSNR, ue["pusch_rsrp_db"] != float64(float32(-99.9)), b.last().SNR != nil}
			same(b.T, "the signs of being heard", got, []bool{heard, heard, heard})
		}
		expect(true)
		expect(false)
		expect(true)
		b.latch(nil)
		expect(false)
		b.latch(make([]byte, 256))
		expect(true)
	})
}

func TestPowersAreClamped(t *testing.T) {
	onBench(t, "offset_db: 200", func(b *bench) {
		power, given := b.report().UEs[0]["pusch_rsrp_db"]
		if !given || power != 0 {
			b.Errorf("the power is %g, given: %t; want 0", power, given)
		}
	})
}

func TestAReconnectGivesEventsAndANewRNTI(t *testing.T) {
	onBench(t, "users: [{rnti: 5, reconnects: [{at: 250ms, rnti: 9}]}]", func(b *bench) {
		same(b.T, "the first events", b.report().Events, []event{{"ue_create", 5}, {"ue_reconf", 5}})
		same(b.T, "the next events", b.report().Events, nil)
		cell := b.report()
		same(b.T, "the last events", cell.Events, []event{{"ue_rem", 5}, {"ue_create", 9}, {"ue_reconf", 9}})
		same(b.T, "the RNTI", cell.UEs[0]["rnti"], 9)
	})
}

func TestAnEmptyCellHasNoLists(t *testing.T) {
	onBench(t, "users: []", func(b *bench) { same(b.T, "the cell", b.report(), cell{}) })
}

func TestCommandsAreAnswered(t *testing.T) {
	onBench(t, "", func(b *bench) {
		for command, want := range map[string][2]string{
			`{"cmd":"dance"}`: {"dance", "Unknown command type: dance"},
			`{"cmd":null}`:    {"", "should be a string"},
			`[]`:              {"", "is missing"},
			`{`:               {"", "parse error"},
		} {
			if got := b.ask(command); got.Cmd != want[0] || !strings.Contains(got.Error, want[1]) {
				b.Errorf("%s got %+v, want %q", command, got, want)
			}
		}
		b.report()
		same(b.T, "the error", b.ask(`{"cmd":"metrics_unsubscribe"}`).Error, "")
		time.Sleep(time.Second)
		same(b.T, "the next message", b.ask(`{"cmd":"metrics_subscribe"}`).Cmd, "metrics_subscribe")
	})
}

func TestAClientThatDoesNotReadHoldsNothingUp(t *testing.T) {
	onBench(t, "users: [{blocked: [{}]}]", func(b *bench) {
		time.Sleep(time.Minute + time.Millisecond)
		same(b.T, "the last record's time", b.last().Time, 946684860)
	})
}

func TestAStationRunsOnDevices(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shaft := motorsim.Start(grblsim.New(grblsim.Config{}), motorsim.Options{})
		defer shaft.Close()
		surface := motorsim.Start(rissim.New(), motorsim.Options{})
		defer surface.Close()
		panel := hall(t)
		panel.Mount.Pan = site.Axis{Zero: -120, PerDegree: -2, Motor: true}
		panel.Mount.Tilt.Motor = false
		panel.Mount.Limits.Tilt = geometry.Between(-13, -13)
		station, err := radiosim.NewStation(parse(t, exact), radiosim.DeviceRig(&panel.Mount, shaft, surface))
		if err != nil {
			t.Fatal(err)
		}
		full := errors.New("the disk is full")
		station.Trace = func(r radiosim.Record) error {
			want := geometry.Pose{Pan: -10, Tilt: -13}
			same(t, "the pose", *r.Pose, want)
			off := fastloop.Beam{States: make([]byte, 256)}
			near(t, "the SNR", *r.SNR, oracleSNR(panel.Link, want, off, user), 1e-3)
			return full
		}
		if err := station.Run(t.Context()); !errors.Is(err, full) {
			t.Errorf("the run ended with %v, want %v", err, full)
		}
	})
}

func TestAPatternStartsAtTheTopLeft(t *testing.T) {
	got, err := radiosim.PatternStates("80" + strings.Repeat("0", 60) + "02")
	want := make([]byte, 256)
	want[240], want[14] = 1, 1
	same(t, "the states", got, want)
	same(t, "the error", err, nil)
}
