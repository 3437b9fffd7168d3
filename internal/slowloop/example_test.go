package slowloop_test

import (
	"context"
	"fmt"
	"log"

	"example.com/heliostat.git/examples"
	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/slowloop"
)

// Plan the pose of the paper's panel for its target area.
func ExampleSolve() {
	paper, err := site.Parse("paper.yaml", []byte(examples.Paper))
	if err != nil {
		log.Fatal(err)
	}
	panel := &paper.Panels[0]

	plan, err := slowloop.Solve(context.Background(), slowloop.NewProblem(panel, panel.Target), slowloop.Planner)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("pan %.0f°, tilt %.0f°\n", plan.Pose.Pan, plan.Pose.Tilt)
	fmt.Printf("worst SNR %.1f dB, %.1f dB above the unrotated panel\n", plan.Worst, plan.Gain())
	// Output:
	// pan 31°, tilt -14°
	// worst SNR 7.7 dB, 3.1 dB above the unrotated panel
}
