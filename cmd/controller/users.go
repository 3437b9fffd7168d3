package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site/positions"
	"example.com/heliostat.git/internal/world/geodesy"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func geodetic(latitude, longitude float64, altitude *float64) *irsv1.Position {
	p := &irsv1.Wgs84{LatitudeDeg: latitude, LongitudeDeg: longitude}
	if altitude != nil {
		p.Altitude = &irsv1.Wgs84_AltitudeM{AltitudeM: *altitude}
	}
	return &irsv1.Position{Geodetic: &irsv1.Position_Wgs84{Wgs84: p}}
}

// positionsFile ends the usage of a flag that names such a file.
const positionsFile = "`FILE`: CSV, GPX, KML, KMZ or GeoJSON"

func zOrZero(z *float64) float64 {
	if z == nil {
		return 0
	}
	return *z
}

func printNotes(stderr io.Writer, notes []string) {
	for _, note := range notes {
		fmt.Fprintln(stderr, cell(note))
	}
}

// fileOptions says how to read a file for a running controller. If that does not answer, the next call will say why.
func (c *client) fileOptions(ctx context.Context, height *float64) positions.Options {
	reply, err := c.ListPanels(ctx, &irsv1.ListPanelsRequest{Panel: c.panel})
	options := positions.Options{OriginUnknown: err != nil, Height: height}
	if o := reply.GetOrigin(); o != nil {
		origin := geodesy.Position{
			Latitude: o.GetLatitudeDeg(), Longitude: o.GetLongitudeDeg(), Altitude: o.GetAltitudeM(),
		}
		options.Origin = geodesy.NewFrame(origin)
	}
	return options
}

// placesFile is a file of positions on its way to the API.
type placesFile struct {
	*positions.Table
	origin *geodesy.Frame
}

// openPlaces returns what keep leaves of a file, and prints the notes on it.
func openPlaces(
	stderr io.Writer, path string, options positions.Options, keep func(*positions.Table) error,
) (placesFile, error) {
	table, err := positions.Load(path, options)
	if err != nil {
		return placesFile{}, err
	}
	err = keep(table)
	printNotes(stderr, table.Notes)
	return placesFile{table, options.Origin}, err
}

// position leaves a row's conversion to the controller where it can, so that a stray row costs only itself.
func (f placesFile) position(row positions.Row) (*irsv1.Position, error) {
	switch {
	case !f.Geodetic:
		return &irsv1.Position{X: row.First, Y: row.Second, Z: zOrZero(row.Height)}, nil
	case !row.AboveGround:
		return geodetic(row.First, row.Second, row.Height), nil
	case f.origin == nil:
		return nil, fmt.Errorf("%s:%d: a height above the ground needs the site's `origin`; "+
			"check that the site file has one, and that the controller runs", f.File, row.Line)
	}
	if local, err := f.Local(row, f.origin); err == nil {
		return server.EncodePosition(local), nil
	}
	return geodetic(row.First, row.Second, nil), nil // the controller says what is wrong with it
}

func (f placesFile) positions(rows []positions.Row, most int) ([]*irsv1.Position, error) {
	if len(rows) > most {
		return nil, fmt.Errorf("%s has %d rows, and the limit here is %d", f.File, len(rows), most)
	}
	list := make([]*irsv1.Position, len(rows))
	for i, row := range rows {
		var err error
		if list[i], err = f.position(row); err != nil {
			return nil, err
		}
	}
	return list, nil
}

// users returns at most so many users, who have the given uncertainty unless a row has its own.
func (f placesFile) users(most int, uncertainty float64) ([]*irsv1.User, error) {
	list, err := f.positions(f.Rows, most)
	if err != nil {
		return nil, err
	}
	users := make([]*irsv1.User, len(list))
	for i, row := range f.Rows {
		users[i] = &irsv1.User{Id: row.ID, Position: list[i], UncertaintyM: *cmp.Or(row.Uncertainty, &uncertainty)}
	}
	return users, nil
}

func reportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report FILE",
		Short: "Tell the slow loop where users are",
		Long: `Send the positions in a CSV, GPX, KML, KMZ or GeoJSON file to the controller, for
its observed target. A CSV file's header names the columns: x, y and z, or latitude,
longitude and altitude, and id. Rows without a fix are left out and counted.

If the controller rejects a row, the others still count, and the exit code is 1.`,
		Example: "  controller report examples/users.csv",
		Args:    cobra.ExactArgs(1),
	}
	height := addHeight(cmd, "the users")
	return withClient(cmd, func(ctx context.Context, c *client, args []string) error {
		file, err := openPlaces(cmd.ErrOrStderr(), args[0], c.fileOptions(ctx, height.z), (*positions.Table).KeepPoints)
		if err != nil {
			return err
		}
		users, err := file.users(len(file.Rows), 0)
		if err != nil {
			return err
		}
		total := &irsv1.ReportLocationsResponse{}
		sent := 0
		for batch := range slices.Chunk(users, server.MaxUsers) {
			reply, err := c.ReportLocations(ctx, &irsv1.ReportLocationsRequest{Panel: c.panel, Users: batch})
			if err != nil {
				return err
			}
			total.AcceptedCount += reply.GetAcceptedCount()
			for _, r := range reply.GetRejections() {
				rejection := &irsv1.Rejection{Index: uint32(sent) + r.GetIndex(), Problem: r.GetProblem()}
				total.Rejections = append(total.Rejections, rejection)
			}
			sent += len(batch)
		}
		errs := []error{c.print(total, func(w io.Writer) {
			fmt.Fprintf(w, "%d of %d positions were accepted\n", total.GetAcceptedCount(), sent)
		})}
		for _, r := range total.GetRejections()[:min(len(total.GetRejections()), 10)] {
			errs = append(errs, fmt.Errorf("%s:%d: %s", args[0], file.Rows[r.GetIndex()].Line, r.GetProblem()))
		}
		return errors.Join(errs...)
	})
}
