package doctor

import (
	"context"

	"spoolagent/internal/hardware"
	"spoolagent/internal/setup/health"
)

const guideHint = "`spoolagent doctor --tags` tries each with a tag"

// checkAntennas has the running agent's chips test their antennas. An agent
// that is too old to be asked has been reported as that.
func (e *exam) checkAntennas(ctx context.Context) {
	var antennas []hardware.Antenna
	if askAgent(ctx, e.moonraker, hardware.AntennasMethod, &antennas) == nil {
		e.reportAntennas(antennas)
	}
}

// reportAntennas does not call a board sound for passing, since one that is out of tune passes too.
func (e *exam) reportAntennas(antennas []hardware.Antenna) {
	passed := 0
	for _, a := range antennas {
		if a.Problem != "" {
			e.fault(a.Name, a.Problem+". "+guideHint)
		} else if a.Tested {
			passed++
		}
	}
	if passed > 0 {
		e.ok("antennas", "%d passed the chip's own test, which cannot show that they hear a tag; %s", passed, guideHint)
	}
}

func askAgent[Result []hardware.Antenna | []hardware.Heard](ctx context.Context, moonraker health.Caller, method string, result *Result) error {
	return moonraker.Call(ctx, "server.extensions.request", map[string]string{"agent": "spoolagent", "method": method}, result)
}
