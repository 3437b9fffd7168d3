package fastloop_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/world/geometry"
)

// Aim the paper's panel at one user. A table serves every user until the panel moves.
func ExampleTable_Beam() {
	paper, err := site.Parse("paper.yaml", []byte(examples.Paper))
	if err != nil {
		log.Fatal(err)
	}
	table := fastloop.NewPanel(paper.Panels[0].Link).At(geometry.Pose{Pan: 31.5, Tilt: -13.7})

	var beam fastloop.Beam
	table.Beam(&beam, fastloop.User{Position: r3.Vec{X: 30, Y: 80}})
	fmt.Println("served:", beam.Status == fastloop.OK)
	fmt.Printf("%d phases, SNR %.1f dB\n", len(beam.Phases), beam.SNR)
	// Output:
	// served: true
	// 256 phases, SNR 8.9 dB
}
