package rcisim

import (
	"encoding/json"
	"maps"
	"slices"
	"time"
)

const maxListed = 8

// state is all that a reboot loses.
type state struct {
	cfg      settings
	zones    map[int]*zone
	profiles map[int]*profile
	active   []int
	journal  map[entryKey]*entry
	thisTag  *thisTag
	lastBeat time.Time
	beats    int
}

// settings are the fields of section 6.3.
type settings struct {
	Binary                              string
	FormatReports, UseCRC, UseLen       bool
	HBFields                            []string
	HBPeriod                            int
	RdrName                             string
	LastSeenTO, SeenInterval, ThisTagTO int
	SpotAnt, SpotRZ, SpotProf           bool
}

func (s settings) valid() bool { return s.Binary == "HEX" || s.Binary == "BASE64" }

// zone has the fields of section 6.4.2.
type zone struct {
	Ants              []int
	ReadPwr, WritePwr float64
	ReadPwrAnt        []float64
	// No input ever fires a trigger.
	StartTrigger, StopTrigger []tuple
	DutyCycle                 [3]int
	Session                   int
	Target, SelectFlag        string
}

func newZone() *zone { return &zone{Ants: []int{0}, Target: "NONE", SelectFlag: "NONE"} }

// spotting reports whether a started zone hears a tag that nobody has flagged or selected.
func (z zone) spotting() bool {
	on, period := z.DutyCycle[1], z.DutyCycle[1]+z.DutyCycle[2]
	return !slices.ContainsFunc(z.StartTrigger, func(t tuple) bool { return len(t) > 0 }) &&
		(period == 0 || time.Now().UnixMilli()%int64(period) < int64(on)) && z.Target != "B" && z.SelectFlag != "SL"
}

// power is that of one antenna, whose own setting outranks the zone's.
func (z zone) power(antenna int) float64 {
	at := slices.Index(z.Ants, antenna)
	if at < 0 {
		at = antenna - 1
	}
	if at >= 0 && at < len(z.ReadPwrAnt) && z.ReadPwrAnt[at] != 0 {
		return z.ReadPwrAnt[at]
	}
	return z.ReadPwr
}

func (z zone) valid() bool {
	return len(z.Ants) > 0 && slices.Min(z.Ants) >= 0 && slices.Max(z.Ants) <= antennas && z.ReadPwr <= 30 && z.WritePwr <= 30
}

func freshState(m Model) state {
	s := state{
		cfg: settings{
			Binary: "HEX", HBFields: []string{"RdrName"}, RdrName: "spoolagent-000001",
			LastSeenTO: 1000, SeenInterval: 1000, ThisTagTO: 1000,
		},
		zones: map[int]*zone{1: newZone()}, profiles: map[int]*profile{}, journal: map[entryKey]*entry{},
	}
	if m.OneProfile {
		s.profiles[1] = newProfile()
	}
	if m.SelfStart {
		s.active = []int{1}
	}
	return s
}

func (r *Reader) obey(command fields, reply *report) *failure {
	if slices.Contains(r.model.Lacks, reply.Report) {
		return &failure{20, quote(reply.Report)}
	}
	for name := range command {
		if slices.Contains(r.model.Lacks, name) || slices.Contains(r.model.Lacks, reply.Report+"."+name) {
			return fail(21, name)
		}
	}
	switch {
	case r.model.TightBuffer && reply.Report == "GetInfo":
		return &failure{4, quote(bufSize)}
	case r.model.NoSetAll && string(command["ID"]) == "0":
		return fail(32, "ID")
	}
	changed, bad := r.approximate(command)
	if bad == nil {
		bad = r.carryOutCommand(command, reply)
	}
	if bad == nil && changed != nil {
		return fail(23, changed...)
	}
	return bad
}

// approximate puts the values that the reader can do in place of those asked for (6.3.1).
func (r *Reader) approximate(command fields) (changed []string, bad *failure) {
	for name, value := range r.model.Fixed {
		if asked := command[name]; asked != nil && string(asked) != value {
			command[name], changed = json.RawMessage(value), append(changed, name)
		}
	}
	var reads []tuple
	if r.model.MaxWords == 0 || json.Unmarshal(command["Read"], &reads) != nil {
		return changed, nil
	}
	for _, t := range reads {
		if a, ok := parseRead(t); ok && int(a.words) > r.model.MaxWords {
			if !r.model.ShortensReads {
				return nil, fail(22, "Read")
			}
			t[2], changed = quote(r.model.MaxWords), append(changed, "Read")
		}
	}
	command["Read"] = quote(reads)
	return changed, nil
}

