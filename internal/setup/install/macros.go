package install

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"spoolagent/internal/klipper"
	"spoolagent/internal/klipper/printercfg"
	"spoolagent/internal/setup/chain"
)

// withoutAdditions takes out the lines that each run works out anew.
func withoutAdditions(_, text string) string {
	return removeLines(text, func(line string) bool { return isMarked(line) && !is(includeLine(macrosFile))(line) })
}

// usersConfig reads Klipper's config with our file taken for empty.
func (in *installer) usersConfig(ctx context.Context, edit func(path, text string) string) (printercfg.Config, error) {
	reader := printercfg.Reader{Kalico: in.running.kalico, Omit: in.printer.config(macrosFile), Edit: edit}
	return reader.Load(ctx, in.printer.config(mainFile))
}

// planMacros puts our file before the line that includes it.
func (in *installer) planMacros(cfg printercfg.Config) error {
	macros := klipper.MacrosFor(in.running.commands)
	fitted, edits := chain.Fit(macros, cfg), drafts{}
	for _, file := range cfg.Files {
		edits.of(file)
	}
	wraps := chain.Wraps(macros, cfg)
	for _, n := range wraps {
		if h := cfg.Headers[n]; strings.HasPrefix(strings.ToUpper(printercfg.Macro(h.Name)), "SDCARD_PRINT_FILE") {
			in.say("You have your own [%s]. It is left as it is, and is chained with the filament check.", h.Name)
		}
	}
	include := cfg.Omitted < 0 || len(wraps) > 0 && slices.Max(wraps) >= cfg.Omitted && in.dropIncludes(cfg, edits)
	in.draftLinks(fitted.Links, edits)
	in.draftToolVariables(cfg, edits)
	in.draftSpareSDCard(cfg, edits)
	above := cfg.Headers
	if !include {
		above = above[:cfg.Omitted]
	}
	if err := checkNames(macros, cfg, len(above)); err != nil {
		return err
	}
	err := in.planBackedUp(change{
		path: in.printer.config(macrosFile), after: new(fitted.Text + in.keptSettings(fitted.Text, above)),
		why: "Klipper macros", reloader: theKlipper, mode: 0o644, owner: in.printer.owner,
	}, cfg)
	if err != nil {
		return err
	}
	for _, d := range edits.all() {
		text, err := printercfg.ReadFile(d.path)
		if err != nil {
			return err
		}
		text = d.applyTo(withoutAdditions(d.path, text))
		if include && d == edits.of(in.printer.config(mainFile)) {
			text = addLine(text, includeLine(macrosFile))
			d.because("include " + macrosFile + " last")
		}
		why := cmp.Or(strings.Join(d.why, ", "), "take out lines that are no longer needed")
		if err := in.planBackedUp(change{path: d.path, after: &text, why: why, reloader: theKlipper}, cfg); err != nil {
			return err
		}
	}
	return nil
}

// checkNames refuses a macro of the user's that ours would replace, or that Klipper
// would refuse beside ours. So many headers come before our file; a later one of
// the same spelling replaces our macro, which is the user's to do.
func checkNames(macros string, cfg printercfg.Config, above int) error {
	for _, ours := range printercfg.Parse(macros) {
		for n, h := range cfg.Headers {
			_, whole := h.Options["gcode"]
			switch {
			case !whole || ours.Options["rename_existing"] != "" || !strings.EqualFold(h.Name, ours.Name):
			case h.Name == klipper.Object(klipper.MainMacro) && h.Options["variable_version"] != "":
				return fmt.Errorf("%s holds another copy of spoolagent's macros; take that copy out, and run this again", h.File)
			case h.Name == ours.Name && n < above, h.Name != ours.Name && cfg.Sections[h.Name]["rename_existing"] == "":
				return fmt.Errorf("your %s has the name of one of spoolagent's macros; rename yours, and run this again", where(h))
			}
		}
	}
	return nil
}

// dropIncludes takes out the lines that include our file too early, if it can.
// A wrap that comes after ours runs before it, and may never hand on.
func (in *installer) dropIncludes(cfg printercfg.Config, edits drafts) bool {
	ours := in.printer.config(macrosFile)
	naming := cfg.Naming(ours)
	cfg.Includes = slices.DeleteFunc(slices.Clone(cfg.Includes), func(i printercfg.Include) bool {
		return slices.Contains(naming, i) && in.printer.editable(i.File)
	})
	if cfg.Reaches(ours) {
		in.note("Your config includes %s before some of your own macros, by a line that cannot be moved for you. Make it come last.", macrosFile)
		return false
	}
	for _, i := range naming {
		edits.of(i.File).because("move the include below your macros").replace(i.Line, i.Line+1)
	}
	return true
}

