// Package requests reads requests, and the answers wanted of them, as CSV or JSON Lines.
package requests

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/polyperm/polyperm/internal/fault"
	"github.com/polyperm/polyperm/internal/jsonv"
	"github.com/polyperm/polyperm/internal/value"
)

// The answers that a test may want.
const (
	Allow = "allow"
	Deny  = "deny"
	Error = "error"
)

// Request is one line's request.
type Request struct {
	Place  fault.Place
	Values []value.Value
	// Want is Allow, Deny or Error in a test. Name is a test's own name, if it has one.
	Want, Name string
	// Err says why the line is not a request. Later lines can still be read.
	Err *fault.Error
}

// Reader reads one stream. Its first request settles the format, the separator and the columns.
type Reader struct {
	name   string
	fields []string
	tests  bool
	lines  lines

	started, isJSON bool
	separator       byte
	// columns has the place in a row of each field, and in a test then that of the wanted answer.
	columns []int
}

// NewReader returns a reader of requests with these fields. With tests, each has a wanted answer.
func NewReader(name string, in io.Reader, fields []string, tests bool) *Reader {
	return &Reader{name: name, fields: fields, tests: tests, lines: lines{in: bufio.NewReaderSize(in, 64<<10)}}
}

// Next returns the next request, or io.EOF. After any error there are no more.
func (r *Reader) Next() (Request, error) {
	if !r.started {
		r.started = true
		if err := r.lines.start(); err != nil {
			return Request{}, r.fatal(err)
		}
	}
	for {
		line, err := r.lines.next()
		if err != nil {
			return Request{}, r.fatal(err)
		}
		trimmed := strings.TrimSpace(line)
		if strings.Trim(trimmed, ",;\t ") == "" || trimmed[0] == '#' {
			continue
		}
		request := Request{Place: fault.Place{File: r.name, Line: r.lines.number}}
		r.isJSON = r.isJSON || r.separator == 0 && r.looksLikeJSON(trimmed)
		switch {
		case !utf8.ValidString(line) || strings.ContainsRune(line, 0):
			err = errors.New("invalid UTF-8; save the file as UTF-8")
		case r.isJSON:
			err = r.readJSON(&request, trimmed)
		default:
			err = r.readCSV(&request, line)
		}
		if errors.Is(err, errNoRequest) {
			continue
		} else if err != nil {
			request.Err = fault.New(fault.Request, err.Error()+", in "+fault.Quote(trimmed)).At(request.Place)
		}
		return request, nil
	}
}

func (r *Reader) fatal(err error) error {
	if errors.Is(err, io.EOF) {
		return io.EOF
	}
	bad := fault.From(fault.Request, err)
	return fault.New(fault.Request, bad.Message).At(fault.Place{File: r.name, Line: max(bad.Line, r.lines.number)})
}

// Value reads one value of a request: a JSON object if it starts with {, and otherwise text.
func Value(field, text string) (value.Value, error) {
	if !strings.HasPrefix(text, "{") {
		return value.String(text), nil
	}
	v, err := parseJSON(text)
	if err != nil {
		return v, fault.New(fault.Request, "the value of "+field+" starts with { but is not JSON: "+err.Error())
	}
	return v, nil
}

func parseJSON(text string) (value.Value, error) {
	v, err := jsonv.Parse("", text)
	if err != nil {
		bad := fault.From(fault.Request, err)
		return v, fmt.Errorf("%s (at column %d)", bad.Message, bad.Column)
	}
	return v, nil
}

// answer reads a wanted answer, and returns "" if word is none.
func answer(word string) string {
	switch strings.ToLower(word) {
	case Allow, "true":
		return Allow
	case Deny, "false":
		return Deny
	case Error:
		return Error
	}
	return ""
}

func (r *Reader) wrongCount(got int) error {
	return fmt.Errorf("a request has %d values (%s), but this has %d", len(r.fields), strings.Join(r.fields, ", "), got)
}
