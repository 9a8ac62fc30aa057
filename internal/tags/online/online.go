// Package online looks up the data that an OpenTag's URL points to. Anyone can
// write a tag, so only hosts that the user has listed are ever asked, and only
// values for display are taken.
package online

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"spoolagent/internal/util/safetext"
)

const (
	maxBytes     = 64 << 10
	maxRedirects = 3
	timeLimit    = 5 * time.Second
	maxPrice     = 32
	maxURL       = 256
)

// Offer is where a filament can be bought again. Both are untrusted text.
type Offer struct{ Price, ProductURL string }

// Lookup asks the listed hosts, over HTTPS.
type Lookup struct {
	hosts  []string
	client *http.Client
}

// New returns a lookup for hosts in lower case, each with its port unless that is 443.
func New(hosts []string) *Lookup {
	l := &Lookup{hosts: hosts}
	l.client = &http.Client{
		Timeout:   timeLimit,
		Transport: &http.Transport{DisableKeepAlives: true, MaxResponseHeaderBytes: 16 << 10},
		CheckRedirect: func(r *http.Request, via []*http.Request) error {
			if len(via) > maxRedirects {
				return fmt.Errorf("more than %d redirects", maxRedirects)
			}
			return l.check(r.URL)
		},
	}
	return l
}

// Allows reports whether a tag's URL, which has no scheme, may be looked up.
func (l *Lookup) Allows(tagURL string) bool {
	_, err := l.parse(tagURL)
	return err == nil
}

func (l *Lookup) parse(tagURL string) (*url.URL, error) {
	u, err := url.Parse("https://" + strings.TrimPrefix(tagURL, "https://"))
	if err != nil {
		return nil, err
	}
	return u, l.check(u)
}

func (l *Lookup) check(u *url.URL) error {
	if u.Scheme != "https" || u.User != nil || !slices.Contains(l.hosts, strings.ToLower(u.Host)) {
		return fmt.Errorf("%.80s://%.80s is not HTTPS on a host in tags.online_hosts", u.Scheme, u.Host)
	}
	return nil
}

// Fetch returns the offer at a tag's URL.
func (l *Lookup) Fetch(ctx context.Context, tagURL string) (Offer, error) {
	u, err := l.parse(tagURL)
	if err != nil {
		return Offer{}, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
	if err != nil {
		return Offer{}, err
	}
	request.Header.Set("Accept", "application/json")
	response, err := l.client.Do(request)
	if err != nil {
		return Offer{}, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return Offer{}, fmt.Errorf("%s answered with status %d", u.Host, response.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxBytes+1))
	if err != nil {
		return Offer{}, err
	}
	if len(body) > maxBytes {
		return Offer{}, fmt.Errorf("%s sent more than %d KiB", u.Host, maxBytes>>10)
	}
	return parseOffer(body)
}

// parseOffer reads the JSON of OpenTag3D's "Web API Standard".
func parseOffer(body []byte) (Offer, error) {
	var data struct {
		Price map[string]string   `json:"price"`
		URLs  map[string][]string `json:"product_url"`
	}
	if json.Unmarshal(body, &data) != nil {
		return Offer{}, errors.New("the answer is not OpenTag3D's JSON")
	}
	var offer Offer
	if price := safetext.Line(worldwide(data.Price)); len(price) <= maxPrice {
		offer.Price = price
	}
	for _, link := range worldwide(data.URLs) {
		if strings.HasPrefix(link, "https://") && len(link) <= maxURL {
			offer.ProductURL = safetext.Line(link)
			break
		}
	}
	return offer, nil
}

// worldwide picks the global entry, or else the first region's.
func worldwide[T any](byRegion map[string]T) T {
	value, ok := byRegion["global"]
	if regions := slices.Sorted(maps.Keys(byRegion)); !ok && len(regions) > 0 {
		return byRegion[regions[0]]
	}
	return value
}
