package rediswatcher

import (
	"encoding/json"
	"strings"
)

// UpdateType says what a notice is about.
type UpdateType string

// The kinds of notice. Update and UpdateForSavePolicy ask for a reload.
const (
	Update                        UpdateType = "Update"
	UpdateForAddPolicy            UpdateType = "UpdateForAddPolicy"
	UpdateForAddPolicies          UpdateType = "UpdateForAddPolicies"
	UpdateForRemovePolicy         UpdateType = "UpdateForRemovePolicy"
	UpdateForRemovePolicies       UpdateType = "UpdateForRemovePolicies"
	UpdateForRemoveFilteredPolicy UpdateType = "UpdateForRemoveFilteredPolicy"
	UpdateForUpdatePolicy         UpdateType = "UpdateForUpdatePolicy"
	UpdateForUpdatePolicies       UpdateType = "UpdateForUpdatePolicies"
	UpdateForSavePolicy           UpdateType = "UpdateForSavePolicy"
)

// MSG is a notice, in the JSON form of Casbin's watcher for Go. A rule that is
// added or removed is in NewRule or NewRules; only an update has old ones.
type MSG struct {
	Method      UpdateType
	ID          string
	Sec         string
	Ptype       string
	OldRule     []string
	OldRules    [][]string
	NewRule     []string
	NewRules    [][]string
	FieldIndex  int
	FieldValues []string
}

// MarshalBinary returns the notice as JSON.
func (m *MSG) MarshalBinary() ([]byte, error) { return json.Marshal(m) }

// UnmarshalBinary reads a notice from the text that a callback gets.
func (m *MSG) UnmarshalBinary(data []byte) error { return json.Unmarshal(data, m) }

// notice is a MSG with marks that other watchers ignore.
type notice struct {
	MSG
	// Copy marks the second sending of a notice, on Node's channel.
	Copy bool `json:",omitempty"`
	// Applied marks, for a callback, a change that its own enforcer made.
	// Making it again would undo whatever that enforcer has done since.
	Applied bool `json:",omitempty"`
	// Database is the sender's Redis database. A channel spans them all, while policies that
	// share a Redis are kept apart by them.
	Database *int `json:",omitempty"`
	// Unplaced marks, for a callback, a notice whose sender did not say which database it uses.
	Unplaced bool `json:",omitempty"`
}

var reloadNotice = notice{MSG: MSG{Method: Update}}

func (n notice) String() string {
	data, _ := json.Marshal(n) // strings and numbers always encode
	return string(data)
}

// read understands the notices of Casbin's watchers for Go and Python. Anything
// else, Node's fixed sentence included, becomes a request to reload.
func read(payload string) notice {
	var wire struct {
		notice
		// Params is where Python puts a rule.
		Params any
	}
	if json.Unmarshal([]byte(payload), &wire) != nil {
		return reloadNotice
	}
	n := wire.notice
	if n.NewRule == nil && (n.Method == UpdateForAddPolicy || n.Method == UpdateForRemovePolicy) {
		n.NewRule = nestedRule(wire.Params)
	}
	// The decoder puts U+FFFD for broken text, which would name another rule.
	if !n.complete() || strings.ContainsRune(n.String(), '\ufffd') {
		n.MSG = MSG{Method: Update, ID: n.ID}
	}
	return n
}

// nestedRule finds a list of strings inside any number of one-item lists.
func nestedRule(params any) []string {
	items, _ := params.([]any)
	var rule []string
	for _, item := range items {
		field, ok := item.(string)
		if !ok && len(items) == 1 {
			return nestedRule(item)
		}
		if !ok {
			return nil
		}
		rule = append(rule, field)
	}
	return rule
}

// complete reports whether m has all that its method needs.
func (m *MSG) complete() bool {
	typed := (m.Sec == "p" || m.Sec == "g") && m.Ptype != ""
	switch m.Method {
	case Update, UpdateForSavePolicy:
		return true
	case UpdateForAddPolicy, UpdateForRemovePolicy:
		return typed && len(m.NewRule) > 0
	case UpdateForAddPolicies, UpdateForRemovePolicies:
		return typed && len(m.NewRules) > 0
	case UpdateForRemoveFilteredPolicy:
		return typed && m.FieldIndex >= 0 && strings.Join(m.FieldValues, "") != ""
	case UpdateForUpdatePolicy:
		return typed && len(m.OldRule) > 0 && len(m.NewRule) > 0
	case UpdateForUpdatePolicies:
		return typed && len(m.OldRules) > 0 && len(m.OldRules) == len(m.NewRules)
	}
	return false
}
