package server

import (
	"context"
	"time"

	"example.com/heliostat.git/internal/fair"
	"example.com/heliostat.git/internal/fastloop"
	"example.com/heliostat.git/internal/rig"
	"example.com/heliostat.git/internal/world/channel"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// A request within these bounds costs no more than its round trip. It is light: it is
// answered at once, and never refused. The rest are jobs of the fleet's fair.Pool.
const (
	lightWork  = 100 * time.Microsecond
	lightBytes = 64 << 10 // of patterns
	lightSteps = 3        // of locked tracks
)

// planPlaces is what a dry run or a map takes of fair.Places.
const planPlaces = 4

// placesFor returns what a job takes of fair.Places, if it holds so many bytes.
func placesFor(bytes int) int { return 1 + bytes>>20 }

// heldBytes returns the memory that the patterns of some users take until they are sent.
func heldBytes(link *channel.Link, users int) int {
	if link.Panel.States != nil {
		return users * link.Panel.Grid.Len()
	}
	return 4 * users * link.Panel.Grid.Len()
}

// answer fills in the reply for the users that the batch has read: at once, or else in turns with other heavy work.
func (a *api) answer(
	ctx context.Context, b *batch, r *rig.Rig, view rig.View, request *irsv1.ComputeBeamsRequest,
) error {
	link := &r.Panel().Link
	bytes := heldBytes(link, len(b.users))
	class := fair.Beams
	switch locked, searching := countTracks(r, request.GetUsers()); {
	case searching > 0:
		class = fair.Searches
	case len(b.users) <= 1,
		locked <= lightSteps && bytes <= lightBytes && fastloop.Work(link, b.users) <= lightWork:
		a.fleet.Pool.NoteBeam()
		return a.fill(ctx, b, r, view, request)
	}
	return a.fleet.Pool.Do(ctx, class, placesFor(bytes), func(ctx context.Context) error {
		return a.fill(ctx, b, r, view, request)
	})
}

// countTracks counts the users with `tracking`, by what their next step will be.
func countTracks(r *rig.Rig, users []*irsv1.User) (locked, searching int) {
	for _, u := range users {
		switch {
		case u.GetTracking() == nil:
		case r.IsLocked(u.GetId()):
			locked++
		default:
			searching++
		}
	}
	return locked, searching
}

// rate runs work, which rates the users on every panel: at once, or else after the beams that are waiting.
func (a *api) rate(ctx context.Context, users []fastloop.User, work func(context.Context) error) error {
	var total time.Duration
	for _, r := range a.fleet.Rigs {
		total += fastloop.Work(&r.Panel().Link, users)
	}
	if total <= lightWork {
		return work(ctx)
	}
	return a.fleet.Pool.Do(ctx, fair.Searches, 1+len(users)/1024, work)
}
