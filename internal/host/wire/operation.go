package wire

import (
	"slices"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/lang/value"
)

type class uint8

const (
	read     class = iota
	decision       // takes one request
	batch          // takes a list of requests
	change         // changes rules, and so can be prepared
	load           // replaces rules
	setting
	static // needs no enforcer
)

// operation is a row of the generated table. Its fn is a method of ops.Enforcer, or a
// function of this package whose name is serve and the operation's.
type operation struct {
	name  string
	class class
	fn    any
}

var (
	// listed is all that a host can call. It is set in init, since some operations refer to it.
	listed []operation
	byName map[string]int
)

func init() {
	listed = append(slices.Clip(operations), toolOperations...)
	byName = make(map[string]int, len(listed))
	for i, op := range listed {
		byName[op.name] = i
	}
}

func lookup(name string) *operation {
	if i, ok := byName[name]; ok {
		return &listed[i]
	}
	return nil
}

func serveOperations(c *call) (value.Value, error) {
	c.atMost(0)
	kinds := [...]string{"read", "read", "read", change: "change", load: "change", setting: "setting", static: "read"}
	entries := make([]value.Entry, len(listed))
	for i, op := range listed {
		entries[i] = value.Entry{Key: op.name, Value: value.String(kinds[op.class])}
	}
	return value.Map(entries), nil
}

func (op *operation) run(s *session, args []value.Value) (_ value.Value, failure *fault.Error) {
	defer func() {
		if p := recover(); p != nil {
			refused, ok := p.(refusal)
			failure = refused.err
			if !ok {
				failure = fault.Recovered(fault.Internal, p)
			}
		}
	}()
	// A WASM host compiles a function when it is first called, and invoke is large.
	serve, direct := op.fn.(func(*call) (value.Value, error))
	if !direct {
		serve = (*call).invoke
	}
	result, err := serve(&call{session: s, op: op, args: args})
	if err != nil {
		return value.Value{}, fault.From(fault.Argument, err)
	}
	return result, nil
}
