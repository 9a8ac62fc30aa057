package fakespoolman

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"unicode/utf8"

	"spoolagent/internal/spoolman/api"
)

const maxText = 64

func (s *Server) routeRecords() {
	routeKind(s, api.Vendors, s.vendors, func(id int) api.Vendor { return s.vendors[id] }, s.putVendor)
	routeKind(s, api.Filaments, s.filaments, s.filament, s.putFilament)
	routeKind(s, api.Spools, s.spools, s.spool, s.putSpool)
	route(s, "GET field/{kind}", func(r *http.Request, _ struct{}) ([]api.Field, error) {
		return append([]api.Field{}, s.fields[api.Kind(r.PathValue("kind"))]...), nil
	})
	route(s, "POST field/{kind}/{key}", func(r *http.Request, f api.Field) ([]api.Field, error) {
		kind := api.Kind(r.PathValue("kind"))
		f.Key = r.PathValue("key")
		s.fields[kind] = append(slices.DeleteFunc(s.fields[kind], func(old api.Field) bool { return old.Key == f.Key }), f)
		return s.fields[kind], nil
	})
	route(s, "PUT spool/{id}/use", s.use)
	route(s, "PUT spool/{id}/measure", s.measure)
	if s.nativeTags {
		route(s, "POST spool/{id}/tag", s.linkTag)
		route(s, "DELETE spool/{id}/tag/{uid}", s.unlinkTag)
	}
}

func find[T any](r *http.Request, records map[int]T) (int, error) {
	id, _ := strconv.Atoi(r.PathValue("id"))
	if _, ok := records[id]; !ok {
		return 0, refuse(http.StatusNotFound, "No record with ID %d found.", id)
	}
	return id, nil
}

// routeKind serves one kind of record. put applies a request's body to a
// record, which is new if it is not in records yet.
func routeKind[T any](s *Server, kind api.Kind, records map[int]T, view func(int) T, put func(id int, body json.RawMessage) error) {
	var none T
	route(s, fmt.Sprint("GET ", kind), func(r *http.Request, _ struct{}) ([]T, error) {
		ids, query, rows := slices.Sorted(maps.Keys(records)), r.URL.Query(), []T{}
		if kind == api.Spools && query.Get("allow_archived") != "true" {
			ids = slices.DeleteFunc(ids, func(id int) bool { return s.spools[id].Archived })
		}
		if limit, _ := strconv.Atoi(query.Get("limit")); limit > 0 {
			offset, _ := strconv.Atoi(query.Get("offset"))
			ids = ids[min(offset, len(ids)):min(offset+limit, len(ids))]
		}
		for _, id := range ids {
			rows = append(rows, view(id))
		}
		return rows, nil
	})
	// As in SQLite, the number of the newest record is used again once it is deleted.
	highest := 0
	route(s, fmt.Sprint("POST ", kind), func(_ *http.Request, body json.RawMessage) (T, error) {
		for _, ok := records[highest]; !ok && highest > 0; _, ok = records[highest] {
			highest--
		}
		if err := put(highest+1, body); err != nil {
			return none, err
		}
		highest++
		return announce(s, "added", kind, view(highest)), nil
	})
	one := func(method string, handle func(id int, body json.RawMessage) (T, error)) {
		route(s, fmt.Sprint(method, " ", kind, "/{id}"), func(r *http.Request, body json.RawMessage) (T, error) {
			id, err := find(r, records)
			if err != nil {
				return none, err
			}
			return handle(id, body)
		})
	}
	one(http.MethodGet, func(id int, _ json.RawMessage) (T, error) { return view(id), nil })
	one(http.MethodPatch, func(id int, body json.RawMessage) (T, error) {
		if err := put(id, body); err != nil {
			return none, err
		}
		return announce(s, "updated", kind, view(id)), nil
	})
	one(http.MethodDelete, func(id int, _ json.RawMessage) (T, error) {
		for _, spool := range s.spools {
			if kind == api.Filaments && spool.FilamentID == id {
				return none, refuse(http.StatusForbidden, "Failed to delete filament.")
			}
		}
		defer delete(records, id)
		return announce(s, "deleted", kind, view(id)), nil
	})
}

func (s *Server) filament(id int) api.Filament {
	f := s.filaments[id]
	if vendor, ok := s.vendors[f.VendorID]; ok {
		f.Vendor = &vendor
	}
	f.VendorID = 0
	return f
}