func (r *Reader) carryOutCommand(command fields, reply *report) *failure {
	zones := list[zone]{r.zones, newZone, r.model.OneZone, r.model.OwnIDs, 42, 40}
	profiles := list[profile]{r.profiles, newProfile, r.model.OneProfile, r.model.OwnIDs, 32, 30}
	switch reply.Report {
	case "GetInfo":
		reply.more = fields{"RdrModel": quote("simulated"), "RdrSN": quote("1"), "Version": quote("2"), "RdrBufSize": quote(bufSize)}
	case "GetCfg":
		var names []string
		if json.Unmarshal(command["Fields"], &names) != nil {
			return fail(22, "Fields")
		}
		reply.more = r.settingsNamed(names)
	case "SetCfg":
		return set(&r.cfg, command)
	case "GetRZ", "SetRZ", "AddRZ":
		return zones.obey(command, reply)
	case "GetProf", "SetProf", "AddProf":
		return profiles.obey(command, reply)
	case "DelProf":
		var ids []int
		if json.Unmarshal(command["ID"], &ids) != nil || slices.Contains(ids, 0) || r.model.OneProfile {
			return fail(32, "ID")
		}
		maps.DeleteFunc(r.profiles, func(id int, _ *profile) bool { return slices.Contains(ids, id) })
		maps.DeleteFunc(r.journal, func(_ entryKey, e *entry) bool { return slices.Contains(ids, e.profile) })
	case "StartRZ", "StopRZ":
		return r.activate(command, reply.Report == "StartRZ")
	case "GetActRZ":
		reply.ErrID, reply.RZs = nil, append([]int{}, r.active...)
	case "ThisTag":
		return r.beginThisTag(command)
	case "ThisTagStop":
		r.thisTag = nil
	default:
		return &failure{20, quote(reply.Report)}
	}
	return nil
}

func fieldsOf[T any](value T) (all fields) {
	_ = json.Unmarshal(quote(value), &all) // It was an object a moment ago.
	return all
}

func (r *Reader) settingsNamed(names []string) fields {
	all := fieldsOf(r.cfg)
	all["BootCnt"] = quote(r.boots)
	maps.DeleteFunc(all, func(name string, _ json.RawMessage) bool {
		return !slices.Contains(names, name) && !slices.Contains(names, "ALL") || slices.Contains(r.model.Lacks, name)
	})
	return all
}

type record interface{ valid() bool }

// set changes all of the fields or none. Names must be spelled exactly.
func set[T record](target *T, changes fields) *failure {
	all := fieldsOf(target)
	for name, value := range changes {
		if all[name] == nil {
			return fail(21, name)
		}
		all[name] = value
	}
	var changed T
	if json.Unmarshal(quote(all), &changed) != nil || !changed.valid() {
		return fail(22, slices.Sorted(maps.Keys(changes))...)
	}
	*target = changed
	return nil
}

// list is the zones or the profiles, which take the same commands.
type list[T record] struct {
	items           map[int]*T
	fresh           func() *T
	single, ownIDs  bool
	illegal, isFull int
}

func (l list[T]) obey(command fields, reply *report) *failure {
	var id int
	if raw := command["ID"]; raw != nil && json.Unmarshal(raw, &id) != nil {
		return fail(22, "ID")
	}
	delete(command, "ID")
	if l.single {
		id = 1
	}
	switch verb, item := reply.Report[:3], l.items[id]; {
	case verb == "Add":
		return l.add(id, command, reply)
	case verb == "Set" && id == 0:
		for _, item := range l.items {
			if bad := set(item, command); bad != nil {
				return bad
			}
		}
		return nil
	case item == nil:
		return fail(l.illegal, "ID")
	case verb == "Set":
		return set(item, command)
	default:
		reply.more = fieldsOf(item)
		return nil
	}
}

func (l list[T]) add(id int, command fields, reply *report) *failure {
	if l.single || len(l.items) >= maxListed {
		return &failure{id: l.isFull}
	}
	if id == 0 || l.ownIDs {
		for id = 11; l.items[id] != nil; {
			id++
		}
	}
	if l.items[id] != nil {
		return fail(l.illegal, "ID")
	}
	item := l.fresh()
	if bad := set(item, command); bad != nil {
		return bad
	}
	l.items[id], reply.ID = item, id
	return nil
}

func (r *Reader) activate(command fields, start bool) *failure {
	ids := []int{0}
	if raw := command["ID"]; raw != nil && json.Unmarshal(raw, &ids) != nil {
		return fail(22, "ID")
	}
	if !start {
		r.stopZones(ids)
		return nil
	}
	if slices.Contains(ids, 0) {
		ids = slices.Collect(maps.Keys(r.zones))
	}
	if slices.ContainsFunc(ids, func(id int) bool { return r.zones[id] == nil }) {
		return fail(41, "no such zone")
	}
	r.active = slices.Compact(slices.Sorted(slices.Values(append(r.active, ids...))))
	return nil
}

// stopZones keeps the journal, since the guideline does not say that it goes.
func (r *Reader) stopZones(ids []int) {
	r.active = slices.DeleteFunc(r.active, func(id int) bool { return among(ids, id) })
}

// among says whether a list of IDs, where 0 means all, has id.
func among(ids []int, id int) bool { return slices.Contains(ids, 0) || slices.Contains(ids, id) }

func (r *Reader) beat() {
	r.lastBeat = time.Now()
	r.beats++
	more := r.settingsNamed(r.cfg.HBFields)
	more["Seq"] = quote(r.beats)
	r.send(report{Report: "HB", more: more})
}
