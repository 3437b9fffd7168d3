package server

import (
	"bytes"
	"context"
	"slices"

	"github.com/grpc-ecosystem/grpc-gateway/v2/runtime"
	"google.golang.org/protobuf/proto"

	"example.com/heliostat.git/internal/fair"
	irsv1 "example.com/heliostat.git/proto/irs/v1"
)

// lightJSON is the size on the wire of a reply whose JSON is still light work.
const lightJSON = 8 << 10

// written is a reply that is JSON already.
type written []byte

// writeHeavyJSON writes a large reply as a job of the pool, since its JSON can cost more
// than its content did. It leaves the other replies to the marshaler.
func (a *api) writeHeavyJSON(ctx context.Context, reply proto.Message) (any, error) {
	class := fair.Plans
	write := func(context.Context) ([]byte, error) { return JSON.Marshal(reply) }
	switch reply := reply.(type) {
	case *irsv1.GetCoverageResponse, *irsv1.GetPoseMapResponse:
	case *irsv1.ChoosePathsResponse:
		class = fair.Searches
	case *irsv1.ComputeBeamsResponse:
		if len(reply.GetBeams()) <= 1 {
			return reply, nil
		}
		class = fair.Beams
		write = func(ctx context.Context) ([]byte, error) { return writeBeams(ctx, reply) }
	default:
		return reply, nil
	}
	size := proto.Size(reply)
	if size <= lightJSON {
		return reply, nil
	}
	var text written
	err := a.fleet.Pool.Insist(ctx, class, placesFor(size), func(ctx context.Context) (err error) {
		text, err = write(ctx)
		return err
	})
	return text, toStatus(err).Err()
}

// writeBeams returns the JSON of a reply. It takes the beams out, to write them one at a time.
func writeBeams(ctx context.Context, reply *irsv1.ComputeBeamsResponse) ([]byte, error) {
	const opening = `"beams":[`
	beams := reply.GetBeams()
	reply.Beams = nil
	frame, err := JSON.Marshal(reply)
	if err != nil {
		return nil, err
	}
	before, after, _ := bytes.Cut(frame, []byte(opening))
	text := slices.Concat(before, []byte(opening))
	for i, beam := range beams {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		one, err := JSON.Marshal(beam)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			text = slices.Grow(text, len(beams)*len(one)*17/16+len(after)) // the rest are much like it
		} else {
			text = append(text, ',')
		}
		text = append(text, one...)
	}
	return append(text, after...), nil
}

// marshaler passes on what is written, and writes the rest.
type marshaler struct{ runtime.JSONPb }

func (m *marshaler) Marshal(v any) ([]byte, error) {
	switch v := v.(type) {
	case written:
		return v, nil
	case map[string]any: // the gateway's wrapping of a reply on a stream
		if text, ok := v["result"].(written); ok {
			return slices.Concat([]byte(`{"result":`), text, []byte("}")), nil
		}
	}
	return m.JSONPb.Marshal(v)
}
