//go:build integration

package panel

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/catalog"
	"spoolagent/formats/dump"
	"spoolagent/internal/panel"
	"spoolagent/internal/spoolman/api"
	"spoolagent/test/fakespoolman"
	"spoolagent/test/testbed"
)

// hostile would end a button, a command, a template or an element, if it could.
const hostile = `|M112|"'{{x}}<img src=x onerror=window.ran=1>;#`

// hostileTag is of PETG, by that brand.
func hostileTag(t *testing.T, n int) []byte {
	image, err := catalog.New(catalog.Options{}).Build(catalog.NTAG215, []byte{4, 1, 2, 3, 4, 5, byte(n)}, catalog.Content{
		Format: "openspool", Filament: formats.Filament{Brand: hostile, Material: "PETG", Colors: []string{[]string{"#1E66D0", "#D32F2F"}[n%2]}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return dump.Marshal(image)
}

// home is a printer with real Klipper and Moonraker, and a stocked Spoolman.
type home struct {
	*testbed.Bed
	spoolman *api.Client
}

// With SPOOLMAN_URL the home has a real Spoolman, which must be an empty one.
func startHome(t *testing.T, o testbed.Options) home {
	standIn := httptest.NewServer(fakespoolman.New("0.26.1"))
	t.Cleanup(standIn.Close)
	address := cmp.Or(os.Getenv("SPOOLMAN_URL"), standIn.URL)
	client, err := api.New(address, nil)
	if err != nil {
		t.Fatal(err)
	}
	o.MoonrakerConfig += "\n[spoolman]\nserver: " + address
	return home{testbed.Start(t, o), client}
}

// stock adds a spool to Spoolman, and returns its number.
func (h home) stock(t *testing.T, brand, material, color string) int {
	t.Helper()
	vendor, err := h.spoolman.AddVendor(t.Context(), api.Vendor{Name: brand})
	if err != nil {
		t.Fatal(err)
	}
	filament, err := h.spoolman.AddFilament(t.Context(), api.Filament{
		VendorID: vendor.ID, Name: brand + " " + material, Material: material, Color: color, Density: 1.24, Diameter: 1.75, Weight: 1000,
	})
	if err != nil {
		t.Fatal(err)
	}
	spool, err := h.spoolman.AddSpool(t.Context(), api.Spool{FilamentID: filament.ID})
	if err != nil {
		t.Fatal(err)
	}
	return spool.ID
}

// frontEnd does what nginx does for Mainsail and Fluidd, and returns the panel's address there.
func frontEnd(t *testing.T, moonraker, agent string) string {
	proxy := func(address string) http.Handler {
		p := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: address})
		p.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
		return p
	}
	mux := http.NewServeMux()
	mux.Handle(panel.ProxyPath, http.StripPrefix(strings.TrimSuffix(panel.ProxyPath, "/"), proxy(agent)))
	mux.Handle("/server/", proxy(moonraker))
	mux.Handle("/access/", proxy(moonraker))
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL + panel.ProxyPath
}
