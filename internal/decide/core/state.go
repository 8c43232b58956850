package core

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/shortcut"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/schema"
	"github.com/polyperm/polyperm/internal/lang/types"
)

// State is one version of everything that decisions depend on. It never changes.
type State struct {
	eval.World
	Settings *Settings
	// Source names the file that the rules with a line came from.
	Source   string
	Revision uint64

	*compiled
	main   Query
	orders []orderCache
	// badPriority fails every request while a field that was named the priority holds a non-integer.
	badPriority *fault.Error
	// indexed, once set, is this state with the indexes of a matcher that came with a request.
	indexed atomic.Pointer[State]
}

// compiled is what follows from the model and the settings alone.
type compiled struct {
	// plans has a plan for each of the model's matchers.
	plans []*plan.Plan
	// shortcut is that of the main query. It is compiled for the first state with rules.
	shortcut     *shortcut.Program
	shortcutOnce sync.Once
	// sortBy has the sort columns of each rule type.
	sortBy []sortColumns
	// callsHost means that any decision may run the user's code.
	callsHost bool
	// adHoc holds recent matchers that came with a request.
	adHoc [64]atomic.Pointer[adHocMatcher]
	// indexing is set while such a matcher is given its indexes.
	indexing atomic.Bool
}

func newState(m *schema.Model, settings *Settings) *State {
	shapes := make([]store.Shape, len(m.Rules))
	for i, t := range m.Rules {
		shapes[i] = store.Shape{Width: len(t.Fields), Open: t.IsRole()}
	}
	return (&State{World: eval.World{Model: m}}).configured(settings, store.New(shapes))
}

// configured returns the state with other settings, and with the indexes that they need.
func (s *State) configured(settings *Settings, edit *store.Edit) *State {
	m := s.Model
	next := &State{Settings: settings, Source: s.Source, compiled: &compiled{callsHost: settings.callsHost()}}
	next.World = eval.World{Model: m, Functions: settings.Functions, Graphs: make([]*rolegraph.Graph, len(m.Rules))}
	next.Types = types.NewSet(m, settings.types)
	for _, t := range m.Rules {
		next.sortBy = append(next.sortBy, next.sortColumnsOf(t))
		if t.IsRole() {
			roles := settings.effectiveRoles(m, t)
			rolegraph.Prepare(edit, t, &roles)
			next.Graphs[t.ID] = rolegraph.New(edit.Store, t, roles)
		}
	}
	for _, matcher := range m.Matchers {
		next.plans = append(next.plans, next.prepare(matcher, edit))
	}
	next.attach(edit.Done(), true)
	return next
}

// prepare plans a matcher, and adds its indexes to edit.
func (s *State) prepare(m *schema.Matcher, edit *store.Edit) *plan.Plan {
	priority := -1
	if m.RuleType >= 0 {
		priority = s.sortBy[m.RuleType].priority
	}
	return plan.Prepare(&s.World, m.Program, edit, priority)
}

// with returns the state with other rules.
func (s *State) with(rules *store.Store) *State {
	next := &State{World: s.World, Settings: s.Settings, Source: s.Source, compiled: s.compiled}
	next.Graphs = slices.Clone(s.Graphs)
	next.attach(rules, s.badPriority != nil)
	return next
}

// WithUncheckedRules returns a copy of the state with only the rules that fill adds, even if
// they break a constraint. It is for the checker to read, and must not be published.
func (s *State) WithUncheckedRules(source string, fill func(*store.Edit)) *State {
	edit := s.Store.Empty()
	fill(edit)
	next := s.with(edit.Done())
	next.Source = source
	return next
}

// WithGraphs returns a copy of the state in which change has replaced each role graph. It is
// for listings to read, and must not be published.
func (s *State) WithGraphs(change func(*rolegraph.Graph) *rolegraph.Graph) *State {
	next := s.with(s.Store)
	for id, g := range next.Graphs {
		if g != nil {
			next.Graphs[id] = change(g)
		}
	}
	return next
}

func (s *State) attach(rules *store.Store, checkPriorities bool) {
	s.Store = rules
	s.orders = make([]orderCache, len(s.Model.Rules))
	for id, g := range s.Graphs {
		if g != nil {
			s.Graphs[id] = g.In(rules)
		}
	}
	if checkPriorities {
		s.badPriority = s.checkPriorities()
	}
	s.main = s.query(MainContext, "")
	s.main.shortcut = s.main.bindShortcut()
}

// Type returns the rule type with that key, which must be of the section sec.
func (s *State) Type(sec, key string) (*schema.Type, error) {
	if t := s.Model.Rule(key); t != nil && t.Section == sec {
		return t, nil
	}
	what := "policy"
	if sec == "g" {
		what = "role"
	}
	return nil, fault.New(fault.Argument, "the model has no "+what+" definition "+fault.Quote(key))
}

// Table returns the rules of a type.
func (s *State) Table(t *schema.Type) *store.Table { return s.Store.Tables[t.ID] }

// Place returns where a rule was read from, if it was.
func (s *State) Place(t *schema.Type, row store.Row) fault.Place {
	if line := s.Table(t).Line(row); line != 0 {
		return fault.Place{File: s.Source, Line: line}
	}
	return fault.Place{}
}

// FieldIndex returns the column of a policy type's sub, obj, act, dom or priority, or -1.
func (s *State) FieldIndex(t *schema.Type, field string) int {
	if column, ok := s.Settings.fieldIndex.Get(t.Key + "." + field).(int); ok && column < len(t.Fields) {
		return column
	}
	return slices.Index(t.Fields, field)
}
