package rcisim

import (
	"encoding/json"
	"iter"
	"maps"
	"slices"
	"time"
)

// heard is one tag answering one antenna of one zone.
type heard struct {
	tag           *Tag
	zone, antenna int
}

type entryKey struct {
	zone int
	epc  string
}

// entry is a tag in the spot journal (annex D).
type entry struct {
	heard
	profile               int
	inventoried, reported time.Time
}

type thisTag struct {
	profiles []int
	until    time.Time
	// reply is the answer still owed, if any.
	reply *report
}

func since(t time.Time, milliseconds int) bool {
	return time.Since(t) >= time.Duration(milliseconds)*time.Millisecond
}

func (r *Reader) tick() {
	if r.cfg.HBPeriod > 0 && since(r.lastBeat, 1000*r.cfg.HBPeriod) {
		r.beat()
	}
	if r.thisTag != nil {
		r.runThisTag()
		return
	}
	for h := range r.inventory(r.active) {
		if r.zones[h.zone].spotting() {
			r.inventoried(h)
		}
	}
	for key, e := range r.journal {
		if since(e.inventoried, r.cfg.LastSeenTO) {
			if r.profileOf(e.profile).LastSeen {
				r.send(r.spot("LastSeen", e.heard, e.profile))
			}
			delete(r.journal, key)
		}
	}
}

// inventory lists what the zones hear. At the default 0 dBm that is nothing,
// unless the reader has no way to set its power.
func (r *Reader) inventory(zones []int) iter.Seq[heard] {
	return func(yield func(heard) bool) {
		for _, id := range zones {
			z := r.zones[id]
			for antenna, tags := range r.field {
				powered := z.power(antenna) > 0 || slices.Contains(r.model.Lacks, "SetRZ")
				for _, t := range tags {
					if powered && !r.hot && among(z.Ants, antenna) && !yield(heard{t, id, antenna}) {
						return
					}
				}
			}
		}
	}
}

// profileOf takes 0 for the default profile, which applies while the list is empty.
func (r *Reader) profileOf(id int) *profile {
	if id == 0 {
		return newProfile()
	}
	return r.profiles[id]
}

// best picks the matching profile of the highest priority (3.3.2).
func (r *Reader) best(h heard, ids []int) (best int, ok bool) {
	for _, id := range slices.Sorted(maps.Keys(r.profiles)) {
		if p := r.profiles[id]; among(ids, id) && p.matches(h.tag, h.zone) && (best == 0 || p.Priority > r.profiles[best].Priority) {
			best = id
		}
	}
	return best, best != 0 || len(r.profiles) == 0
}

func (r *Reader) inventoried(h heard) {
	key, now := entryKey{h.zone, string(h.tag.EPC)}, time.Now()
	if e := r.journal[key]; e != nil {
		e.heard, e.inventoried = h, now
		if r.profileOf(e.profile).Seen && since(e.reported, r.cfg.SeenInterval) {
			e.reported = now
			r.send(r.spot("Seen", h, e.profile))
		}
	} else if id, ok := r.best(h, []int{0}); ok {
		r.journal[key] = &entry{h, id, now, now}
		spot := r.spot("", h, id)
		if r.interrogate(r.profileOf(id), h.tag, &spot); r.profileOf(id).FirstSeen {
			r.send(spot)
		}
	}
}

func (r *Reader) spot(kind string, h heard, profile int) report {
	spot := report{Report: "TagEvent", ErrID: new(0), Spot: kind, EPC: r.binary(h.tag.EPC)}
	if r.cfg.SpotAnt {
		spot.Ant = h.antenna
	}
	if r.cfg.SpotRZ {
		spot.RZ = h.zone
	}
	if r.cfg.SpotProf {
		spot.Prof = profile
	}
	if r.profileOf(profile).ReportPC {
		spot.PC = hexWords(h.tag.pc())
	}
	return spot
}

func (r *Reader) beginThisTag(command fields) *failure {
	ids := []int{0}
	if raw := command["Prof"]; raw != nil && json.Unmarshal(raw, &ids) != nil {
		return fail(22, "Prof")
	}
	r.thisTag = &thisTag{profiles: ids, until: time.Now().Add(time.Duration(r.cfg.ThisTagTO) * time.Millisecond)}
	return nil
}

// runThisTag looks in every zone, started or not (6.8). Time spent here does
// not count against the tags in the journal.
func (r *Reader) runThisTag() {
	for _, e := range r.journal {
		e.inventoried = e.inventoried.Add(round)
	}
	job := r.thisTag
	for h := range r.inventory(slices.Sorted(maps.Keys(r.zones))) {
		if id, ok := r.best(h, job.profiles); ok {
			p := r.profileOf(id)
			spot := r.spot("ThisTag", h, id)
			if writes, _ := parseAll(p.Write, parseWrite); len(writes) > 0 {
				spot.Spot = "FirstSeen"
			}
			r.interrogate(p, h.tag, &spot)
			r.send(spot)
			if r.thisTag = nil; job.reply != nil {
				r.send(*job.reply)
			}
			return
		}
	}
	if time.Now().After(job.until) {
		timeout := report{Report: "ThisTag", ErrID: new(33), ErrInfo: quote("No SpotProfile triggered.")}
		if r.thisTag = nil; job.reply != nil {
			timeout.CmdID = job.reply.CmdID
		}
		r.send(timeout)
	}
}
