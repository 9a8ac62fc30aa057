package notify

import (
	"context"
	"maps"
	"path"
	"slices"
	"strings"
)

// notifier is one of Moonraker's [notifier] sections.
type notifier struct {
	Name, Title, Body string
	Events            []string
}

// takes reports whether a notifier can tell of an event truthfully. Its
// templates are the user's, and may say "Print done" whatever we send.
func (n notifier) takes(event Event) bool {
	templates := n.Title + n.Body
	if strings.Contains(templates, "event_message") {
		return true
	}
	// This one can say only "remote_action". Moonraker tells it of a pause itself.
	general := n.Body == "" || strings.Contains(n.Body, "event_name")
	return event == Hold && general && slices.Contains(n.Events, "*") && !strings.Contains(templates, "event_args")
}

func (n *Notifier) notifiers(ctx context.Context, event Event) (names []string) {
	var reply struct{ Notifiers []notifier }
	// Moonraker lacks the method unless it has a notifier.
	_ = n.client.Call(ctx, "server.notifiers.list", nil, &reply)
	for _, found := range reply.Notifiers {
		if found.takes(event) {
			names = append(names, found.Name)
		}
	}
	return names
}

// apps says which of the programs that listen to the console are installed.
type apps struct{ mobileraker, telegram, obico bool }

// apps looks for their traces. Mobileraker and Obico each keep a namespace in
// the database. The Telegram bot shows only by its config file or its updater.
func (n *Notifier) apps(ctx context.Context) apps {
	var database struct{ Namespaces []string }
	var server struct{ Orig map[string]struct{} }
	var files []struct{ Path string }
	// What cannot be asked leaves no trace.
	_ = n.client.Call(ctx, "server.database.list", nil, &database)
	_ = n.client.Call(ctx, "server.config", nil, &server)
	_ = n.client.Call(ctx, "server.files.list", map[string]string{"root": "config"}, &files)
	traces := slices.AppendSeq(database.Namespaces, maps.Keys(server.Orig))
	for _, file := range files {
		traces = append(traces, path.Base(file.Path))
	}
	has := func(names ...string) bool {
		return slices.ContainsFunc(traces, func(trace string) bool {
			return slices.ContainsFunc(names, func(name string) bool { return strings.Contains(strings.ToLower(trace), name) })
		})
	}
	return apps{has("mobileraker"), has("telegram-bot", "telegram.conf"), has("obico")}
}

// lines returns the commands that the apps listen for.
func (a apps) lines(title, text string) (commands []string) {
	if a.mobileraker {
		commands = append(commands, "RESPOND TYPE=command MSG="+quote("MR_NOTIFY:"+title+"|"+strings.ReplaceAll(text, "|", "/")))
	}
	if a.telegram {
		commands = append(commands, "RESPOND PREFIX=tgalarm MSG="+quote(title+": "+text))
	}
	if a.obico {
		commands = append(commands, "RESPOND TYPE=error MSG="+quote("spoolagent: "+title+": "+text))
	}
	return commands
}
