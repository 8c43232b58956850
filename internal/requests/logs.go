package requests

import (
	"errors"
	"strings"

	"github.com/polyperm/polyperm/internal/value"
)

// A logged decision is a test that wants the answer that was given.

// envoyMark follows the filter's name, and starts its record of a decision.
const envoyMark = ".decision: {"

// looksLikeEnvoyLog reports whether a line has a decision, or starts with a time in brackets as Envoy's others do.
func looksLikeEnvoyLog(line string) bool {
	if line[0] != '{' && strings.Contains(line, envoyMark+`"`) {
		return true
	}
	const start = "[0000-00-00"
	zeroed := strings.Map(func(c rune) rune {
		if '0' <= c && c <= '9' {
			return '0'
		}
		return c
	}, line[:min(len(line), len(start))])
	return zeroed == start
}

func (r *Reader) readEnvoyLog(request *Request, line string) error {
	at := strings.Index(line, envoyMark)
	if at < 0 {
		return errNoRequest
	}
	text := line[at+len(envoyMark)-1:]
	// A log's format may put more after the message.
	if length := objectLength(text); length > 0 {
		text = text[:length]
	}
	record, err := parseJSON(text)
	if err != nil {
		return err
	}
	return r.readEnvoyRecord(request, record)
}

func (r *Reader) readEnvoyRecord(request *Request, record value.Value) error {
	if _, enforced := record.Get("decision"); !enforced {
		record, _ = record.Get("shadow") // a dry run
	}
	decision, _ := record.Get("decision")
	switch decision.Str() {
	case "allowed":
		request.Want = Allow
	case "denied":
		request.Want = Deny
	case "error":
		request.Want = Error
	case "unauthenticated", "invalid", "unavailable":
		r.Undecided++
		return errNoRequest
	default:
		return errors.New(`"decision" is ` + decision.Describe() + ", which the Envoy filter does not log")
	}
	values, _ := record.Get("request")
	return r.readNamed(request, values, "the logged request has no ")
}

// readAuditRecord reads a line of a host's audit log, which may have any keys of the program's own.
func (r *Reader) readAuditRecord(request *Request, record value.Value) error {
	allowed, _ := record.Get("allowed")
	failure, _ := record.Get("error")
	word, _ := allowed.Text()
	switch {
	case allowed.Kind() != value.KindBool:
		return errors.New(`"allowed" must be true or false, not ` + allowed.Describe())
	case failure.Kind() == value.KindMap || failure.Str() != "":
		request.Want = Error
	default:
		request.Want = answer(word)
	}
	list, _ := record.Get("request")
	return r.readList(request, list)
}
