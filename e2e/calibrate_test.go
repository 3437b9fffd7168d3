//go:build unix

package e2e

import (
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"google.golang.org/protobuf/encoding/protojson"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/testkit/oracle"
	"example.com/heliostat.git/internal/world/geometry"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// measureProbe is the main function of a measuring command, on a mount whose heading is 2° off.
func measureProbe() {
	var probe irsv1.Probe
	if err := protojson.Unmarshal(must(io.ReadAll(os.Stdin)), &probe); err != nil {
		panic(err)
	}
	link := must(site.Load("../examples/paper.yaml")).Panels[0].Link
	link.Panel.Mount.Heading += 2
	scene := oracle.At(&link, geometry.Pose{Pan: probe.GetPose().GetPanDeg(), Tilt: probe.GetPose().GetTiltDeg()})
	env := func(name string) float64 { return must(strconv.ParseFloat(os.Getenv("HELIOSTAT_"+name), 64)) }
	receiver := r3.Vec{X: env("X"), Y: env("Y"), Z: env("Z")}
	coherence := scene.Coherence(probe.GetWeights(), probe.GetBeam().GetPhasesRad(), nil)(receiver)
	fmt.Printf("measuring\n%.2f dBm\n", coherence-60)
}

func TestCalibratingWithACommand(t *testing.T) {
	t.Parallel()
	d := startDaemon(t, "--site", quickSite(t))
	d.await(settled)
	calibrate := func(more ...string) (string, int) {
		_, errs, code := controller(t, append([]string{"calibrate", "--server", d.address, "--accept"}, more...)...)
		return errs, code
	}
	withCommand := func(command string) (string, int) {
		return calibrate("--receiver", "30,75,0", "--receiver", "30,20,1.5",
			"--max-probes", "90", "--measure-with", command)
	}
	failures := map[string]string{"exit 3": "exit status 3", "echo loud": `"loud", not a power`, "echo -70": "refused"}
	for command, want := range failures {
		errs, code := withCommand(command)
		if code != 1 || !strings.Contains(errs, want) || d.panel().GetCalibration() != nil {
			t.Errorf("%s: exit code %d\n%s", command, code, errs)
		}
	}
	otherSite := quickSite(t, "[50, 20, 0]", "[50, 23, 0]")
	errs, code := calibrate("--simulate", "0,0,0", "--site", otherSite)
	if code != 1 || !strings.Contains(errs, "not the controller's") {
		t.Errorf("simulating another site: exit code %d\n%s", code, errs)
	}
	errs, code = withCommand(fmt.Sprintf("HELIOSTAT_TEST_ROLE=meter %q", must(os.Executable())))
	got := d.panel().GetCalibration()
	if code != 0 || math.Abs(got.GetHeadingDeg()-2)+math.Abs(got.GetPitchDeg())+math.Abs(got.GetRollDeg()) > 0.05 {
		t.Errorf("exit code %d, calibration %v\n%s", code, got, errs)
	}
}
