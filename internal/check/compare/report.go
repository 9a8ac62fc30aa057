package compare

import (
	"spoolagent/internal/check/job"
)

// Level says what a finding does to a job, and is also a report's verdict.
type Level string

// The levels. OK is only a verdict, and Ignore only a setting.
const (
	OK     Level = "ok"
	Ignore Level = "ignore"
	Warn   Level = "warn"
	Hold   Level = "hold"
)

func (l Level) rank() int {
	switch l {
	case Hold:
		return 2
	case Warn:
		return 1
	}
	return 0
}

// Kind names a sort of finding, in reports and in the config.
type Kind string

// The kinds.
const (
	KindMaterial        Kind = "material"
	KindEmpty           Kind = "empty"
	KindDiameter        Kind = "diameter"
	KindAmount          Kind = "amount"
	KindNozzleFar       Kind = "nozzle_far"
	KindFiller          Kind = "filler"
	KindRelative        Kind = "relative"
	KindUnknownMaterial Kind = "unknown_material"
	KindNozzle          Kind = "nozzle"
	KindBed             Kind = "bed"
	KindAbrasive        Kind = "abrasive"
	KindColor           Kind = "color"
	KindAmountLow       Kind = "amount_low"
	KindUnknown         Kind = "unknown"
	KindNoSlot          Kind = "no_slot"
	KindReader          Kind = "reader"
	KindUnconfirmed     Kind = "unconfirmed"
	KindFile            Kind = "file"
	KindTooHot          Kind = "too_hot"
	KindNozzleSize      Kind = "nozzle_size"
	KindMixed           Kind = "mixed"
	KindBackup          Kind = "backup"
	KindProduct         Kind = "product"
)

// DefaultLevels returns every kind with its level.
func DefaultLevels() map[Kind]Level {
	return map[Kind]Level{
		KindMaterial: Hold, KindEmpty: Hold, KindDiameter: Hold, KindAmount: Hold, KindNozzleFar: Hold, KindTooHot: Hold,
		KindFiller: Warn, KindRelative: Warn, KindUnknownMaterial: Warn, KindNozzle: Warn, KindBed: Warn,
		KindAbrasive: Warn, KindColor: Warn, KindAmountLow: Warn, KindUnknown: Warn, KindNoSlot: Warn,
		KindReader: Warn, KindUnconfirmed: Warn, KindFile: Warn,
		KindNozzleSize: Warn, KindMixed: Warn, KindBackup: Warn, KindProduct: Warn,
	}
}

// None stands for the tool or slot of something that has none.
const None = -1

// Report is the outcome of a check. Its lists are never nil.
type Report struct {
	Verdict Level `json:"verdict"`
	// Tools lists the tools that print, in order.
	Tools []Tool `json:"tools"`
	// Findings lists those that hold first, then by tool.
	Findings []Finding `json:"findings"`
	// NeedsWhole says that a finding on the amount rests on the slicer's summary
	// alone. Check again with the job from [job.ScanWhole].
	NeedsWhole bool `json:"-"`
}

// Tool sets what the job wants of one tool beside what is loaded.
type Tool struct {
	job.Tool
	// Slot feeds the tool, or is [None].
	Slot int `json:"slot"`
	// Loaded is nil unless the slot holds a spool.
	Loaded *Loaded `json:"loaded,omitempty"`
	// Verdict is the worst of this tool's findings.
	Verdict Level `json:"verdict"`
	// Instead lists other slots that would suit the tool, the best first, if
	// its own does not.
	Instead []int `json:"instead,omitempty"`
}

// Loaded is a spool as the check saw it, with no assumed values. Every string
// is untrusted text.
type Loaded struct {
	Brand      string   `json:"brand,omitempty"`
	Material   string   `json:"material,omitempty"`
	Colors     []string `json:"colors,omitempty"`
	NozzleMinC int      `json:"nozzle_min_c,omitempty"`
	NozzleMaxC int      `json:"nozzle_max_c,omitempty"`
	RemainingG *float64 `json:"remaining_g,omitempty"`
}

// Finding is one thing wrong or doubtful.
type Finding struct {
	// Tool and Slot are [None] where the finding has none.
	Tool  int   `json:"tool"`
	Slot  int   `json:"slot"`
	Kind  Kind  `json:"kind"`
	Level Level `json:"level"`
	// Doubt says that the slot is in doubt, and that the finding holds for only
	// some of its candidates. Asking which spool it is settles it.
	Doubt bool `json:"doubt,omitempty"`
	// Message is one line that says what to do. It quotes tags and files, so it
	// is untrusted text, though short and free of control characters.
	Message string `json:"message"`
}

func verdictOf(findings []Finding) Level {
	verdict := OK
	for _, f := range findings {
		if f.Level.rank() > verdict.rank() {
			verdict = f.Level
		}
	}
	return verdict
}
