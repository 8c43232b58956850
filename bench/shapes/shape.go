package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/polyperm/polyperm/bench/internal/workload"
	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/util"
)

// shape is a loaded policy, with its questions.
type shape struct {
	*workload.Workload
	enforcer *engine.Enforcer
	// Function is the name of a glob function that the host registers, and Matcher comes with each request.
	Function, Matcher string
}

// open loads a folder that shapes.py wrote, and has each of its requests answered once.
func open(folder string) (*shape, error) {
	w, err := workload.Read(folder)
	if err != nil {
		return nil, err
	}
	s := &shape{Workload: w}
	s.enforcer, err = engine.NewEnforcer(w.Model, w.Policy)
	if err != nil {
		return nil, err
	}
	err = errors.Join(
		ifPresent(filepath.Join(folder, "options.json"), func(text []byte) error { return s.enforcer.Configure(string(text)) }),
		ifPresent(filepath.Join(folder, "host.json"), func(text []byte) error { return json.Unmarshal(text, s) }),
	)
	if err == nil && s.Function != "" {
		s.enforcer.AddFunction(s.Function, ownGlob)
		err = s.enforcer.Configure(fmt.Sprintf(`{"functionBounds": {%q: "globMatch"}}`, s.Function))
	}
	if err != nil {
		return nil, err
	}
	return s, s.decisions(0, len(s.Questions))
}

// ownGlob stands for a user's code: the engine does not know that it is a built-in.
func ownGlob(args ...any) (any, error) { return util.GlobMatchFunc(args...) }

func ifPresent(path string, use func([]byte) error) error {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	return use(text)
}

func (s *shape) decide(request []any) (bool, error) {
	if s.Matcher != "" {
		return s.enforcer.EnforceWithMatcher(s.Matcher, request...)
	}
	return s.enforcer.Enforce(request...)
}

// decisions is the work of answering the requests in turn.
func (s *shape) decisions(from, count int) error {
	at := from % len(s.Questions)
	for range count {
		q := &s.Questions[at]
		if err := q.Check(s.decide(q.Request)); err != nil {
			return err
		}
		at++
		if at == len(s.Questions) {
			at = 0
		}
	}
	return nil
}
