package printer

import (
	"context"
	"encoding/json"
	"slices"
)

// survey learns what cannot change until Klipper restarts.
func survey(ctx context.Context, client Caller, dialects []Dialect) (s State, err error) {
	var list struct {
		Objects []string `json:"objects"`
	}
	if err := client.Call(ctx, "printer.objects.list", nil, &list); err != nil {
		return s, err
	}
	s.objects = newCatalog(list.Objects)
	if n := slices.IndexFunc(dialects, func(d Dialect) bool { return d.Detect(s) }); n != None {
		s.Dialect, s.Changer = dialects[n], dialects[n].Name()
	}
	if s.objects.commands, err = listCommands(ctx, client); err != nil {
		return s, err
	}
	reply, err := query(ctx, client, subscription{"configfile": {"config"}})
	// A config that cannot be decoded leaves only its limits and macros unknown.
	_ = json.Unmarshal(reply.Status["configfile"]["config"], &s.config)
	if s.Changer == NoChanger {
		s.ActiveSpoolSetter = s.config.spoolSetter()
	}
	return s, err
}

func listCommands(ctx context.Context, client Caller) (map[string]bool, error) {
	var help map[string]string
	err := client.Call(ctx, "printer.gcode.help", nil, &help)
	commands := map[string]bool{}
	for command := range help {
		commands[command] = true
	}
	return commands, err
}
