package chart

import (
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/study/place"
	"example.com/heliostat.git/internal/world/geometry"
)

// Places returns a map of ranked places, over the coverage from the best of them.
func Places(places []place.Place) Chart {
	best := &places[0]
	mark := Mark{Name: "places, by rank"}
	var positions []r3.Vec
	for i := range places {
		positions = append(positions, places[i].Position)
		mark.Points = append(mark.Points, geometry.Plan(places[i].Position))
		mark.Tags = append(mark.Tags, strconv.Itoa(i+1))
	}
	heat, z := coverage(&best.Problem, best.Rating.Pose, mark, positions...)
	where := "place 1"
	if best.Building.Name != "" {
		where += fmt.Sprintf(" (%.24s)", best.Building.Name)
	}
	heat.Title = fmt.Sprintf("SNR from %s, at z = %.3g m", where, z)
	return heat
}
