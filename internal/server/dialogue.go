package server

import (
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
// due names what is expected, for the error.
func (d dialogue[Request, Response]) ask(turn *Response, due string) (*Request, error) {
	var request *Request
	inTime, err := awaitCaller(func() (err error) {
		if turn != nil {
			err = d.stream.Send(turn) // this waits too, if the caller has stopped reading
		}
		if err == nil {
			request, err = d.stream.Recv()
		}
		return err
	})
	if !inTime {
		return nil, status.Errorf(codes.DeadlineExceeded,
			"the client was silent for %g minutes where %s was due, so nothing has changed; start again",
			longestSilence.Minutes(), due)
	}
	return request, err
}

// tell sends the outcome of a procedure that is over.
func (d dialogue[Request, Response]) tell(outcome *Response) error {
	inTime, err := awaitCaller(func() error { return d.stream.Send(outcome) })
	if !inTime {
		return status.Errorf(codes.DeadlineExceeded,
			"the client read nothing for %g minutes; its last request has been carried out", longestSilence.Minutes())
	}
	return err
}

// awaitCaller returns the error of transfer, unless that outlasts the longest silence.
func awaitCaller(transfer func() error) (inTime bool, err error) {
	done := make(chan error, 1)
	go func() { done <- transfer() }()
	select {
	case err := <-done:
		return true, err
	case <-time.After(longestSilence):
		return false, nil
	}
}
