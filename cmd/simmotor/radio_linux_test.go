package main

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/coder/websocket"
	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/protobuf/encoding/protojson"

	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/motorsim/radiosim"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

const hallSite = "../../examples/radio.yaml"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func loadPanel(t *testing.T, path string) *site.Panel {
	t.Helper()
	s, err := site.Load(path)
	check(t, err)
	return &s.Panels[0]
}

func writeScenario(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "scenario.yaml")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// background runs a command until stop is called, or the test ends.
func background(t *testing.T, args ...string) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	exited := make(chan int)
	go func() { exited <- run(ctx, args, io.Discard, os.Stderr) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if code := <-exited; code != 0 {
			t.Errorf("%q exited %d", args, code)
		}
	})
	t.Cleanup(stop)
	return stop
}

func TestTheRadioFollowsSimulatorsThatComeAndGo(t *testing.T) {
	dir, address := t.TempDir(), testenv.FreeAddress(t)
	mount := &simulator{t: t, link: filepath.Join(dir, "mount")}
	surface := &simulator{t: t, link: filepath.Join(dir, "surface")}
	trace := filepath.Join(dir, "trace")
	background(t, "radio", "--site", hallSite, "--mount", mount.link, "--surface", surface.link,
		"--listen", address, "--trace", trace, "--scenario", writeScenario(t, "report_period: 20ms"))

	await := func(what string, ok func(radiosim.Record) bool) {
		t.Helper()
		testenv.Eventually(t, what, func() bool {
			text, _ := os.ReadFile(trace)
			lines := bytes.Split(bytes.TrimSpace(text), []byte("\n"))
			var record radiosim.Record
			return json.Unmarshal(lines[len(lines)-1], &record) == nil && ok(record)
		})
	}
	unheard := func(r radiosim.Record) bool { return r.SNR == nil }
	link := loadPanel(t, hallSite).Link
	gets := func(pan float64, states []byte) func(radiosim.Record) bool {
		scene, user := oracle.At(&link, geometry.Pose{Pan: pan}), r3.Vec{X: 8, Y: 7}
		want := scene.SNR(user) + scene.Coherence([]float32{1, 0}, nil, states)(user)
		return func(r radiosim.Record) bool { return r.SNR != nil && math.Abs(*r.SNR-want) < 1e-3 }
	}
	off := make([]byte, 256)
	topLeft := slices.Concat(off[:128], slices.Repeat(slices.Concat(slices.Repeat([]byte{1}, 8), off[:8]), 8))

	await("nobody is heard", unheard)
	stopMount := background(t, "--link", mount.link)
	background(t, "--link", surface.link, "--protocol", "opensourceris")
	await("the user is heard", gets(0, off))
	testenv.Eventually(t, "the links are made", func() bool { return mount.linked() && surface.linked() })
	surface.talk("!0x"+strings.Repeat("FF00", 8)+strings.Repeat("0000", 8)+"\n", "#OK")
	await("the pattern counts", gets(0, topLeft))
	mount.fault("slip=-9")
	await("the slip counts", gets(-9, topLeft))
	stopMount()
	await("the user is lost", unheard)
	background(t, "--link", mount.link)
	await("the new mount counts", gets(0, topLeft))

	conn, _, err := websocket.Dial(t.Context(), "ws://"+address, nil)
	check(t, err)
	defer func() { _ = conn.CloseNow() }()
	check(t, conn.Write(t.Context(), websocket.MessageText, []byte(`{"cmd":"metrics_subscribe"}`)))
	testenv.Eventually(t, "a report comes", func() bool {
		_, message, err := conn.Read(t.Context())
		check(t, err)
		return bytes.Contains(message, []byte(`"pusch_snr_db"`))
	})
}

func TestAPeerThatHangsUpIsAskedAgainAtOnce(t *testing.T) {
	mount := &peer{link: start(t, t.TempDir()).link}
	defer mount.close()
	for range 2 {
		_, err := mount.truth()
		check(t, err)
		mount.conn.Close()
	}
	if _, err := mount.states(); err == nil || !strings.Contains(err.Error(), "is a mount") {
		t.Errorf("a mount's pattern gave %v", err)
	}
}

func TestMeasureTakesThePoseFromTheShaft(t *testing.T) {
	const path = "../../examples/simmotor.yaml"
	mount := start(t, t.TempDir())
	mount.fault("slip=2")
	link, user := loadPanel(t, path).Link, r3.Vec{X: 30, Y: 80}
	table := fastloop.NewPanel(link).At(geometry.Pose{})
	var beam fastloop.Beam
	table.Beam(&beam, fastloop.User{Position: user})
	probe, err := protojson.Marshal(&irsv1.Probe{
		Position: &irsv1.Position{X: user.X, Y: user.Y},
		Pose:     &irsv1.Pose{},
		Weights:  table.Weights.Float,
		Beam:     &irsv1.Beam{PhasesRad: beam.Phases},
	})
	check(t, err)
	scenario := writeScenario(t, "{noise_db: 0, whole_db: false, misalignment: {pitch_deg: 3}}")
	opts := &sceneOptions{site: path, mount: mount.link, scenario: scenario}
	var out strings.Builder
	check(t, measure(t.Context(), opts, bytes.NewReader(probe), &out))
	got, err := strconv.ParseFloat(strings.TrimSpace(out.String()), 64)
	check(t, err)

	link.Panel.Mount.Error.Pitch = 3
	scene := oracle.At(&link, geometry.Pose{Pan: 2})
	snr := scene.SNR(user) + scene.Coherence(table.Weights.Float, beam.Phases, nil)(user)
	if want := link.NoiseDBm + 10*math.Log10(math.Pow(10, snr/10)+1); math.Abs(got-want) > 0.006 {
		t.Errorf("measured %g dBm, want %g", got, want)
	}

	for input, want := range map[string]string{"": "must hold a probe", "{}": "does not fit the simulated site"} {
		err := measure(t.Context(), opts, strings.NewReader(input), io.Discard)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", input, err, want)
		}
	}
}

func TestTheRadioExplainsWhatItLacks(t *testing.T) {
	dir, free := t.TempDir(), testenv.FreeAddress(t)
	radio := func(site string, args ...string) []string {
		return append([]string{"radio", "--listen", free, "--site", "../../examples/" + site}, args...)
	}
	hall := func(args ...string) []string {
		return radio("radio.yaml", append(args, "--mount", dir+"/mount", "--surface", dir+"/surface")...)
	}
	for says, args := range map[string][]string{
		"--site is required":      {"radio"},
		"--mount is required":     radio("paper.yaml"),
		"--surface is required":   radio("simmotor.yaml"),
		"has 16×16 elements":      radio("simmotor.yaml", "--surface", dir+"/surface"),
		"--panel: there is no":    hall("--panel", "attic"),
		"not a loopback address":  hall("--listen", "8001"),
		"address already in use":  hall("--listen", testenv.Listen(t).Addr().String()),
		"--trace":                 hall("--trace", dir),
		"carrier_hz: unknown key": hall("--scenario", hallSite),
	} {
		var stderr strings.Builder
		if code := run(t.Context(), args, io.Discard, &stderr); code == 0 || !strings.Contains(stderr.String(), says) {
			t.Errorf("%q exited %d with %q, want %q", args, code, &stderr, says)
		}
	}
}
