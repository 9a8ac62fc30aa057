package config

import (
	"net/url"
	"strings"
)

// Tags holds what decoding needs from the user.
type Tags struct {
	// Secrets is a file of vendor secrets.
	Secrets string `yaml:"secrets"`
	// TigerTagTables is a newer file of TigerTag's registry, or a folder of them.
	TigerTagTables string `yaml:"tigertag_tables"`
	// OnlineHosts are the hosts at which a tag's online data may be looked up.
	OnlineHosts []string `yaml:"online_hosts"`
}

func defaultTags() Tags { return Tags{} }

func (t *Tags) check(at place) {
	at.resolve(&t.Secrets)
	at.resolve(&t.TigerTagTables)
	for i, host := range t.OnlineHosts {
		bare := strings.TrimSuffix(strings.TrimPrefix(strings.ToLower(strings.TrimSpace(host)), "https://"), "/")
		if u, err := url.Parse("https://" + bare); err != nil || u.Host != bare || u.Hostname() == "" || strings.Contains(bare, "*") {
			at.key("online_hosts").index(i).fail("%q is not a host name; write one such as pfil.us, with no path or wildcard", host)
		}
		t.OnlineHosts[i] = bare
	}
}
