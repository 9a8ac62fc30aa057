package hardware

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"spoolagent/formats/catalog"
	"spoolagent/internal/config"
	"spoolagent/reader"
	"spoolagent/reader/sim"
	"spoolagent/reader/sim/pn5180sim"
)

// The readers run in a child process, on the code that they run on a Pi, down
// to the system calls. The child's /dev is a folder of empty files. A seccomp
// filter shows the parent each call that it makes, and the parent answers those
// for spidev and the GPIO device from emulated chips.

const childConfig = "SPOOLAGENT_KERNEL_TEST_CONFIG"

// TestKernelChild is the child.
func TestKernelChild(t *testing.T) {
	cfg, err := config.Parse("c.yaml", []byte(os.Getenv(childConfig)))
	if os.Getenv(childConfig) == "" {
		t.Skip("BenchmarkSystemCalls runs this")
	} else if err != nil {
		t.Fatal(err)
	}
	runtime.LockOSThread()
	filter := unix.SockFprog{Len: 1, Filter: &unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_USER_NOTIF}}
	const flags = unix.SECCOMP_FILTER_FLAG_NEW_LISTENER | unix.SECCOMP_FILTER_FLAG_TSYNC | unix.SECCOMP_FILTER_FLAG_TSYNC_ESRCH |
		unix.SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV
	if _, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, flags, uintptr(unsafe.Pointer(&filter))); errno != 0 {
		t.Fatal(errno)
	}
	rig, err := New(cfg, Options{Decoder: catalog.New(catalog.Options{}), Report: func(s reader.Sighting) {
		if s.Fault != nil {
			fmt.Println(s.Fault)
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	// A service always has a timer and the network poller waiting.
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	rig.Run(ctx)
}

// kernel is the parent's side.
type kernel struct {
	pid   int
	wires spi.Conn
	port  spi.PortCloser
	out   map[uint64]gpio.PinOut
	in    map[uint64]func() gpio.Level

	mu    sync.Mutex
	calls map[int32]int
	looks int
}

// exactClock keeps to microseconds.
type exactClock struct{ reader.SystemClock }

func (exactClock) Sleep(d time.Duration) {
	if d > 10*time.Microsecond {
		_ = unix.Nanosleep(new(unix.NsecToTimespec(d.Nanoseconds())), nil)
	}
}

// newKernel wires empty slots, and returns their config.
func newKernel(driver string, slots int) (k *kernel, yaml string) {
	bus := sim.NewBus(exactClock{})
	k, yaml = &kernel{out: map[uint64]gpio.PinOut{}, in: map[uint64]func() gpio.Level{}, calls: map[int32]int{}}, "slots:\n"
	k.wires, _ = bus.Connect(10*physic.MegaHertz, spi.Mode0, 8)
	k.port = bus
	for n := range uint64(slots) {
		var antenna *sim.Antenna
		yaml += fmt.Sprintf(`- reader: {driver: %s, spi: spi0.1, cs: "gpiochip0:%d"`, driver, n)
		if driver == "pn532" {
			chip := sim.NewPN532(bus)
			antenna, k.out[n] = chip.Antenna, bus.Attach(chip)
		} else {
			antenna = bus.NewAntenna()
			chip := pn5180sim.New(antenna, bus.Clock())
			k.out[n], k.in[n+32] = bus.Attach(chip), chip.Read
			yaml += fmt.Sprintf(`, busy: "gpiochip0:%d"`, n+32)
		}
		yaml += "}\n"
		antenna.BeforeField = func() {
			k.mu.Lock()
			defer k.mu.Unlock()
			k.looks++
		}
	}
	return k, yaml
}

// start runs the child until the benchmark ends.
func (k *kernel) start(b *testing.B, yaml string) {
	root := b.TempDir()
	self, err := os.ReadFile("/proc/self/exe")
	if err = errors.Join(err, os.WriteFile(root+"/child", self, 0o700), os.Mkdir(root+"/dev", 0o700),
		os.WriteFile(root+"/dev/spidev0.1", nil, 0o600), os.WriteFile(root+"/dev/gpiochip0", nil, 0o600)); err != nil {
		b.Fatal(err)
	}
	child := exec.CommandContext(b.Context(), "/child", "-test.run=TestKernelChild")
	child.Dir, child.Env, child.Stdout, child.Stderr = "/", []string{childConfig + "=" + yaml}, os.Stdout, os.Stderr
	pidfd := -1
	child.SysProcAttr = &syscall.SysProcAttr{
		Chroot: root, Cloneflags: syscall.CLONE_NEWUSER, PidFD: &pidfd,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Getuid(), Size: 1}}, GidMappings: []syscall.SysProcIDMap{{HostID: os.Getgid(), Size: 1}},
	}
	if err := child.Start(); err != nil {
		b.Skipf("this needs user namespaces and CGO_ENABLED=0: %v", err)
	}
	b.Cleanup(func() { _ = child.Wait() })
	k.pid = child.Process.Pid
	for giveUp := time.Now().Add(10 * time.Second); time.Now().Before(giveUp); time.Sleep(10 * time.Millisecond) {
		for fd := range 16 {
			if name, _ := os.Readlink(filepath.Join("/proc", fmt.Sprint(k.pid), "fd", fmt.Sprint(fd))); name == "anon_inode:seccomp notify" {
				listener, err := unix.PidfdGetfd(pidfd, fd, 0)
				if err != nil {
					b.Fatal(err)
				}
				// One may be held up in a transfer while the other lets the child's other threads go on.
				go k.serve(listener)
				go k.serve(listener)
				return
			}
		}
	}
	b.Skip("this needs seccomp notifications, as Linux 5.19 has them")
}

// notice and verdict are the kernel's seccomp_notif and seccomp_notif_resp.
type (
	notice struct {
		id       uint64
		_        [2]uint32
		call     int32
		_        [3]uint32
		argument [6]uint64
	}
	verdict struct {
		id, _    uint64
		_, flags uint32
	}
)

func (k *kernel) serve(listener int) {
	for {
		var n notice
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(listener), unix.SECCOMP_IOCTL_NOTIF_RECV, uintptr(unsafe.Pointer(&n))); errno != 0 {
			if unix.Kill(k.pid, 0) != nil {
				return
			}
			continue
		}
		k.mu.Lock()
		k.calls[n.call]++
		k.mu.Unlock()
		v := verdict{id: n.id}
		if n.call != unix.SYS_IOCTL || !k.ioctl(n.argument[0], uint16(n.argument[1]), n.argument[2]) {
			v.flags = unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE
		}
		_, _, _ = unix.Syscall(unix.SYS_IOCTL, uintptr(listener), unix.SECCOMP_IOCTL_NOTIF_SEND, uintptr(unsafe.Pointer(&v)))
	}
}

