package server

import (
	"context"
	"errors"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// longestSilence is how long a caller may take over one turn. It leaves time to carry a receiver across a site.
const longestSilence = 15 * time.Minute

// dialogue is a stream on which the controller and its caller take turns, for a
// procedure that holds a rig and changes nothing before the caller's last word.
// Keepalives find a caller that has vanished. This finds one that is there but silent.
//
// After an error the handler must return, which ends the Send or Recv that may be left waiting.
type dialogue[Request, Response any] struct {
	stream grpc.BidiStreamingServer[Request, Response]
}

// ask sends the controller's turn, unless it is nil, and returns the caller's.
// due names what is expected, for the error. The end of ctx cuts the wait short.
func (d dialogue[Request, Response]) ask(ctx context.Context, turn *Response, due string) (*Request, error) {
	var request *Request
	err := awaitCaller(ctx, func() (err error) {
		if turn != nil {
			err = d.stream.Send(turn) // this waits too, if the caller has stopped reading
		}
		if err == nil {
			request, err = d.stream.Recv()
		}
		return err
	})
	if errors.Is(err, errSilence) {
		return nil, status.Errorf(codes.DeadlineExceeded,
			"the client was silent for %g minutes where %s was due, so nothing has changed; start again",
			longestSilence.Minutes(), due)
	} else if err != nil {
		return nil, err
	}
	return request, nil
}

// tell sends the outcome of a procedure that is over.
func (d dialogue[Request, Response]) tell(outcome *Response) error {
	err := awaitCaller(d.stream.Context(), func() error { return d.stream.Send(outcome) })
	if errors.Is(err, errSilence) {
		return status.Errorf(codes.DeadlineExceeded,
			"the client read nothing for %g minutes; its last request has been carried out", longestSilence.Minutes())
	}
	return err
}

var errSilence = errors.New("the client is silent")

// awaitCaller returns the error of transfer, unless that outlasts ctx or the longest silence.
func awaitCaller(ctx context.Context, transfer func() error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, longestSilence, errSilence)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- transfer() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
