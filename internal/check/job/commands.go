package job

import "bytes"

// command follows one line of G-code as Klipper would: in any letter case,
// with or without spaces between its words, and after any line number.
func (m *machine) command(line []byte) {
	letter, code, rest := splitCode(line)
	if letter == 'n' {
		if line = trimLeft(rest); len(line) == 0 {
			return
		}
		letter, code, rest = splitCode(line)
	}
	switch letter {
	case 'g':
		m.gCode(code, rest)
	case 'm':
		m.mCode(code, withoutComment(rest))
	case 't':
		m.selectTool(code)
	case 0:
		m.macro(withoutComment(line))
	}
}

// splitCode cuts a command such as M104 off a line. The letter is 0 for a
// named command, and for a number such as M620.1 that is not whole.
func splitCode(line []byte) (letter byte, code int, rest []byte) {
	i := 1
	for ; i < len(line) && i < 10 && isDigit(line[i]); i++ {
		code = code*10 + int(line[i]-'0')
	}
	if i == 1 || i < len(line) && (line[i] == '.' || line[i] == '_') {
		return 0, 0, nil
	}
	return lower(line[0]), code, line[i:]
}

func withoutComment(line []byte) []byte {
	if i := bytes.IndexByte(line, ';'); i >= 0 {
		return line[:i]
	}
	return line
}

// word returns the number after a lower-case letter, written in either case.
func word(args []byte, letter byte) (float64, bool) {
	for i, c := range args {
		if lower(c) == letter {
			return number(args[i+1:])
		}
	}
	return 0, false
}

func (m *machine) gCode(code int, args []byte) {
	switch code {
	case 0, 1, 2, 3:
		m.move(args)
	case 90, 91:
		m.relative = code == 91
	case 92:
		args = withoutComment(args)
		if e, ok := word(args, 'e'); ok || len(trimLeft(args)) == 0 {
			m.origin, m.position = m.fed()-e, e
		}
	}
}

func (m *machine) mCode(code int, args []byte) {
	switch code {
	case 82, 83:
		m.relativeE = code == 83
	case 104, 109:
		if celsius, ok := word(args, 's'); ok {
			tool, named := word(args, 't')
			if !named {
				tool = noTool
			}
			m.heatNozzle(int(tool), celsius, commanded)
		}
	case 140, 190:
		if celsius, ok := word(args, 's'); ok {
			m.heatBed(celsius, commanded)
		}
	case 600:
		m.swap()
	case 605:
		mode, _ := word(args, 's')
		m.copyMoves(mode >= 2)
	}
}
