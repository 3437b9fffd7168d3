package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/site"
	"example.com/heliostat.git/internal/study/export"
)

// geoJSONFlag is --geojson.
type geoJSONFlag struct{ path string }

func addGeoJSON(cmd *cobra.Command, what string) *geoJSONFlag {
	f := &geoJSONFlag{}
	cmd.Flags().StringVar(&f.path, "geojson", "", "save "+what+" to a GeoJSON `FILE`, in longitude and latitude")
	return f
}

// check refuses, before the work is done, a file that cannot or should not be written.
func (f *geoJSONFlag) check(s *site.Site) error {
	switch {
	case f.path == "":
	case s.Origin == nil:
		return errors.New("--geojson: longitude and latitude need an `origin` in the site file")
	case !export.Replaceable(f.path): // it may well hold the site's buildings
		return fmt.Errorf("--geojson: %s exists, and is not an earlier export; give another name, or remove it", f.path)
	}
	return nil
}

// save writes the file, if one was asked for.
func (f *geoJSONFlag) save(write func(io.Writer) error) error {
	if f.path == "" {
		return nil
	}
	return writeFile(f.path, write)
}
