package shortcut

import "github.com/polyperm/polyperm/internal/lang/value"

// list is an operand whose value is a list, or the items of a list that the matcher writes out.
type list struct {
	whole operand
	// items is nil unless the list is written out.
	items []operand
}

// length returns the number of a list's items, or -1 if it is no list or is long.
func (r *run) length(l *list) int {
	if l.items != nil {
		return len(l.items)
	}
	v := r.value(l.whole)
	if v.Kind() != value.KindList || v.Len() > longestList {
		return -1
	}
	return v.Len()
}

func (r *run) item(l *list, i int) value.Value {
	if l.items != nil {
		return r.value(l.items[i])
	}
	return r.value(l.whole).At(i)
}

func (r *run) inList(t *test) truth {
	l := &t.lists[0]
	if !t.a.isColumn() && l.items == nil {
		if text, ok := r.text(t.a); ok {
			if found, sure := r.given(l.whole).HoldsText(text, longestList); sure {
				return truthOf(found)
			}
		}
	}
	return r.holds(l, r.value(t.a))
}

// holds is sure only if it meets nothing but scalars. It reads every item, since in a list that
// is written out, one that fails does so wherever it stands.
func (r *run) holds(l *list, item value.Value) truth {
	length := r.length(l)
	if length < 0 || !isScalar(item) {
		return unsure
	}
	result := no
	for i := range length {
		result = max(result, equal(item, r.item(l, i)))
	}
	return result
}

// contains is containsAny, or with every containsAll. Any item of either list may fail them.
func (r *run) contains(l, items *list, every bool) truth {
	length, count := r.length(l), r.length(items)
	if length < 0 || count < 0 || length*count > 4*longestList || !r.hasOnlyScalars(l, length) {
		return unsure
	}
	found := 0
	for i := range count {
		switch r.holds(l, r.item(items, i)) {
		case unsure:
			return unsure
		case yes:
			found++
		}
	}
	if every {
		return truthOf(found == count)
	}
	return truthOf(found > 0)
}

func (r *run) hasOnlyScalars(l *list, length int) bool {
	for i := range length {
		if !isScalar(r.item(l, i)) {
			return false
		}
	}
	return true
}
