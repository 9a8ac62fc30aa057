package config

import (
	"strings"
	"testing"
)

func TestRCIMistakes(t *testing.T) {
	const first = "slots:\n  - reader: {driver: rci, address: 'tcp://uhf:5084', antenna: 1, epc_prefix: '36'}\n"
	for rest, want := range map[string]string{
		"  - reader: {driver: rci}":                                                                                      "line 3: slots[1].reader.address: give the reader's address",
		"  - reader: {driver: rci, address: 'tcp://uhf'}":                                                                "add the port",
		"  - reader: {driver: rci, address: 'TCP://UHF:5084/', antenna: 1}":                                              "antenna 1 belongs to slot 0",
		"  - reader: {driver: rci, address: 'tcp://uhf:5084'}":                                                           "slot 0 uses this reader too",
		"  - reader: {driver: rci, address: /dev/ttyACM0, antenna: 0}":                                                   "numbers each antenna from 1",
		"  - reader: {driver: rci, address: /dev/ttyACM0, antenna: 1, zone: 1}":                                          "not both",
		"  - reader: {driver: rci, address: /dev/ttyACM0, power_dbm: 500}":                                               "from -10 to 33",
		"  - reader: {driver: rci, address: /dev/ttyACM0, power_dbm: .nan}":                                              "power_dbm",
		"  - reader: {driver: rci, address: /dev/ttyACM0, epc_prefix: 36E}":                                              "whole bytes",
		"  - reader: {driver: rci, address: 'tcp://uhf:5084', zone: 2, epc_prefix: E2}":                                  "another prefix",
		"shelves:\n  - {address: /dev/ttyACM0}":                                                                          "line 4: shelves[0].location: name the place",
		"shelves:\n  - {location: Box, address: 'tcp://uhf:5084', antenna: 1}":                                           "antenna 1 belongs to slot 0",
		"shelves:\n  - {location: A, address: /dev/x, zone: 1}\n  - {location: B, address: /dev/x, zone: 1}":             `zone 1 belongs to the shelf "A"`,
		"shelves:\n  - {location: A, address: /dev/x, zone: 1}\n  - {location: B, address: '/dev/x?baud=9600', zone: 2}": "the same way",
	} {
		if _, err := Parse("c.yaml", []byte(first+rest)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngave %v, want %q", rest, err, want)
		}
	}
}

func TestAnEPCPrefixKeepsItsDigitsHoweverItIsTyped(t *testing.T) {
	for typed, want := range map[string]string{"0030": "0030", "0x36EE": "36ee", "'36:EE EE'": "36eeee", "30e1": "30e1"} {
		c, err := Parse("c.yaml", []byte("shelves:\n  - {location: ' Box ', address: /dev/ttyACM0, epc_prefix: "+typed+"}"))
		if err != nil || c.Shelves[0].EPCPrefix != want || c.Shelves[0].Location != "Box" {
			t.Errorf("%s gave %+v, %v", typed, c, err)
		}
	}
}
