package geodesy_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/testkit/testenv"
	"example.com/heliostat.git/internal/world/geodesy"
)

func TestAgainstGeographicLib(t *testing.T) {
	program := testenv.Program(t, "CartConvert")
	rng := rand.New(rand.NewPCG(1, 1))
	var worst float64
	for _, origin := range []geodesy.Position{
		{Latitude: 48.1, Longitude: 11.6, Altitude: 560},
		{Latitude: -16.8, Longitude: 179.99},
		{Latitude: 65, Longitude: -179.98, Altitude: -30},
		{},
		{Latitude: 89.97, Longitude: 40},
		{Latitude: -33.4, Longitude: -70.6, Altitude: 4000},
	} {
		want := make([]r3.Vec, 200)
		var input bytes.Buffer
		for i := range want {
			sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
			reach := 10e3 * math.Min(1, 2*rng.Float64())
			want[i] = r3.Vec{X: reach * cos, Y: reach * sin, Z: 300 * rng.NormFloat64()}
			fmt.Fprintf(&input, "%f %f %f\n", want[i].X, want[i].Y, want[i].Z)
		}
		cmd := exec.Command(program, "-r", "-p", "6", "-l",
			fmt.Sprint(origin.Latitude), fmt.Sprint(origin.Longitude), fmt.Sprint(origin.Altitude))
		cmd.Stdin = &input
		output, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		frame := geodesy.NewFrame(origin)
		lines := bytes.NewReader(output)
		for _, w := range want {
			var p geodesy.Position
			if _, err := fmt.Fscan(lines, &p.Latitude, &p.Longitude, &p.Altitude); err != nil {
				t.Fatal(err)
			}
			got, err := frame.Local(p.Latitude, p.Longitude, &p.Altitude)
			worst = max(worst, r3.Norm(r3.Sub(got, w)))
			if err != nil || !(worst < 0.01) {
				t.Fatalf("%+v from %+v is %v, %v; want %v", p, origin, got, err, w)
			}
		}
	}
	t.Logf("the largest difference is %.2g m", worst)
}

func TestMistakesAreNamed(t *testing.T) {
	munich := geodesy.NewFrame(geodesy.Position{Latitude: 48.1, Longitude: 11.6})
	tokyo := geodesy.NewFrame(geodesy.Position{Latitude: 35.7, Longitude: 139.7})
	for _, c := range []struct {
		frame               *geodesy.Frame
		latitude, longitude float64
		want                string
	}{
		{munich, 11.6, 48.1, "swapped"},
		{tokyo, 139.7, 35.7, "swapped"},
		{munich, 48.1, -11.6, "check the signs"},
		{munich, math.NaN(), 11.6, "latitude_deg: NaN"},
		{nil, 48.1, 11.6, "origin"},
	} {
		if _, err := c.frame.Local(c.latitude, c.longitude, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v, %v: %v", c.latitude, c.longitude, err)
		}
	}
}
