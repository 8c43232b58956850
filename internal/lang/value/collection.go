package value

import (
	"slices"
	"strings"
)

// sequence is a list whose items are converted only when they are read.
type sequence interface {
	size() int
	item(i int) Value
}

// record is a Go value that is read by reflection.
type record interface {
	// stored returns a field or a key, unless that is a function or JSON text.
	stored(name string) (Value, bool)
	isFunction() bool
}

// Len returns the number of items in a list, and 0 for any other kind.
func (v Value) Len() int {
	switch items := v.ref.(type) {
	case []Value:
		return len(items)
	case []string:
		return len(items)
	case []any:
		return len(items)
	case sequence:
		return items.size()
	}
	return 0
}

// At returns item i of a list.
func (v Value) At(i int) Value {
	switch items := v.ref.(type) {
	case []Value:
		return items[i]
	case []string:
		return String(items[i])
	case []any:
		return FromGo(items[i])
	case sequence:
		return items.item(i)
	}
	return Value{}
}

// Get returns the value of a map's key.
func (v Value) Get(key string) (Value, bool) {
	switch m := v.ref.(type) {
	case []Entry:
		for i := len(m) - 1; i >= 0; i-- {
			if m[i].Key == key {
				return m[i].Value, true
			}
		}
	case map[string]any:
		item, ok := m[key]
		return FromGo(item), ok
	}
	return Value{}, false
}

// Data returns an attribute that is stored in v: a key of a map, or a field of a Go struct. It gives Unknown if there
// is none. ok is false if reading it may run the user's code, parse JSON, or search more than limit entries.
func (v *Value) Data(name string, limit int) (data Value, ok bool) {
	found := false
	switch owner := v.ref.(type) {
	case map[string]any:
		var item any
		item, found = owner[name]
		if text, isText := item.(string); isText {
			return String(text), true
		}
		if isRawJSON(item) {
			return Unknown, false
		}
		data = FromGo(item)
	case []Entry:
		if len(owner) > limit {
			return Unknown, false
		}
		data, found = v.Get(name)
	case record:
		data, ok = owner.stored(name)
		return data, ok && (data.kind != KindObject || data.isRecord())
	case Object:
		return Unknown, false
	}
	if !found {
		return Unknown, true
	}
	return data, data.kind != KindObject || data.isRecord()
}

func (v Value) isRecord() bool {
	inner, ok := v.ref.(record)
	return ok && !inner.isFunction()
}

// HoldsText is the quick way to search a list of at most limit items. It is not sure for any other value,
// nor if it meets an item that is not a plain string.
func (v Value) HoldsText(text string, limit int) (found, sure bool) {
	switch items := v.ref.(type) {
	case []string:
		return len(items) <= limit && slices.Contains(items, text), len(items) <= limit
	case []Value:
		if len(items) > limit {
			return false, false
		}
		for i := range items {
			if item, ok := items[i].PlainStr(); !ok || item == text {
				return ok, ok
			}
		}
		return false, true
	case []any:
		if len(items) > limit {
			return false, false
		}
		for _, x := range items {
			if item, ok := x.(string); !ok || item == text {
				return ok, ok
			}
		}
		return false, true
	}
	return false, false
}

// HasOnlyStrings is the quick way to tell that v is a list of at most limit strings. It may be false for a list of another Go type.
func (v Value) HasOnlyStrings(limit int) bool {
	switch items := v.ref.(type) {
	case []string:
		return len(items) <= limit
	case []Value:
		return len(items) <= limit && !slices.ContainsFunc(items, func(item Value) bool { return item.kind != KindString })
	case []any:
		return len(items) <= limit && !slices.ContainsFunc(items, func(item any) bool {
			_, isString := item.(string)
			return !isString
		})
	}
	return false
}

// SearchedEntries returns how many entries Get may have to look through.
func (v Value) SearchedEntries() int {
	entries, _ := v.ref.([]Entry)
	return len(entries)
}

// Entries returns a map's entries: in their order if it has one, otherwise by key.
func (v Value) Entries() []Entry {
	switch m := v.ref.(type) {
	case []Entry:
		return m
	case map[string]any:
		keys := make([]string, 0, len(m))
		for key := range m {
			keys = append(keys, key)
		}
		slices.SortFunc(keys, strings.Compare)
		entries := make([]Entry, len(m))
		for i, key := range keys {
			entries[i] = Entry{key, FromGo(m[key])}
		}
		return entries
	}
	return nil
}

// AsStrings returns a list whose items are all strings.
func (v Value) AsStrings() ([]string, bool) {
	if v.kind != KindList {
		return nil, false
	}
	texts := make([]string, v.Len())
	for i := range texts {
		item := v.At(i)
		if item.kind != KindString {
			return nil, false
		}
		texts[i] = item.Str()
	}
	return texts, true
}