func (s *Server) spool(id int) api.Spool {
	spool := s.spools[id]
	spool.Filament, spool.FilamentID = new(s.filament(spool.FilamentID)), 0
	if full := cmp.Or(spool.InitialWeight, spool.Filament.Weight); full > 0 {
		spool.Remaining = new(max(full-spool.UsedWeight, 0))
	}
	if s.nativeTags {
		spool.Tags = append([]api.Tag{}, spool.Tags...)
	}
	return spool
}

func check(texts ...string) error {
	if slices.ContainsFunc(texts, func(text string) bool { return utf8.RuneCountInString(text) > maxText }) {
		return refuse(http.StatusUnprocessableEntity, "String should have at most %d characters", maxText)
	}
	return nil
}

func (s *Server) checkExtra(kind api.Kind, extra api.Extra) error {
	for key, value := range extra {
		if !json.Valid([]byte(value)) || !slices.ContainsFunc(s.fields[kind], func(f api.Field) bool { return f.Key == key }) {
			return refuse(http.StatusBadRequest, "Unknown extra field %s.", key)
		}
	}
	return nil
}

func (s *Server) putVendor(id int, body json.RawMessage) error {
	v := s.vendors[id]
	if err := cmp.Or(json.Unmarshal(body, &v), check(v.Name)); err != nil {
		return err
	}
	v.ID = id
	s.vendors[id] = v
	return nil
}

func (s *Server) putFilament(id int, body json.RawMessage) error {
	f := s.filaments[id]
	f.Extra = maps.Clone(f.Extra)
	if err := cmp.Or(json.Unmarshal(body, &f), check(f.Name, f.Material, f.Article), s.checkExtra(api.Filaments, f.Extra)); err != nil {
		return err
	}
	if f.Density <= 0 || f.Diameter <= 0 || f.Colors != "" && (f.Color != "" || f.ColorDirection == "") {
		return refuse(http.StatusUnprocessableEntity, "Value error")
	}
	if _, ok := s.vendors[f.VendorID]; !ok && f.VendorID != 0 {
		return refuse(http.StatusNotFound, "No vendor with ID %d found.", f.VendorID)
	}
	f.ID = id
	s.filaments[id] = f
	return nil
}

func (s *Server) putSpool(id int, body json.RawMessage) error {
	spool, old := s.spools[id]
	var given map[string]json.RawMessage
	_ = json.Unmarshal(body, &given)
	if spool.Extra = maps.Clone(spool.Extra); given["extra"] != nil && !s.info.MergesExtra() {
		spool.Extra = nil
	}
	if given["location"] != nil {
		spool.Location = ""
	}
	if err := cmp.Or(json.Unmarshal(body, &spool), check(spool.Location, spool.Lot), s.checkExtra(api.Spools, spool.Extra)); err != nil {
		return err
	}
	filament, ok := s.filaments[spool.FilamentID]
	if !ok {
		return refuse(http.StatusNotFound, "No filament with ID %d found.", spool.FilamentID)
	}
	if !old {
		s.clock++
		spool.ID, spool.Registered, spool.InitialWeight = id, strconv.Itoa(s.clock), cmp.Or(spool.InitialWeight, filament.Weight)
	}
	if spool.Remaining != nil {
		if spool.InitialWeight == 0 {
			return refuse(http.StatusBadRequest, "remaining_weight can only be used if initial_weight is set.")
		}
		spool.UsedWeight, spool.Remaining = max(spool.InitialWeight-*spool.Remaining, 0), nil
	}
	s.spools[id] = spool
	return nil
}

func (s *Server) linkTag(r *http.Request, tag api.Tag) (api.Tag, error) {
	id, err := find(r, s.spools)
	if err != nil {
		return tag, err
	}
	for _, other := range s.spools {
		if !slices.ContainsFunc(other.Tags, func(t api.Tag) bool { return t.UID == tag.UID }) {
			continue
		} else if other.ID != id {
			return tag, refuse(http.StatusConflict, "The tag is linked to spool %d.", other.ID)
		}
		return tag, nil
	}
	s.setTags(id, append(slices.Clone(s.spools[id].Tags), tag))
	return tag, nil
}

func (s *Server) unlinkTag(r *http.Request, _ struct{}) (struct{}, error) {
	id, err := find(r, s.spools)
	if err == nil {
		s.setTags(id, slices.DeleteFunc(slices.Clone(s.spools[id].Tags), func(t api.Tag) bool { return t.UID == r.PathValue("uid") }))
	}
	return struct{}{}, err
}

func (s *Server) setTags(id int, tags []api.Tag) {
	spool := s.spools[id]
	spool.Tags = tags
	s.spools[id] = spool
	announce(s, "updated", api.Spools, s.spool(id))
}
