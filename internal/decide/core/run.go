package core

import (
	"strconv"
	"strings"
	"sync"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/base/limits"
	"github.com/polyperm/polyperm/internal/base/reentry"
	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/shortcut"
	"github.com/polyperm/polyperm/internal/lang/jsonv"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Run is the working memory of one decision. Append the request's values to its Request,
// and give it to Decide, which recycles it.
type Run struct {
	eval.Env
	// OnlyData is a caller's promise that no list or map of the request holds an object or a function.
	OnlyData bool
	// OnlyAnswer means that the caller will not ask for the deciding rule, which may then be any that matches.
	OnlyAnswer bool

	// narrowed means that the shortcut has put the candidates in search.
	narrowed bool
	search   plan.Search
	ranks    rolegraph.Ranks
	keys     []sortKey
}

var runs = sync.Pool{New: func() any { return new(Run) }}

// NewRun returns a Run with an empty request.
func NewRun() *Run {
	r, _ := runs.Get().(*Run)
	r.Request = r.Request[:0]
	r.OnlyData = false
	r.OnlyAnswer = false
	return r
}

// Release recycles a Run that is not given to Decide.
func (r *Run) Release() {
	r.End()
	runs.Put(r)
}

// Decide answers the request in r.
func (q *Query) Decide(r *Run) (_ Decision, err *fault.Error) {
	defer fault.Catch(fault.Internal, &err)
	var found shortcut.Found
	if q.shortcut != nil && q.State.Stale() == nil {
		found.OneIsEnough = r.OnlyAnswer && q.anyMatchDecides()
		q.shortcut.Find(r.Request, &found)
	}
	if found.AllMatch() {
		r.Release()
		return q.combine(found.Rows()), nil
	}
	return q.evaluate(r, &found)
}

// evaluate is Decide, once the shortcut has found the candidates or has given up. Its caller catches a panic.
func (q *Query) evaluate(r *Run, found *shortcut.Found) (d Decision, err *fault.Error) {
	r.narrowed = found.Complete
	if found.Complete {
		r.search.Adopt(found.Rows(), found.Branch, found.Proven)
	}
	if q.State.Settings.Disabled {
		r.Release()
		return Decision{Allow: true, Query: q}, nil
	}
	switch callsHost, bad := q.Begin(r); {
	case bad != nil:
		err = bad
	case callsHost:
		d, err = q.decideGuarded(r)
	default:
		d, err = q.decide(r)
	}
	r.Release()
	return d, err
}

// Begin checks the request in r and makes r ready to evaluate the matcher. It reports
// whether that may run the user's code.
func (q *Query) Begin(r *Run) (callsHost bool, err *fault.Error) {
	callsHost, err = q.BeginUntyped(r)
	if err == nil && r.Types != nil {
		r.CheckTypes()
	}
	return callsHost, err
}

// BeginUntyped is Begin for a caller that changes the request first, and then calls [Run.CheckTypes].
func (q *Query) BeginUntyped(r *Run) (callsHost bool, err *fault.Error) {
	if stale := q.State.Stale(); stale != nil {
		return false, stale
	}
	if q.Err != nil {
		return false, q.Err
	}
	if len(r.Request) != len(q.Request.Fields) {
		return false, fault.New(fault.Request, "invalid request size: "+q.Request.Key+" has "+strconv.Itoa(len(q.Request.Fields))+
			" fields ("+strings.Join(q.Request.Fields, ", ")+"), but the request has "+strconv.Itoa(len(r.Request))).At(q.Request.Place(0))
	}
	s, size := q.State, 0
	for _, v := range r.Request {
		if text, plain := v.PlainStr(); plain {
			size += len(text)
			continue
		}
		if v.Kind() == value.KindString {
			size += len(v.Str())
		}
		callsHost = callsHost || !v.IsPlain()
	}
	if size > limits.Request {
		return false, limits.TooLong("the request", limits.Request)
	}
	if s.Settings.AcceptJSON {
		err = q.readJSON(r.Request)
	}
	r.World = &s.World
	r.Table = q.order.table
	r.RequestType = q.Request.ID
	r.RuleType = q.Rules.ID
	r.Begin(q.Matcher.Program)
	return callsHost && !r.OnlyData || s.callsHost, err
}

func (q *Query) readJSON(request []value.Value) *fault.Error {
	for i, v := range request {
		if text := v.Str(); text != "" && (text[0] == '{' || text[0] == '[') {
			parsed, err := jsonv.Parse(q.Request.Key+"."+q.Request.Fields[i], text)
			if err != nil {
				bad := *fault.From(fault.Request, err)
				if bad.Code != fault.Limit {
					bad.Code = fault.Request
				}
				return &bad
			}
			request[i] = parsed
		}
	}
	return nil
}

// decideGuarded decides a request that may run the user's code, which may decide again.
func (q *Query) decideGuarded(r *Run) (d Decision, err *fault.Error) {
	tooDeep := reentry.Guard(func() { d, err = q.decide(r) })
	if tooDeep != nil {
		return Decision{}, tooDeep
	}
	return d, err
}
