//go:build integration

package testbed

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net"
	"net/http"
	"os/exec"
	"path"
	"path/filepath"

	"spoolagent/internal/util/testfiles"
	"spoolagent/moonraker"
)

// Params is the parameters of a call.
type Params map[string]any

func (b *Bed) writeMoonrakerConfig() {
	host, port, _ := net.SplitHostPort(b.MoonrakerAddress)
	trusted := "trusted_clients: 127.0.0.1"
	if b.options.Untrusted {
		trusted = ""
	}
	b.Write("config/moonraker.conf", fmt.Appendf(nil, `[server]
host: %s
port: %s
klippy_uds_address: %s

[machine]
provider: none
validate_service: False
validate_config: False

[announcements]
enable_moonlight: False
dev_mode: True

[authorization]
%s
%s
`, host, port, b.Path("comms", "klippy.sock"), trusted, b.options.MoonrakerConfig))
}

// StartMoonraker starts Moonraker, and waits until it finds Klipper ready, if
// Klipper is running.
func (b *Bed) StartMoonraker() {
	b.t.Helper()
	bin := filepath.Dir(testfiles.Python(b.t, "moonraker"))
	cmd := exec.Command(filepath.Join(bin, "moonraker"), "-d", b.Dir, "-n")
	// Without the system's tools, it does not survey the machine's network.
	cmd.Env = append(cmd.Environ(), "PATH="+bin)
	b.launch(&b.moonraker, "moonraker", cmd)
	b.Eventually("Moonraker to answer", func() bool { return b.klipperState() != "" })
	if b.klipper.pid != 0 {
		b.waitReady()
	}
}

// KillMoonraker ends Moonraker's process. Its console history and queue are lost.
func (b *Bed) KillMoonraker() { b.moonraker.kill() }

// RestartMoonraker kills Moonraker and starts it again.
func (b *Bed) RestartMoonraker() {
	b.t.Helper()
	b.KillMoonraker()
	b.StartMoonraker()
}

// SocketURL and WebsocketURL are the two values for the agent's moonraker.url.
func (b *Bed) SocketURL() string    { return "unix://" + b.Path("comms", "moonraker.sock") }
func (b *Bed) WebsocketURL() string { return "ws://" + b.MoonrakerAddress + "/websocket" }

// Try calls one of Moonraker's JSON-RPC methods. params and result may be nil.
// It may be used from any goroutine.
func (b *Bed) Try(method string, params Params, result any) error {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	conn, err := b.dial(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if params == nil {
		params = Params{}
	}
	return conn.Call(ctx, method, params, result)
}

func (b *Bed) dial(ctx context.Context) (*moonraker.Conn, error) {
	return moonraker.Dial(ctx, moonraker.Options{URL: b.SocketURL(), Name: "testbed", Version: "0"})
}

// Dial returns a connection to Moonraker that lasts until the test ends.
func (b *Bed) Dial() *moonraker.Conn {
	b.t.Helper()
	conn, err := b.dial(b.t.Context())
	b.must(err)
	b.t.Cleanup(func() { conn.Close() })
	return conn
}

// Call is Try for a call that must succeed.
func (b *Bed) Call(method string, params Params, result any) {
	b.t.Helper()
	if err := b.Try(method, params, result); err != nil {
		b.t.Fatalf("%s %v: %v", method, params, err)
	}
}

// TryGCode runs a script and returns Klipper's error.
func (b *Bed) TryGCode(script string) error {
	return b.Try("printer.gcode.script", Params{"script": script}, nil)
}

// GCode runs a script that must succeed.
func (b *Bed) GCode(script string) {
	b.t.Helper()
	b.Call("printer.gcode.script", Params{"script": script}, nil)
}

// Status decodes one of Klipper's objects, such as "print_stats", into value.
// Klipper answers four times a second.
func (b *Bed) Status(object string, value any) {
	b.t.Helper()
	var reply struct{ Status map[string]json.RawMessage }
	b.Call("printer.objects.query", Params{"objects": Params{object: nil}}, &reply)
	b.must(json.Unmarshal(reply.Status[object], value))
}

// JobState returns print_stats.state.
func (b *Bed) JobState() string {
	b.t.Helper()
	var stats struct{ State string }
	b.Status("print_stats", &stats)
	return stats.State
}

// WaitJobState waits for print_stats.state. A job runs in no time, so one that
// is to last needs a PAUSE line.
func (b *Bed) WaitJobState(state string) {
	b.t.Helper()
	b.Eventually("the job to be "+state, func() bool { return b.JobState() == state })
}

// Print asks Moonraker to start a file.
func (b *Bed) Print(name string) {
	b.t.Helper()
	b.Call("printer.print.start", Params{"filename": name}, nil)
}

// PutJob puts a file in the gcodes folder. It is quicker than Upload, which
// waits for Moonraker's metadata script.
func (b *Bed) PutJob(name string, gcode []byte) {
	b.t.Helper()
	b.Write(filepath.Join("gcodes", name), gcode)
}

// Upload sends a file as a slicer does, and with start, asks for it to be printed.
func (b *Bed) Upload(name string, gcode []byte, start bool) {
	b.t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	folder, base := path.Split(name)
	b.must(form.WriteField("path", folder))
	b.must(form.WriteField("print", fmt.Sprint(start)))
	file, err := form.CreateFormFile("file", base)
	b.must(err)
	_, err = file.Write(gcode)
	b.must(err)
	b.must(form.Close())
	client := http.Client{Timeout: Patience}
	response, err := client.Post("http://"+b.MoonrakerAddress+"/server/files/upload", form.FormDataContentType(), &body)
	b.must(err)
	defer response.Body.Close()
	if reply, _ := io.ReadAll(response.Body); response.StatusCode >= 300 {
		b.t.Fatalf("upload %s: %s", name, reply)
	}
}
