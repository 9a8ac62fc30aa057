package rcisim

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// CRCRule is a way to take section 5.2.
type CRCRule int

// The rules: that of the section's example, the two that its text names, two
// that its wording allows, and one that follows from nothing.
const (
	XModem CRCRule = iota
	ISO18000
	X25
	ISO18000WithBrace
	XModemNoComma
	Homemade
)

// of returns the CRC of a message that has neither its CRC field nor its last brace yet.
func (rule CRCRule) of(text string) int {
	crc := uint16(0xFFFF)
	switch rule {
	case XModem:
		return XModemNoComma.of(text + ",")
	case ISO18000WithBrace:
		return ISO18000.of(text + "}")
	case XModemNoComma:
		crc = 0
	case Homemade:
		crc = 0x1D0F
	}
	for _, b := range []byte(text) {
		for bit := range 8 {
			if rule == X25 {
				crc = crc>>1 ^ (crc^uint16(b>>bit))&1*0x8408
			} else {
				crc = crc<<1 ^ (crc>>15^uint16(b>>(7-bit)))&1*0x1021
			}
		}
	}
	if rule != XModemNoComma {
		crc = ^crc
	}
	return int(crc)
}

// fields is a JSON object whose values are yet to be read.
type fields map[string]json.RawMessage

// report is any message from the reader.
type report struct {
	Report  string
	CmdID   json.RawMessage `json:",omitempty"`
	ErrID   *int            `json:",omitempty"`
	ErrInfo json.RawMessage `json:",omitempty"`

	Spot              string            `json:",omitempty"`
	Ant, RZ, Prof, ID int               `json:",omitempty"`
	PC, EPC           string            `json:",omitempty"`
	MB                []json.RawMessage `json:",omitempty"`
	RZs               []int             `json:",omitzero"`

	// more holds settings and information, which go at the top level too.
	more fields
}

func quote[T any](value T) json.RawMessage {
	text, _ := json.Marshal(value) // Every value here is plain data.
	return text
}

func (r *Reader) send(m report) {
	text := strings.TrimSuffix(string(quote(m)), "}")
	if len(m.more) > 0 {
		text += "," + strings.TrimSuffix(string(quote(m.more)[1:]), "}")
	}
	if r.cfg.UseCRC {
		text += fmt.Sprintf(`,"CRC":%d`, r.model.CRC.of(text))
	}
	line := text + "}\r\n"
	for n := len(line); r.cfg.UseLen; n++ {
		if line = fmt.Sprintf("%s,\"Len\":%d}\r\n", text, n); len(line) == n {
			break
		}
	}
	if r.cfg.FormatReports {
		var formatted bytes.Buffer
		if json.Indent(&formatted, []byte(line), "", "  ") == nil {
			line = formatted.String()
		}
	}
	r.emit([]byte(line))
}

// failure is an error number of annex B and its ErrInfo.
type failure struct {
	id   int
	info json.RawMessage
}

func fail(id int, names ...string) *failure { return &failure{id, quote(names)} }

func (r *Reader) receive(line []byte) {
	if r.mute || len(bytes.TrimSpace(line)) == 0 {
		return
	}
	if r.ignore > 0 {
		r.ignore--
		return
	}
	if r.noise != nil {
		line = r.noise(line)
	}
	command, bad := r.open(line)
	if bad != nil {
		r.send(report{Report: "Error", ErrID: &bad.id, ErrInfo: bad.info})
		return
	}
	reply := report{ErrID: new(0), CmdID: command["CmdID"]}
	if json.Unmarshal(command["Cmd"], &reply.Report) != nil {
		r.send(report{Report: "Error", ErrID: new(1)})
		return
	}
	if reply.CmdID != nil && slices.Contains(r.model.Lacks, "CmdID") {
		r.send(report{Report: reply.Report, ErrID: new(21), ErrInfo: quote([]string{"CmdID"})})
		return
	}
	if r.model.NoCmdID {
		reply.CmdID = nil
	} else if r.model.Version1 {
		reply.CmdID = quote(string(reply.CmdID))
	}
	for _, name := range []string{"Cmd", "CmdID", "CRC", "Len"} {
		delete(command, name)
	}
	if bad := r.obey(command, &reply); bad != nil {
		reply.ErrID, reply.ErrInfo = &bad.id, bad.info
	} else if reply.Report == "ThisTag" && r.model.LateThisTag {
		r.thisTag.reply = &reply
		return
	}
	r.send(reply)
}

// open checks a command's size, syntax, CRC and length.
func (r *Reader) open(line []byte) (fields, *failure) {
	if len(line) > bufSize {
		return nil, &failure{3, quote(bufSize)}
	}
	var command fields
	if json.Unmarshal(line, &command) != nil {
		return nil, &failure{id: 1}
	}
	text, _, _ := strings.Cut(string(line), `,"CRC"`)
	if crc := strconv.Itoa(r.model.CRC.of(text)); r.cfg.UseCRC && string(command["CRC"]) != crc {
		return nil, &failure{2, quote(crc)}
	}
	if claimed, _ := strconv.Atoi(string(command["Len"])); r.cfg.UseLen && claimed != len(line) {
		return nil, &failure{9, quote(claimed - len(line))}
	}
	return command, nil
}

// binary is data in either form of section 4.5.
type binary []byte

func (b *binary) UnmarshalJSON(text []byte) error {
	var s string
	err := json.Unmarshal(text, &s)
	if err != nil {
		return err
	}
	if words, _ := regexp.MatchString(`^(:[[:xdigit:]]{4})+$`, s); words {
		*b, err = hex.DecodeString(strings.ReplaceAll(s, ":", ""))
	} else {
		*b, err = base64.URLEncoding.DecodeString(s)
	}
	return err
}

func hexWords(data []byte) (s string) {
	for word := range slices.Chunk(data, 2) {
		s += fmt.Sprintf(":%X", word)
	}
	return s
}

func (r *Reader) binary(data []byte) string {
	if r.cfg.Binary == "BASE64" {
		return base64.URLEncoding.EncodeToString(data)
	}
	return hexWords(data)
}
