package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"example.com/heliostat.git/internal/server"
	"example.com/heliostat.git/internal/site/positions"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

func geodetic(latitude, longitude float64, altitude *float64) *irsv1.Position {
	p := &irsv1.Wgs84{LatitudeDeg: latitude, LongitudeDeg: longitude}
	if altitude != nil {
		p.Altitude = &irsv1.Wgs84_AltitudeM{AltitudeM: *altitude}
	}
	return &irsv1.Position{Geodetic: &irsv1.Position_Wgs84{Wgs84: p}}
}

// userOf returns a row's user, who has the given uncertainty unless the row has its own.
func userOf(table *positions.Table, row positions.Row, uncertainty float64) *irsv1.User {
	u := &irsv1.User{Id: row.ID, Position: &irsv1.Position{X: row.First, Y: row.Second}, UncertaintyM: uncertainty}
	if table.Geodetic {
		u.Position = geodetic(row.First, row.Second, row.Height)
	} else if row.Height != nil {
		u.Position.Z = *row.Height
	}
	if row.Uncertainty != nil {
		u.UncertaintyM = *row.Uncertainty
	}
	return u
}

// loadUsers returns the users of a file of at most so many rows.
func loadUsers(path string, most int, uncertainty float64) ([]*irsv1.User, error) {
	table, err := positions.Load(path)
	if err != nil {
		return nil, err
	}
	if len(table.Rows) > most {
		return nil, fmt.Errorf("%s has %d rows, and the limit here is %d", path, len(table.Rows), most)
	}
	users := make([]*irsv1.User, len(table.Rows))
	for i, row := range table.Rows {
		users[i] = userOf(table, row, uncertainty)
	}
	return users, nil
}

func reportCommand() *cobra.Command {
	return withClient(&cobra.Command{
		Use:   "report FILE",
		Short: "Tell the slow loop where users are",
		Long: `Send the positions in a CSV file to the controller, for its observed target. The
header names the columns: x, y and z, or latitude, longitude and altitude, and id.

If the controller rejects a row, the others still count, and the exit code is 1.`,
		Example: "  controller report examples/users.csv",
		Args:    cobra.ExactArgs(1),
	}, func(ctx context.Context, c *client, args []string) error {
		table, err := positions.Load(args[0])
		if err != nil {
			return err
		}
		total := &irsv1.ReportLocationsResponse{}
		sent := 0
		for rows := range slices.Chunk(table.Rows, server.MaxUsers) {
			request := &irsv1.ReportLocationsRequest{Panel: c.panel}
			for _, row := range rows {
				request.Users = append(request.Users, userOf(table, row, 0))
			}
			reply, err := c.ReportLocations(ctx, request)
			if err != nil {
				return err
			}
			total.AcceptedCount += reply.GetAcceptedCount()
			for _, r := range reply.GetRejections() {
				rejection := &irsv1.Rejection{Index: uint32(sent) + r.GetIndex(), Problem: r.GetProblem()}
				total.Rejections = append(total.Rejections, rejection)
			}
			sent += len(rows)
		}
		errs := []error{c.print(total, func(w io.Writer) {
			fmt.Fprintf(w, "%d of %d positions were accepted\n", total.GetAcceptedCount(), sent)
		})}
		for _, r := range total.GetRejections()[:min(len(total.GetRejections()), 10)] {
			errs = append(errs, fmt.Errorf("%s:%d: %s", args[0], table.Rows[r.GetIndex()].Line, r.GetProblem()))
		}
		return errors.Join(errs...)
	})
}
