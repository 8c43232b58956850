package plan

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/matcher"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
)

// A bypass is a branch such as g(r.sub, "admin") && r.act == p.act. It reads few of a rule's fields,
// and so may match most rules. Rules that agree in those fields and in their effect form a group,
// and only the first rule of a group can change a decision. A sorted index of the table, a
// store.Order, keeps each group together, so that a search can skip from one group to the next.

// grouping says which rules a branch cannot tell apart.
type grouping struct {
	// order is the name of the table's order.
	order string
	// columns starts with the branch's Wide.
	columns []int
}

// needGroups gives orders to the bypasses that read the fewest fields.
func (p *planner) needGroups(plan *Plan, priority int) {
	const maxOrders = 4
	t := p.Model.Rules[p.ruleType]
	var bypasses []*Branch
	for _, b := range plan.Branches {
		if columns := p.groupColumns(b, priority); columns != nil {
			b.groups = &grouping{columns: columns}
			bypasses = append(bypasses, b)
		}
	}
	slices.SortStableFunc(bypasses, func(a, b *Branch) int { return len(a.groups.columns) - len(b.groups.columns) })
	var names []string
	for _, b := range bypasses {
		name := strconv.Itoa(priority)
		for _, column := range b.groups.columns {
			name += " " + strconv.Itoa(column)
		}
		if !slices.Contains(names, name) && len(names) < maxOrders {
			names = append(names, name)
			p.edit.NeedOrder(t.ID, name, comparison(b.groups.columns, priority))
		}
		b.groups.order = name
	}
}

// groupColumns returns nil unless a branch is a bypass whose groups are worth an order.
func (p *planner) groupColumns(b *Branch, priority int) []int {
	if !slices.ContainsFunc(b.Terms, readsOnlyRequest) {
		return nil
	}
	t := p.Model.Rules[p.ruleType]
	columns := append([]int{}, b.Wide...)
	include := func(column int) {
		if column >= 0 && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	for _, term := range b.Terms {
		for _, field := range matcher.RuleFields(term) {
			if field.Type != p.ruleType {
				return nil
			}
			include(field.Index)
		}
		if term.Contains(expr.Eval) {
			return nil
		}
	}
	include(t.Effect)
	if len(columns) == 0 && priority < 0 { // the first rule stands for all
		return nil
	}
	for column := range t.Fields {
		if column != priority && !slices.Contains(columns, column) {
			return columns
		}
	}
	return nil
}

func comparison(columns []int, priority int) store.Comparison {
	return func(s *store.Store, t *store.Table, a, b store.Row) int {
		for _, column := range columns {
			if x, y := t.At(a, column), t.At(b, column); x != y {
				return cmp.Compare(x, y)
			}
		}
		if priority < 0 || t.At(a, priority) == t.At(b, priority) {
			return 0
		}
		x, _ := strconv.ParseInt(s.Text(t.At(a, priority)), 10, 64)
		y, _ := strconv.ParseInt(s.Text(t.At(b, priority)), 10, 64)
		return cmp.Compare(x, y)
	}
}

// compareKey orders a row against a key, which has a symbol for each column of the table.
func compareKey(t *store.Table, row store.Row, columns []int, key []store.Symbol) int {
	for _, column := range columns {
		if symbol := t.At(row, column); symbol != key[column] {
			return cmp.Compare(symbol, key[column])
		}
	}
	return 0
}

// after returns the first rule of the group that follows a row's, or 0. It leaves the row's symbols in key.
func (g *grouping) after(t *store.Table, order *store.Order, row store.Row, key []store.Symbol) store.Row {
	for _, column := range g.columns {
		key[column] = t.At(row, column)
	}
	return order.Seek(func(other store.Row) bool { return compareKey(t, other, g.columns, key) > 0 })
}

// firsts appends the first rule of each group for which a branch holds. It appends nothing, and
// reports so, if that takes more than budget seeks or if the branch fails on some group.
func (s *Search) firsts(b *Branch, e *eval.Env, budget int) (done bool) {
	t := e.Table
	order := e.Table.Order(b.groups.order)
	before := len(s.Rows)
	if order == nil || !s.pickSets(b.Wide) {
		return false
	}
	for more := s.firstCombination(t); more && budget >= 0; more = s.nextCombination() {
		budget--
		e.Row = order.Seek(func(row store.Row) bool { return compareKey(t, row, b.Wide, s.key) >= 0 })
		for e.Row != 0 && budget >= 0 && compareKey(t, e.Row, b.Wide, s.key) == 0 {
			budget--
			switch e.All(b.Terms, 0) {
			case eval.True:
				s.Rows = append(s.Rows, e.Row)
			case eval.False:
			default:
				budget = -1
			}
			e.Row = b.groups.after(t, order, e.Row, s.key)
		}
	}
	e.Row = 0
	if budget < 0 {
		s.Rows = s.Rows[:before]
	}
	return budget >= 0
}

// Firsts returns the first rule with each word in its effect, by priority and then in stored order,
// if the plan has an order that gives them.
func (plan *Plan) Firsts(t *store.Table) (rows []store.Row, ok bool) {
	const maxWords = 16
	for _, b := range plan.Branches {
		if b.groups == nil || slices.ContainsFunc(b.Terms, (*expr.Node).PerRule) {
			continue
		}
		order, key := t.Order(b.groups.order), make([]store.Symbol, t.Columns())
		if order == nil {
			break
		}
		for row := order.Seek(func(store.Row) bool { return true }); row != 0; row = b.groups.after(t, order, row, key) {
			rows = append(rows, row)
			if len(rows) > maxWords {
				return nil, false
			}
		}
		return rows, true
	}
	return nil, false
}
