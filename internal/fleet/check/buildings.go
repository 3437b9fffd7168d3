package check

import (
	"strconv"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/site/footprints"
	"example.com/heliostat.git/internal/world/channel"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

// Site says what was read from the site's file of buildings, if it has one.
func Site(s *site.Site) []Finding {
	var f findings
	read := s.Footprints
	switch {
	case read == nil:
		return nil
	case read.Read == 0:
		f.add(Warning, "%s holds no buildings", read.File)
		return f
	}
	f.add(Fine, "%s read from %s; %s guessed (default_height_m is %g), and %d taken from levels of %d m",
		count(read.Read, "building was", "buildings were"), read.File,
		count(read.Guessed, "height was", "heights were"), read.DefaultHeight, read.FromLevels, footprints.LevelHeight)
	if read.Unreadable > 0 {
		f.add(Warning, "%s guessed as the file's made no sense, the first on %s; "+
			`write a height like 12.5, "12 m" or "40 ft"`,
			count(read.Unreadable, "height was", "heights were"), read.FirstUnreadable)
	}
	if read.NoArea > 0 {
		f.add(Note, "%s left out for having no area, as points and lines have none",
			count(read.NoArea, "feature was", "features were"))
	}
	if read.NotBuildings > 0 {
		f.add(Note, "%s left out as no building above the ground", count(read.NotBuildings, "area was", "areas were"))
	}
	f.checkOutside(s.Town, "the base station", s.Panels[0].Link.BaseStation.Position)
	return f
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return strconv.Itoa(n) + " " + many
}

func (f *findings) checkOutside(t *town.Town, what string, p r3.Vec) {
	if _, outside := t.Outside(p); !outside {
		f.add(Warning, "%s, at (%.6g, %.6g, %.6g), is deep inside a building; "+
			"check its position, the origin and that building's height", what, p.X, p.Y, p.Z)
	}
}

// checkSight says whether the base station can see the panel.
func (f *findings) checkSight(link *channel.Link) {
	if link.Town == nil {
		return
	}
	const reach = 1000.0
	pivot := link.Panel.Mount.Pivot
	centre := geometry.Plan(pivot)
	if len(link.Town.Within(r2.NewBox(centre.X-reach, centre.Y-reach, centre.X+reach, centre.Y+reach))) == 0 {
		f.add(Warning, "no building is within %g m of the panel; check the origin", reach)
	}
	f.checkOutside(link.Town, "the panel", pivot)
	switch sight := link.Sight(); {
	case !link.Town.Sees(sight.Station, sight.Panel):
		f.add(Warning, "the base station cannot see the panel: a building is in the way, "+
			"which costs every beam %.1f dB; `controller place` finds better places", sight.StationLoss)
	case sight.StationLoss > 0.5:
		f.add(Warning, "the base station sees the panel, but so close past a building that it costs every beam %.1f dB",
			sight.StationLoss)
	default:
		f.add(Fine, "the base station sees the panel")
	}
}
