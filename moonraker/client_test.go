package moonraker_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"spoolagent/internal/demo/standin"
	"spoolagent/moonraker"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func deadline(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	return ctx
}

func startServer(t *testing.T) *standin.Server {
	server, err := standin.Start()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { server.Close() })
	return server
}

// run returns a function that stops the client and waits for it.
func run(t *testing.T, client *moonraker.Client) func() {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { _ = client.Run(ctx) })
	stop := func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

func awaitSession(t *testing.T, client *moonraker.Client, session uint64) {
	t.Helper()
	for ctx := deadline(t); ; {
		state, changed := client.State()
		if state.Connected && state.Session >= session {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
			t.Fatalf("no session %d: %+v", session, state)
		}
	}
}

func receive[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-deadline(t).Done():
		t.Fatal("nothing arrived")
		panic("unreachable")
	}
}

func TestNothingWaitsForABlockedScriptOrASlowHandler(t *testing.T) {
	server := startServer(t)
	client := moonraker.New(moonraker.Options{URL: server.URL(), Name: "test"})
	heating, release := make(chan bool), make(chan bool)
	server.OnGCode(func(context.Context, string) error { close(heating); <-release; return nil })
	const count = 500
	slow, fast := make(chan string, count), make(chan string, count)
	client.OnNotification(func(_ context.Context, n moonraker.Notification) { <-release; slow <- string(n.Params) }, "even", "odd")
	client.OnNotification(func(_ context.Context, n moonraker.Notification) { fast <- string(n.Params) }, "even", "odd")
	run(t, client)
	awaitSession(t, client, 1)

	script := make(chan error)
	go func() { script <- client.GCode(t.Context(), "M190 S100") }()
	receive(t, heating)
	for n := range count {
		server.Notify([]string{"even", "odd"}[n%2], n)
	}
	inOrder := func(from chan string) {
		for n := range count {
			if got := receive(t, from); got != fmt.Sprintf("[%d]", n) {
				t.Errorf("notification %d is %s", n, got)
			}
		}
	}
	inOrder(fast)
	if err := client.Call(deadline(t), "server.info", nil, nil); err != nil {
		t.Error(err)
	}
	close(release)
	inOrder(slow)
	if err := receive(t, script); err != nil {
		t.Error(err)
	}
}

func TestReconnectingFailsWaitingCallsAndRegistersAgain(t *testing.T) {
	server := startServer(t)
	client := moonraker.New(moonraker.Options{URL: server.URL(), Name: "test"})
	if err := client.GCode(t.Context(), "G28"); !errors.Is(err, moonraker.ErrDisconnected) {
		t.Errorf("before Run: %v", err)
	}
	called := make(chan string, 1)
	client.OnRemoteMethod(func(_ context.Context, n moonraker.Notification) { called <- string(n.Params) }, "hello")
	server.OnGCode(func(ctx context.Context, _ string) error { server.DropConnections(); <-ctx.Done(); return nil })
	run(t, client)
	awaitSession(t, client, 1)
	if err := client.GCode(deadline(t), "G28"); !errors.Is(err, moonraker.ErrDisconnected) {
		t.Fatalf("a call cut short gave %v", err)
	}
	awaitSession(t, client, 2)
	if !server.CallRemote("hello", standin.Fields{"a": 1}) || receive(t, called) != `{"a":1}` {
		t.Error("the remote method did not survive")
	}
}

func TestEveryRequestIsAnswered(t *testing.T) {
	server := startServer(t)
	client := moonraker.New(moonraker.Options{URL: server.URL(), Name: "test"})
	client.OnRequest("echo", func(_ context.Context, arguments json.RawMessage) (any, error) { return arguments, nil })
	client.OnRequest("nothing", func(context.Context, json.RawMessage) (any, error) { return nil, nil })
	client.OnRequest("fail", func(context.Context, json.RawMessage) (any, error) { return nil, errors.New("no such slot") })
	run(t, client)
	awaitSession(t, client, 1)
	for method, want := range map[string]string{
		"echo": `{"a":1} <nil>`, "nothing": `"ok" <nil>`, "fail": " no such slot", "other": " Method not found",
	} {
		result, err := server.Request(deadline(t), method, standin.Fields{"a": 1})
		if got := fmt.Sprintf("%s %v", result, err); got != want {
			t.Errorf("%s gave %q, want %q", method, got, want)
		}
	}
}

