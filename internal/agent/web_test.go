package agent

import "testing"

func TestAnInstanceOutlastsARestartAndDiffersByPrinter(t *testing.T) {
	first := instance("/var/lib/spoolagent", "127.0.0.1:7135")
	if again := instance("/var/lib/spoolagent", "127.0.0.1:7135"); again != first {
		t.Errorf("it was %s, and is now %s", first, again)
	}
	if instance("/var/lib/spoolagent-2", "127.0.0.1:7136") == first {
		t.Error("two printers share one")
	}
}
