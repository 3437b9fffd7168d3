package site

import (
	"path/filepath"
	"strings"

	"example.com/heliostat.git/internal/site/footprints"
	"example.com/heliostat.git/internal/world/geometry"
	"example.com/heliostat.git/internal/world/town"
)

// readBuildings loads the file that n names, once the origin is known.
func (s *Site) readBuildings(n node) {
	if !n.present() {
		return
	}
	var file node
	var path string
	var defaultHeight float64
	n.fields(func(m *mapping) {
		file = m.need("file")
		path = readFileName(file)
		defaultHeight = m.get("default_height_m").number(10, geometry.Between(0.1, footprints.MaxHeight))
	})
	if s.Origin == nil {
		n.fail("footprints are in longitude and latitude, so the site file needs an `origin`, " +
			"such as {latitude_deg: 51.9, longitude_deg: -8.4}")
	}
	if len(n.doc.problems) > 0 {
		return // the file would be judged by stand-in values
	}
	buildings, summary, err := footprints.Load(path, s.Origin, defaultHeight)
	if err != nil {
		file.fail("%v", err)
		return
	}
	s.Footprints = &summary
	if len(buildings) > 0 {
		s.Town = town.New(buildings)
	}
}

// readFileName returns the path that n gives. A relative one starts from the site file's directory.
func readFileName(n node) string {
	path := n.text("-")
	switch {
	case strings.TrimSpace(path) == "":
		n.fail("is empty; give a file's name")
	case strings.HasPrefix(path, "~"):
		n.fail("%.40q starts with ~, which only a shell expands; give the full path, or one from this file", path)
	case !filepath.IsAbs(path):
		return filepath.Join(filepath.Dir(n.doc.file), path)
	}
	return path
}

func (s *Site) readShadowOnly(n node) bool {
	shadowOnly := n.boolean(false)
	if shadowOnly && s.Footprints == nil && len(n.doc.problems) == 0 {
		n.fail("without `buildings` there is no shadow to serve; add them, or leave this key out")
	}
	return shadowOnly
}
