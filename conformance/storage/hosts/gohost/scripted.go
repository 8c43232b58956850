package main

import (
	"encoding/json"
	"errors"
	"os"
	"slices"

	"github.com/polyperm/polyperm/engine/model"
	"github.com/polyperm/polyperm/engine/persist"
)

// scripted is a user's own adapter and watcher, with only the methods that they must have.
// Its state is in a file, where the suite sets and reads it.
type scripted struct {
	path     string
	callback func(string)
}

type script struct {
	Rules     [][]string `json:"rules"`
	FailWrite int        `json:"failWrite"`
	FailLoad  bool       `json:"failLoad"`
	Notices   int        `json:"notices"`
}

func (s *scripted) read() (state script, err error) {
	text, err := os.ReadFile(s.path)
	if err == nil {
		err = json.Unmarshal(text, &state)
	}
	return state, err
}

func (s *scripted) edit(change func(*script) error) error {
	state, err := s.read()
	if err != nil {
		return err
	}
	failure := change(&state)
	text, err := json.Marshal(state)
	return errors.Join(failure, err, os.WriteFile(s.path, text, 0o600))
}

func (s *scripted) write(change func([][]string) [][]string) error {
	return s.edit(func(state *script) error {
		state.FailWrite--
		if state.FailWrite == 0 {
			return errors.New("scripted failure")
		}
		state.Rules = change(state.Rules)
		return nil
	})
}

func (s *scripted) LoadPolicy(m model.Model) error {
	state, err := s.read()
	if state.FailLoad {
		return errors.New("scripted failure")
	}
	for _, rule := range state.Rules {
		err = errors.Join(err, persist.LoadPolicyArray(rule, m))
	}
	return err
}

func (s *scripted) SavePolicy(model.Model) error { return errors.New("the script has no save") }

func (s *scripted) AddPolicy(_, ptype string, rule []string) error {
	return s.write(func(rules [][]string) [][]string { return append(rules, append([]string{ptype}, rule...)) })
}

func (s *scripted) RemovePolicy(sec, ptype string, rule []string) error {
	return s.RemoveFilteredPolicy(sec, ptype, 0, rule...)
}

func (s *scripted) RemoveFilteredPolicy(_, ptype string, first int, values ...string) error {
	matches := func(rule []string) bool {
		for i, value := range values {
			if rule[0] == ptype && value != "" && rule[1+first+i] != value {
				return false
			}
		}
		return rule[0] == ptype
	}
	return s.write(func(rules [][]string) [][]string { return slices.DeleteFunc(rules, matches) })
}

func (s *scripted) SetUpdateCallback(callback func(string)) error {
	s.callback = callback
	return nil
}

func (s *scripted) Update() error {
	return s.edit(func(state *script) error {
		state.Notices++
		return nil
	})
}

func (s *scripted) Close() {}
