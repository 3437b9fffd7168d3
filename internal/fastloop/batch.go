package fastloop

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/phases"
	"example.com/heliostat.git/internal/world/channel"
)

// Work returns roughly how long the users' beams take on one core.
func Work(link *channel.Link, users []User) time.Duration {
	// In units of one continuous element, about a quarter of a nanosecond.
	const perNanosecond, perUser, discrete, wide = 4, 500, 3, 40
	elements := int64(link.Panel.Grid.Len())
	var work int64
	for _, u := range users {
		switch {
		case u.Uncertainty > 0:
			work += perUser + wide*(elements+phases.Bins)
		case link.Panel.States != nil:
			work += perUser + discrete*(elements+phases.Bins)
		default:
			work += perUser + elements
		}
	}
	return time.Duration(work / perNanosecond)
}

// Beams computes the beam of users[i] into dst[i]. As a job of a fair.Pool it uses
// spare cores, if the work repays waking them. It fails only when ctx ends.
func (t *Table) Beams(ctx context.Context, dst []Beam, users []User) error {
	return t.each(ctx, dst, users, (*Table).Beam)
}

// Pencils is to Beams as Pencil is to Beam.
func (t *Table) Pencils(ctx context.Context, dst []Beam, users []User) error {
	return t.each(ctx, dst, users, (*Table).Pencil)
}

func (t *Table) each(ctx context.Context, dst []Beam, users []User, steer func(*Table, *Beam, User)) error {
	const perCore = 50 * time.Microsecond
	if cores := int(Work(&t.panel.link, users) / perCore); cores > 1 {
		return fair.Each(ctx, len(users), cores-1, func(i int) { steer(t, &dst[i], users[i]) })
	}
	for i, u := range users {
		steer(t, &dst[i], u)
	}
	return ctx.Err()
}
