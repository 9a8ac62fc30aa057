package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"spoolagent/internal/util/testfiles"
)

func TestTheManualsEncodeExampleWorksAsShown(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testfiles.Root(), "docs", "formats.md"))
	if err != nil {
		t.Fatal(err)
	}
	example := regexp.MustCompile("(?s)\\$ spoolagent (encode .*?)\n([^ ].*?)\\$ spoolagent (decode .*?)\n(.*?)```").FindStringSubmatch(string(page))
	if example == nil {
		t.Fatal("the manual has no example")
	}
	inFolder(t)
	run(t, "", strings.ReplaceAll(example[1], "\\\n", ""), 0, example[2])
	run(t, "", example[3], 0, strings.Split(example[4], "\n")...)
}

func TestEncodeFillsInOrNamesWhatAFormatRequires(t *testing.T) {
	inFolder(t)
	run(t, "", "encode --material PLA", 0, "filled in: diameter 1.75 mm, density 1.24 g/cm³, nozzle", "without: brand, colors, weight.")
	run(t, "", "encode --material PLA --format openspool --brand Acme", 0, "without: colors, nozzle min, nozzle max.")
	run(t, "", "encode --material PCTFE", 0, "without: brand, colors, diameter, weight, density, nozzle, bed.")
}

func TestTheSmallestNozzleIsWritten(t *testing.T) {
	inFolder(t)
	for _, format := range []string{"opentag3d", "openprinttag"} {
		run(t, run(t, "", "encode --material PA-CF --min-nozzle-size 0.6 --format "+format, 0), "decode --json -", 0, `"min_nozzle_mm": 0.6`)
	}
	run(t, "", "encode --material PA-CF --min-nozzle-size 0.6 --format tigertag", 0, "no place for: min nozzle")
}