// keptSettings repeats what the user has set on our macros above the include,
// where our own values would win.
func (in *installer) keptSettings(macros string, above []printercfg.Header) (text string) {
	ours := printercfg.Parse(macros)
	for _, h := range above {
		if _, whole := h.Options["gcode"]; whole || printercfg.Macro(h.Name) == "" ||
			!slices.ContainsFunc(ours, func(o printercfg.Header) bool { return o.Name == h.Name }) {
			continue
		}
		text += "\n# Copied from your own config.\n[" + h.Name + "]\n"
		for _, key := range slices.Sorted(maps.Keys(h.Options)) {
			text += key + ": " + strings.ReplaceAll(h.Options[key], "\n", "\n  ") + "\n"
		}
		in.note("Your %s stands above the include, so its settings were copied into %s. Move it below, for later changes to count.", where(h), macrosFile)
	}
	return text
}

func (in *installer) draftLinks(links []chain.Link, edits drafts) {
	for _, link := range links {
		n := slices.IndexFunc(link.Below, func(p chain.Place) bool { return in.printer.editable(p.Header.File) })
		if n < 0 {
			in.note("Your packs of macros have taken every spelling of %s, so a job that starts with it is not checked. Jobs from Moonraker are.", link.Command)
			continue
		}
		h := link.Below[n].Header
		edits.of(h.File).because("chain your "+link.Command+" with the check").insert(h.End, h.Indent, link.Below[n].Lines...)
	}
}

// draftSpareSDCard keeps Klipper starting if the user drops the include, such as
// mainsail.cfg, that has [virtual_sdcard]: our macros wrap its commands. The spare
// comes before the includes, so the user's own section wins while it is there.
func (in *installer) draftSpareSDCard(cfg printercfg.Config, edits drafts) {
	const name = "virtual_sdcard"
	main, path := in.printer.config(mainFile), cfg.Sections[name]["path"]
	ours := cfg.Naming(in.printer.config(macrosFile))
	first := slices.IndexFunc(cfg.Includes, func(i printercfg.Include) bool { return !slices.Contains(ours, i) })
	inMain := slices.ContainsFunc(cfg.Headers, func(h printercfg.Header) bool { return h.Name == name && h.File == main && h.Options["path"] != "" })
	if first >= 0 && !inMain && path != "" && !strings.Contains(path, "\n") {
		edits.of(main).because("a spare [virtual_sdcard]").insert(cfg.Includes[first].Line, "", "["+name+"]", "path: "+path)
	}
}

var (
	toolMacro = regexp.MustCompile(`^gcode_macro\s+[Tt](\d{1,2})$`)
	changer   = regexp.MustCompile(`^(mmu|mmu_machine|AFC)$`)
)

// draftToolVariables declares what Mainsail and Fluidd show on a tool's button.
// The lines go in the user's own section, so that they leave with it.
func (in *installer) draftToolVariables(cfg printercfg.Config, edits drafts) {
	if len(cfg.Sections.Named(changer)) > 0 {
		return
	}
	done := map[string]bool{}
	for _, h := range slices.Backward(cfg.Headers) {
		if _, whole := h.Options["gcode"]; !whole || !toolMacro.MatchString(h.Name) || done[h.Name] {
			continue
		}
		done[h.Name] = true
		var missing []string
		for _, v := range [][2]string{{"variable_color", "''"}, {"variable_spool_id", "None"}} {
			if _, declared := cfg.Sections[h.Name][v[0]]; !declared {
				missing = append(missing, v[0]+": "+v[1])
			}
		}
		switch {
		case len(missing) == 0:
		case in.printer.editable(h.File):
			edits.of(h.File).because("colour and spool for the tool buttons").insert(h.Line+1, h.Indent, missing...)
		default:
			in.note("%s belongs to a pack, and is left alone. For its button to show the spool, it needs `%s`.", where(h), strings.Join(missing, "` and `"))
		}
	}
}
