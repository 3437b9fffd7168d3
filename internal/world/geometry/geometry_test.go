package geometry_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/world/geometry"
)

func ExampleMount_Facing() {
	mount := geometry.Mount{Heading: 90}
	fmt.Println(mount.Facing(r3.Vec{X: 50, Y: -30, Z: -10}))
	// Output: pan 30.96°, tilt -9.73°
}

func near(a, b r3.Vec) bool { return r3.Norm(r3.Sub(a, b)) < 1e-9 }

func TestFrameFollowsTheCompass(t *testing.T) {
	sin, cos := math.Sincos(10 * geometry.Degree)
	for name, c := range map[string]struct {
		mount  geometry.Mount
		pose   geometry.Pose
		normal r3.Vec
	}{
		"heading 0 is north":       {geometry.Mount{}, geometry.Pose{}, r3.Vec{Y: 1}},
		"pan turns clockwise":      {geometry.Mount{Heading: 90}, geometry.Pose{Pan: 90}, r3.Vec{Y: -1}},
		"negative tilt looks down": {geometry.Mount{}, geometry.Pose{Tilt: -90}, r3.Vec{Z: -1}},
		"pitch looks up": {
			geometry.Mount{Error: geometry.Misalignment{Pitch: 10}}, geometry.Pose{}, r3.Vec{Y: cos, Z: sin},
		},
		"roll lowers the right": {
			geometry.Mount{Error: geometry.Misalignment{Roll: 10}}, geometry.Pose{Pan: 90}, r3.Vec{X: cos, Z: -sin},
		},
	} {
		if got := c.mount.Frame(c.pose).Z; !near(got, c.normal) {
			t.Errorf("%s: the normal is %v, want %v", name, got, c.normal)
		}
	}
}

func TestElementZeroIsBottomLeftFromTheFront(t *testing.T) {
	mount := geometry.Mount{Heading: 180, Standoff: 1} // seen from the south, left is west
	frame := mount.Frame(geometry.Pose{})
	grid := geometry.Grid{Rows: 2, Columns: 3, ColumnPitch: 1, RowPitch: 4}
	if got := frame.World(grid.Element(0)); !near(got, r3.Vec{X: -1, Y: -1, Z: -2}) {
		t.Errorf("element 0 is at %v", got)
	}
}

func TestFacingAndLocalUndoFrame(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		mount := geometry.Mount{
			Pivot: r3.Vec{X: 5, Z: 9}, Heading: 360 * rng.Float64(), Standoff: rng.Float64(),
			Error: geometry.Misalignment{Heading: rng.NormFloat64(), Pitch: rng.NormFloat64(), Roll: rng.NormFloat64()},
		}
		p := r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}
		frame := mount.Frame(mount.Facing(p))
		if !near(frame.Z, r3.Unit(p)) || !near(frame.World(frame.Local(p)), p) {
			t.Fatalf("%+v facing %v has the frame %+v", mount, p, frame)
		}
	}
}

func outline(xy ...float64) (vertices []r2.Vec) {
	for v := range slices.Chunk(xy, 2) {
		vertices = append(vertices, r2.Vec{X: v[0], Y: v[1]})
	}
	return vertices
}

var ell = outline(0, 0, 4, 0, 4, 1, 1, 1, 1, 4, 0, 4)

func TestCheckOutline(t *testing.T) {
	for name, c := range map[string]struct {
		vertices []r2.Vec
		ok       bool
	}{
		"concave":          {ell, true},
		"closed by repeat": {outline(0, 0, 1, 0, 1, 1, 0, 0), true},
		"straight vertex":  {outline(0, 0, 1, 0, 2, 0, 3, 0, 1, 1), true},
		"bow tie":          {outline(0, 0, 1, 1, 1, 0, 0, 1), false},
		"pinched":          {outline(0, 0, 4, 0, 4, 4, 2, 0, 0, 4), false},
		"line":             {outline(0, 0, 1, 1, 2, 2), false},
		"dot":              {outline(1, 1, 1, 1, 1, 1), false},
	} {
		if err := geometry.CheckOutline(c.vertices); (err == nil) != c.ok {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestConcaveRegion(t *testing.T) {
	region := geometry.Polygon(ell, 2)
	distances := map[r3.Vec]float64{{X: 0.5, Y: 3, Z: 5}: 3, {X: 3, Y: 2.5, Z: 2}: 1.5, {X: -3, Y: -4, Z: 2}: 5}
	for p, want := range distances {
		if got := region.Distance(p); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v is %v away, want %v", p, got, want)
		}
	}
	samples := region.Sample(2000)
	east := 0.0
	for _, p := range samples {
		if region.Distance(p) > 1e-9 {
			t.Fatalf("sample %v is outside", p)
		}
		if p.X > 1 {
			east++
		}
	}
	if share := east / float64(len(samples)); math.Abs(share-3.0/7) > 0.02 {
		t.Errorf("the east arm has %.3f of the samples and 3/7 of the area", share)
	}
}

func TestHull(t *testing.T) {
	if got := geometry.Hull([]complex128{1, 0, 1i, -1, 1, -1i, 0.5 + 0.5i}); !slices.Equal(got, []int{3, 5, 0, 2}) {
		t.Errorf("hull = %v", got)
	}
}
