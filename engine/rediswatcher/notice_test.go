package rediswatcher

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// fakeEnforcer notes its calls. A rule that starts with "absent" changes nothing.
type fakeEnforcer struct {
	mu       sync.Mutex
	calls    []string
	failures int // how many reloads are still to fail
}

func (e *fakeEnforcer) note(call string, args ...any) (bool, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.calls = append(e.calls, fmt.Sprint(call, args))
	return fmt.Sprint(args[len(args)-1]) != "[absent]", nil
}

func (e *fakeEnforcer) LoadPolicy() error {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.calls = append(e.calls, "reload")
	e.failures--
	if e.failures >= 0 {
		return errors.New("the database is down")
	}
	return nil
}

func (e *fakeEnforcer) SelfAddPolicy(sec, ptype string, rule []string) (bool, error) {
	return e.note("add", sec, ptype, rule)
}

func (e *fakeEnforcer) SelfAddPolicies(sec, ptype string, rules [][]string) (bool, error) {
	return e.note("add", sec, ptype, rules)
}

func (e *fakeEnforcer) SelfRemovePolicy(sec, ptype string, rule []string) (bool, error) {
	return e.note("remove", sec, ptype, rule)
}

func (e *fakeEnforcer) SelfRemovePolicies(sec, ptype string, rules [][]string) (bool, error) {
	return e.note("remove", sec, ptype, rules)
}

func (e *fakeEnforcer) SelfRemoveFilteredPolicy(sec, ptype string, from int, values ...string) (bool, error) {
	return e.note("filter", sec, ptype, from, values)
}

func (e *fakeEnforcer) SelfUpdatePolicy(sec, ptype string, before, after []string) (bool, error) {
	return e.note("update", sec, ptype, before, after)
}

func (e *fakeEnforcer) SelfUpdatePolicies(sec, ptype string, before, after [][]string) (bool, error) {
	return e.note("update", sec, ptype, before, after)
}

const goAdd = `{"Method":"UpdateForAddPolicy","ID":"x","Sec":"p","Ptype":"p","OldRule":null,"OldRules":null,"NewRule":["a","b"],"NewRules":null,"FieldIndex":0,"FieldValues":null}`

func TestNoticesOfEveryPort(t *testing.T) {
	goNotice := func(method, rest string) string {
		return `{"Method":"UpdateFor` + method + `","ID":"x","Sec":"g","Ptype":"g2",` + rest + `}`
	}
	python := func(method, params string) string {
		return `{"method": "UpdateFor` + method + `", "ID": "x", "sec": "p", "ptype": "p", "params": ` + params + `}`
	}
	for payload, want := range map[string]string{
		goAdd: "[add[p p [a b]]]",
		goNotice("AddPolicies", `"NewRules":[["a"],["b"]]`):                       "[add[g g2 [[a] [b]]]]",
		goNotice("RemovePolicy", `"NewRule":["a"]`):                               "[remove[g g2 [a]]]",
		goNotice("RemovePolicies", `"NewRules":[["a"]]`):                          "[remove[g g2 [[a]]]]",
		goNotice("RemoveFilteredPolicy", `"FieldIndex":1,"FieldValues":["","b"]`): "[filter[g g2 1 [ b]]]",
		goNotice("UpdatePolicy", `"OldRule":["a"],"NewRule":["b"]`):               "[update[g g2 [a] [b]]]",
		goNotice("UpdatePolicies", `"OldRules":[["a"]],"NewRules":[["b"]]`):       "[update[g g2 [[a]] [[b]]]]",
		goNotice("RemovePolicy", `"NewRule":["absent"]`):                          "[remove[g g2 [absent]] reload]",
		python("AddPolicy", `[[["a", "b"]]]`):                                     "[add[p p [a b]]]",
		python("RemovePolicy", `[[["a", "b"]]]`):                                  "[remove[p p [a b]]]",

		python("RemoveFilteredPolicy", `["0 a b"]`):                    "[reload]",
		python("AddPolicy", `[[["a", 7]]]`):                            "[reload]",
		python("SavePolicy", `["[request_definition]"]`):               "[reload]",
		goNotice("RemovePolicy", `"Rule":["a"]`):                       "[reload]",
		goNotice("AddPolicy", `"NewRule":["\ud800"]`):                  "[reload]",
		goNotice("RemoveFilteredPolicy", `"FieldValues":[""]`):         "[reload]",
		goNotice("UpdatePolicies", `"OldRules":[["a"]],"NewRules":[]`): "[reload]",
		goNotice("SomethingNew", `"NewRule":["a"]`):                    "[reload]",
		"casbin rules updated":                                         "[reload]",
		"null":                                                         "[reload]",
		"":                                                             "[reload]",
	} {
		var e fakeEnforcer
		DefaultUpdateCallback(&e)(read(payload).String())
		if got := fmt.Sprint(e.calls); got != want {
			t.Errorf("%s: got %s, want %s", payload, got, want)
		}
	}
}

func TestFailedReloadIsOwed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := fakeEnforcer{failures: 5}
		callback := DefaultUpdateCallback(&e)
		callback("anything")
		callback(goAdd) // must not be applied to rules that are out of date
		time.Sleep(time.Minute)
		callback(goAdd)
		if want := append(slices.Repeat([]string{"reload"}, 6), "add[p p [a b]]"); !slices.Equal(e.calls, want) {
			t.Errorf("got %v", e.calls)
		}
	})
}