func TestEachFailureIsLoggedOnceWithAdviceAndNoKey(t *testing.T) {
	server := startServer(t)
	server.RequireKey("right")
	var log bytes.Buffer
	client := moonraker.New(moonraker.Options{URL: server.URL(), Name: "test", APIKey: "s3cret", Log: zerolog.New(&log)})
	stop := run(t, client)
	if err := server.Await(deadline(t), func() bool { return len(server.Calls("server.connection.identify")) >= 3 }); err != nil {
		t.Fatal(err)
	}
	server.RequireKey("s3cret")
	awaitSession(t, client, 1)
	stop()
	text := log.String()
	if strings.Count(text, "\n") != 2 || strings.Count(text, "moonraker.api_key") != 1 || strings.Contains(text, "s3cret") {
		t.Errorf("log:\n%s", text)
	}
}

func TestDialWorksBesideTheAgent(t *testing.T) {
	server := startServer(t)
	options := moonraker.Options{URL: server.URL(), Name: "test"}
	client := moonraker.New(options)
	run(t, client)
	awaitSession(t, client, 1)
	conn, err := moonraker.Dial(deadline(t), options)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if err := conn.Call(deadline(t), "no.such.method", nil, nil); !moonraker.IsNotFound(err) {
		t.Errorf("got %v", err)
	}
}

func TestAdviceFitsTheFailure(t *testing.T) {
	server := startServer(t)
	for url, want := range map[string]string{
		"unix://" + t.TempDir() + "/none.sock": "is running",
		server.URL() + "/wrong":                "port and path",
	} {
		_, err := moonraker.Dial(deadline(t), moonraker.Options{URL: url})
		if advice := moonraker.Advice(err); err == nil || !strings.Contains(advice, want) {
			t.Errorf("%s: %v: %s", url, err, advice)
		}
	}
}

func TestALargeReplyArrives(t *testing.T) {
	server := startServer(t)
	server.Handle("text", func(_ context.Context, params json.RawMessage) (any, error) {
		var size [1]int
		err := json.Unmarshal(params, &size)
		return strings.Repeat("x", size[0]), err
	})
	conn, err := moonraker.Dial(deadline(t), moonraker.Options{URL: server.URL()})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	var text string
	if err := conn.Call(deadline(t), "text", []int{2 << 20}, &text); err != nil || len(text) != 2<<20 {
		t.Errorf("a config of 2 MiB: %d bytes, %v", len(text), err)
	}
}

func TestAMoonrakerWithoutRemoteMethodsIsCalledTooOld(t *testing.T) {
	server := startServer(t)
	conn, err := moonraker.Dial(deadline(t), moonraker.Options{URL: server.URL()})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if err := conn.CheckAge(deadline(t)); err != nil {
		t.Error(err)
	}
	server.Handle("connection.register_remote_method", func(context.Context, json.RawMessage) (any, error) {
		return nil, &moonraker.Error{Code: -32601, Message: "Method not found"}
	})
	client := moonraker.New(moonraker.Options{URL: server.URL(), Name: "test"})
	client.OnRemoteMethod(func(context.Context, moonraker.Notification) {}, "job")
	_, changed := client.State()
	run(t, client)
	receive(t, changed)
	state, _ := client.State()
	for _, err := range []error{conn.CheckAge(deadline(t)), state.Err} {
		if !errors.Is(err, moonraker.ErrTooOld) || !strings.Contains(moonraker.Advice(err), "update Moonraker to v0.8.0-194") {
			t.Errorf("got %v", err)
		}
	}
}
