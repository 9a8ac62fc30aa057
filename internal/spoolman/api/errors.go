package api

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"spoolagent/internal/util/safetext"
)

// Error is a reply that is not a success.
type Error struct {
	Status int
	// Message is Spoolman's own explanation, as one short line. It is empty
	// when something else answered, such as a proxy or an unknown route.
	Message string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s (HTTP %d)", cmp.Or(e.Message, http.StatusText(e.Status)), e.Status)
}

// Missing reports whether Spoolman itself said that the record does not exist.
func Missing(err error) bool {
	var e *Error
	return errors.As(err, &e) && e.Status == http.StatusNotFound && e.Message != ""
}

// Refused reports whether a request was turned down, and so changed nothing.
// After any other error a write may have happened, or may happen yet.
func Refused(err error) bool {
	var e *Error
	return errors.As(err, &e) && e.Status < 500 && e.Status != http.StatusRequestTimeout
}

func statusError(reply *http.Response) error {
	var body struct {
		Message string `json:"message"`
		Detail  []struct {
			Msg string `json:"msg"`
		} `json:"detail"`
	}
	// A body of another shape leaves just the status to report.
	_ = json.NewDecoder(io.LimitReader(reply.Body, maxRecord)).Decode(&body)
	if body.Message == "" && len(body.Detail) > 0 {
		body.Message = body.Detail[0].Msg
	}
	return &Error{Status: reply.StatusCode, Message: safetext.Line(fmt.Sprintf("%.200s", body.Message))}
}

// unanswered strips the request's URL from err, so that one outage reads the
// same whichever request met it.
func unanswered(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return errors.New("no answer in time")
	}
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		return wrapper.Err
	}
	return err
}
