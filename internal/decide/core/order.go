package core

import (
	"cmp"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/effect"
	"github.com/polyperm/polyperm/internal/lang/schema"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Rules are tried by priority if they have one, then by their subject's rank under
// subjectPriority, then in stored order. Only a request's candidates are ever sorted
// for it, so a change never has to move a rule.

// sortColumns has -1 for a field that the rule type lacks.
type sortColumns struct{ priority, subject, domain int }

func (s *State) sortColumnsOf(t *schema.Type) sortColumns {
	if t.IsRole() {
		return sortColumns{-1, -1, -1}
	}
	c := sortColumns{s.FieldIndex(t, "priority"), max(s.FieldIndex(t, "sub"), 0), s.FieldIndex(t, "dom")}
	if g := s.Model.Rule("g"); g != nil && c.domain < 0 {
		c.domain = s.Model.DomainColumn(t, g)
	}
	return c
}

// order is the order of one rule type.
type order struct {
	sortColumns
	rules  *store.Store
	table  *store.Table
	effect int
	// graph ranks the subjects, and is nil without subjectPriority.
	graph *rolegraph.Graph
	cache *orderResults
}

// orderCache keeps, for one state, what takes a pass over all rules: without ranks, and with.
type orderCache [2]orderResults

type orderResults struct{ all, firsts atomic.Pointer[[]store.Row] }

// orderOf returns the order under an effect. As in Casbin, the main effect's ranks apply under any other too.
func (s *State) orderOf(t *schema.Type, e *schema.Effect) order {
	o := order{sortColumns: s.sortBy[t.ID], rules: s.Store, table: s.Table(t), effect: t.Effect, cache: &s.orders[t.ID][0]}
	main := s.Model.Effect("e")
	if g, ok := s.Model.RoleType("g"); ok && !t.IsRole() && (e != nil && e.BySubject || main != nil && main.BySubject) {
		o.graph, o.cache = s.Graphs[g], &s.orders[t.ID][1]
	}
	return o
}

func (o *order) isStored() bool { return o.priority < 0 && o.graph == nil }

func (o *order) effectOf(row store.Row) effect.Of {
	if o.effect < 0 {
		return effect.Allow
	}
	switch o.table.At(row, o.effect) {
	case store.Allow:
		return effect.Allow
	case store.Deny:
		return effect.Deny
	}
	return effect.Neither
}

type sortKey struct {
	priority int64
	rank     int32
	row      store.Row
}

func compareKeys(a, b sortKey) int {
	switch {
	case a.priority != b.priority:
		return cmp.Compare(a.priority, b.priority)
	case a.rank != b.rank:
		return int(b.rank - a.rank)
	}
	return int(a.row) - int(b.row)
}

func (o *order) key(row store.Row, r *Run) sortKey {
	key := sortKey{row: row}
	if o.priority >= 0 {
		key.priority, _ = strconv.ParseInt(o.rules.Text(o.table.At(row, o.priority)), 10, 64)
	}
	if o.graph == nil {
		return key
	}
	subject, domain := o.table.At(row, o.subject), o.rules.Lookup("")
	if o.domain >= 0 {
		domain = o.table.At(row, o.domain)
	}
	// Cycles were refused when their links came, so ranking cannot fail.
	key.rank, _ = r.ranks.Of(o.graph, subject, domain)
	for _, v := range r.Request {
		for i := 0; i < len(v.Groups()) && v.Str() == o.rules.Text(subject); i++ {
			rank, _ := r.ranks.Of(o.graph, o.rules.Lookup(v.Groups()[i]), domain)
			key.rank = max(key.rank, rank+1)
		}
	}
	return key
}

// sort puts rows in order, and drops repeats.
func (o *order) sort(rows []store.Row, r *Run) []store.Row {
	if o.isStored() {
		slices.Sort(rows)
		return slices.Compact(rows)
	}
	r.keys = r.keys[:0]
	r.ranks.Reset()
	for _, row := range rows {
		r.keys = append(r.keys, o.key(row, r))
	}
	slices.SortFunc(r.keys, compareKeys)
	for i, key := range r.keys {
		rows[i] = key.row
	}
	return slices.Compact(rows)
}

// sortFew puts the shortcut's rows in an order that has no ranks.
func (o *order) sortFew(rows []store.Row) {
	for i := 1; i < len(rows); i++ {
		for j := i; j > 0 && o.isBefore(rows[j], rows[j-1]); j-- {
			rows[j], rows[j-1] = rows[j-1], rows[j]
		}
	}
}

func (o *order) isBefore(a, b store.Row) bool {
	if o.isStored() {
		return a < b
	}
	return compareKeys(o.key(a, nil), o.key(b, nil)) < 0
}

// cached returns a result over all rules. It is shared unless the request's groups affect it.
func (o *order) cached(slot *atomic.Pointer[[]store.Row], r *Run, compute func(*Run) []store.Row) []store.Row {
	if o.graph != nil && slices.ContainsFunc(r.Request, func(v value.Value) bool { return len(v.Groups()) > 0 }) {
		return compute(&Run{Env: r.Env})
	}
	if rows := slot.Load(); rows != nil {
		return *rows
	}
	rows := compute(new(Run))
	slot.Store(&rows)
	return rows
}

// all returns every rule in order. The result is shared.
func (o *order) all(r *Run) []store.Row {
	return o.cached(&o.cache.all, r, func(r *Run) []store.Row { return o.sort(o.rules.Filter(o.table, 0, nil), r) })
}

// appendFirsts appends the first rule with each effect.
func (o *order) appendFirsts(rows []store.Row, p *plan.Plan, r *Run) []store.Row {
	return append(rows, o.cached(&o.cache.firsts, r, func(r *Run) []store.Row { return o.firsts(p, r) })...)
}

func (o *order) firsts(p *plan.Plan, r *Run) (rows []store.Row) {
	if indexed, ok := p.Firsts(o.table); ok && o.graph == nil {
		return indexed
	}
	var first [effect.Neither + 1]sortKey
	for row, missing := o.table.After(0), o.effects(); row != 0 && (missing > 0 || !o.isStored()); row = o.table.After(row) {
		key, e := o.key(row, r), o.effectOf(row)
		if first[e].row == 0 {
			missing--
		}
		if first[e].row == 0 || compareKeys(key, first[e]) < 0 {
			first[e] = key
		}
	}
	for _, key := range first {
		if key.row != 0 {
			rows = append(rows, key.row)
		}
	}
	return rows
}

// effects returns how many different effects the rules have.
func (o *order) effects() int {
	if o.effect < 0 {
		return 1
	}
	allows, denies := int(o.table.Holding(o.effect, store.Allow).Len), int(o.table.Holding(o.effect, store.Deny).Len)
	return min(allows, 1) + min(denies, 1) + min(o.table.Len()-allows-denies, 1)
}

// cursor goes through every rule in order.
type cursor struct {
	table  *store.Table // nil if sorted is used
	row    store.Row
	sorted []store.Row
}

func (o *order) cursor(r *Run) cursor {
	if o.isStored() {
		return cursor{table: o.table}
	}
	return cursor{sorted: o.all(r)}
}

func (c *cursor) next() store.Row {
	switch {
	case c.table != nil:
		c.row = c.table.After(c.row)
	case len(c.sorted) == 0:
		c.row = 0
	default:
		c.row, c.sorted = c.sorted[0], c.sorted[1:]
	}
	return c.row
}

// InOrder sorts rows into the order in which the query tries them for the request in r.
func (q *Query) InOrder(rows []store.Row, r *Run) []store.Row { return q.order.sort(rows, r) }

// AllInOrder returns every rule, in the order in which the query tries them. The result is shared.
func (q *Query) AllInOrder(r *Run) []store.Row { return q.order.all(r) }

// WithOthers is for a caller who knows that the rules outside rows behave alike: they all match, all
// fail or all do neither. It adds to rows the few rules that can stand for them, which are the first
// rule outside rows and the first rule with each effect. Each of rows must match or fail whenever the
// others do.
func (q *Query) WithOthers(rows []store.Row, r *Run) []store.Row {
	slices.Sort(rows)
	others := q.order.cursor(r)
	for row := others.next(); row != 0; row = others.next() {
		if _, found := slices.BinarySearch(rows, row); !found {
			return q.order.appendFirsts(append(rows, row), q.Plan, r)
		}
	}
	return rows
}
