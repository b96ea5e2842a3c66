package cfgfile

// lineScanner walks lines that end in LF, CRLF or CR, and knows where each one is.
type lineScanner struct {
	source     string
	text       string // without the line end
	start, end int    // with the line end
	number     int
}

func scan(source string, start, end, lineBefore int) lineScanner {
	return lineScanner{source: source[:end], end: start, number: lineBefore}
}

func (l *lineScanner) next() bool {
	source, i := l.source, l.end
	if i >= len(source) {
		return false
	}
	l.start = i
	for i < len(source) && source[i] != '\n' && source[i] != '\r' {
		i++
	}
	l.text = source[l.start:i]
	if i+1 < len(source) && source[i] == '\r' && source[i+1] == '\n' {
		i++
	}
	l.end = min(i+1, len(source))
	l.number++
	return true
}
