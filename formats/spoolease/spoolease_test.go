package spoolease

import (
	"testing"

	"spoolagent/formats"
	"spoolagent/formats/internal/tagtest"
)

func TestLayout(t *testing.T) {
	const query = "?TG=04010203040506" + // the tag's UID
		"&ID=53&DA=1770000000" + // the spool's number in SpoolEase, and when it was added
		"&DE=1770000500" + // when the tag was written
		"&M=PLA&MS=Silk%2B" + // material and subtype
		"&CC=102030FF;010203FF&CN=Sea%20Blue" + // colours, and their name
		"&B=Acme" + // brand
		"&WL=1000&WE=200&WF=1210" + // grams: on the label, of the empty spool, and of both when new
		"&SC=GFL96&SN=Generic%20PLA%20Silk" + // the slicer's preset
		"&NN=190&NX=240" + // nozzle
		"&N=Dry%20first" // note
	for page, version := range map[string]string{"https://tag.spoolease.io/S1/": "S1", "https://info.filament3d.org/V2/": "V2"} {
		tagtest.Want(t, Format(), tagtest.Message(tagtest.URI(page+query)), formats.Filament{
			FormatVersion: version, Brand: "Acme", Material: "PLA", Type: "PLA", MaterialName: "PLA Silk+", MaterialID: "GFL96",
			Colors: []string{"#102030", "#010203"}, ColorName: "Sea Blue", WeightG: 1000, SpoolWeightG: 200, GrossWeightG: 1210,
			NozzleMinC: 190, NozzleMaxC: 240, Note: "Dry first", Identity: "spoolease:53-1770000000",
		})
	}
}

func TestTheFirstVersion(t *testing.T) {
	const address = "https://info.filament3d.org/V1?ID=BAECAwQFBg&M=PLA+&C=102030FF&WA=750&WC=180&WN=940&NN=190&NX=240&K4=0.02~GF~mine&FI=GFL99"
	tagtest.Want(t, Format(), tagtest.Message(tagtest.URI(address)), formats.Filament{
		FormatVersion: "V1", Material: "PLA", Type: "PLA", MaterialName: "PLA+", MaterialID: "GFL99", Colors: []string{"#102030"},
		WeightG: 750, SpoolWeightG: 180, GrossWeightG: 940, NozzleMinC: 190, NozzleMaxC: 240,
	})
}

func TestAddressesThatDescribeNoSpool(t *testing.T) {
	tagtest.WantOther(t, Format(), tagtest.Message(tagtest.URI("https://shop.example/S1/?M=PLA")))
	if _, err := Format().Decode(tagtest.Message(tagtest.URI("https://tag.spoolease.io/S1/?ID=1"))); err == nil {
		t.Error("a tag with no material was decoded")
	}
}