// ioctl reports whether the request was for one of the devices.
func (k *kernel) ioctl(fd uint64, request uint16, at uint64) bool {
	// A line's descriptor is made up, from its offset.
	const firstLine = 1000
	order := binary.NativeEndian
	switch request {
	case 0x6B00: // SPI_IOC_MESSAGE
		transfer := k.peek(at, 24)
		mosi := k.peek(order.Uint64(transfer), int(order.Uint32(transfer[16:])))
		miso := make([]byte, len(mosi))
		_ = k.port.LimitSpeed(physic.Frequency(order.Uint32(transfer[20:])) * physic.Hertz)
		if _ = k.wires.Tx(mosi, miso); order.Uint64(transfer[8:]) != 0 {
			k.poke(order.Uint64(transfer[8:]), miso)
		}
	case 0xB401: // GPIO_GET_CHIPINFO_IOCTL
		k.poke(at, order.AppendUint32(append([]byte("gpiochip0"), make([]byte, 55)...), 64))
	case 0xB407: // GPIO_V2_GET_LINE_IOCTL
		k.poke(at+588, order.AppendUint32(nil, firstLine+order.Uint32(k.peek(at, 4))))
	case 0xB40E: // GPIO_V2_LINE_GET_VALUES_IOCTL
		k.poke(at, order.AppendUint64(nil, map[gpio.Level]uint64{gpio.High: 1}[k.in[fd-firstLine]()]))
	case 0xB40F: // GPIO_V2_LINE_SET_VALUES_IOCTL
		_ = k.out[fd-firstLine].Out(order.Uint64(k.peek(at, 8)) != 0)
	}
	return request>>8 == 0x6B || request>>8 == 0xB4
}

func (k *kernel) peek(at uint64, n int) []byte {
	data := make([]byte, n)
	k.copy(unix.ProcessVMReadv, at, data)
	return data
}

func (k *kernel) poke(at uint64, data []byte) { k.copy(unix.ProcessVMWritev, at, data) }

// copy fails only once the child has gone.
func (k *kernel) copy(way func(int, []unix.Iovec, []unix.RemoteIovec, uint) (int, error), at uint64, data []byte) {
	local := unix.Iovec{Base: unsafe.SliceData(data)}
	local.SetLen(len(data))
	_, _ = way(k.pid, []unix.Iovec{local}, []unix.RemoteIovec{{Base: uintptr(at), Len: len(data)}}, 0)
}

// take returns the counts, and starts them again.
func (k *kernel) take() (calls map[int32]int, looks int) {
	k.mu.Lock()
	defer k.mu.Unlock()
	calls, looks, k.looks = maps.Clone(k.calls), k.looks, 0
	clear(k.calls)
	return calls, looks
}

// BenchmarkSystemCalls counts what every thread of the process asks of the kernel for one empty look.
func BenchmarkSystemCalls(b *testing.B) {
	for _, driver := range []string{"pn532", "pn5180"} {
		for _, slots := range []int{1, 4, 8} {
			b.Run(fmt.Sprint(slots, " ", driver), func(b *testing.B) {
				k, yaml := newKernel(driver, slots)
				k.start(b, yaml)
				time.Sleep(3 * time.Second)
				k.take()
				time.Sleep(5 * time.Second)
				calls, looks := k.take()
				if looks == 0 {
					b.Fatal("no field came on")
				}
				all := 0
				for _, n := range calls {
					all += n
				}
				b.Log("calls by number:", calls)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(float64(looks)/5, "looks/s")
				b.ReportMetric(float64(calls[unix.SYS_IOCTL])/float64(looks), "ioctls/look")
				b.ReportMetric(float64(all)/float64(looks), "calls/look")
			})
		}
	}
}
