package engine

import (
	"errors"

	"github.com/polyperm/polyperm/engine/detector"
	"github.com/polyperm/polyperm/engine/internal/stored"
	"github.com/polyperm/polyperm/engine/log"
	"github.com/polyperm/polyperm/engine/model"
	"github.com/polyperm/polyperm/engine/persist"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
	fsadapter "github.com/polyperm/polyperm/engine/persist/fs-adapter"
	stringadapter "github.com/polyperm/polyperm/engine/persist/string-adapter"
	"github.com/polyperm/polyperm/internal/core"
	"github.com/polyperm/polyperm/internal/fault"
)

var errNoAdapter = fault.New(fault.Storage, "the enforcer has no adapter")

// GetAdapter returns the adapter, or nil.
func (e *Enforcer) GetAdapter() persist.Adapter { return e.wiring().adapter }

// SetAdapter sets the adapter for later loads and changes. It loads nothing.
func (e *Enforcer) SetAdapter(adapter persist.Adapter) {
	e.rewire(func(w *wiring) { w.adapter = adapter })
}

// LoadPolicy replaces the rules with the adapter's. Requests see the old rules until it is
// done, and after an error those stay.
func (e *Enforcer) LoadPolicy() error {
	return e.load(false, false, func(l *core.Loader, adapter persist.Adapter) error { return e.fetch(l, adapter) })
}

// LoadFilteredPolicy replaces the rules with those that the adapter selects by filter.
// SavePolicy is then refused, since it would lose the others.
func (e *Enforcer) LoadFilteredPolicy(filter any) error { return e.loadFiltered(false, filter) }

// LoadIncrementalFilteredPolicy is LoadFilteredPolicy, but keeps the rules held.
func (e *Enforcer) LoadIncrementalFilteredPolicy(filter any) error {
	return e.loadFiltered(true, filter)
}

func (e *Enforcer) loadFiltered(keep bool, filter any) error {
	return e.load(keep, true, func(l *core.Loader, adapter persist.Adapter) error {
		filtered, ok := adapter.(persist.FilteredAdapter)
		if !ok {
			return fault.New(fault.Storage, "filtered policies are not supported by this adapter")
		}
		m, load := blankModel(l.State), filtered.LoadFilteredPolicy
		if a, ok := adapter.(persist.ContextFilteredAdapter); ok && e.via.ctx != nil {
			load = func(m model.Model, filter any) error { return a.LoadFilteredPolicyCtx(e.via.ctx, m, filter) }
		}
		if err := load(m, filter); err != nil && (filter != nil || !errors.Is(err, stored.ErrNoPath)) {
			return err
		}
		return loadRules(l, m)
	})
}

func (e *Enforcer) load(keep, filtered bool, fill func(*core.Loader, persist.Adapter) error) error {
	s := e.shared()
	_ = s.adoptEdits() // an edit that cannot be adopted ends with this load
	entry := s.wiring.Load().before(log.EventLoadPolicy)
	err := s.core.Load(keep, func(l *core.Loader) error {
		adapter := s.wiring.Load().adapter
		if adapter == nil {
			return errNoAdapter
		}
		if err := e.via.cancelled(); err != nil {
			return err
		}
		// The mark follows the rules: it changes only if they do, and in the same turn.
		l.Done = func() { s.filtered.Store(filtered && isFiltered(adapter)) }
		return fill(l, adapter)
	})
	s.wiring.Load().afterStorage(entry, s.core.State(), err)
	if err != nil {
		return err
	}
	s.forgetModel()
	return e.detect(s.wiring.Load().detectors)
}

// fetch gives a loader all of an adapter's rules.
func (e *Enforcer) fetch(l *core.Loader, adapter persist.Adapter) error {
	switch adapter.(type) {
	case *fileadapter.Adapter, *stringadapter.Adapter, *fsadapter.Adapter:
		// Ours hand over their text, which is faster and keeps line numbers. A type that
		// embeds one of them may load in its own way.
		name, text, err := adapter.(interface {
			PolicyText() (string, string, error)
		}).PolicyText()
		if errors.Is(err, stored.ErrNoPath) {
			return nil
		}
		if err != nil {
			return err
		}
		return l.Text(name, text)
	}
	m, load := blankModel(l.State), adapter.LoadPolicy
	if a, ok := adapter.(persist.ContextAdapter); ok && e.via.ctx != nil {
		load = func(m model.Model) error { return a.LoadPolicyCtx(e.via.ctx, m) }
	}
	if err := load(m); err != nil {
		return err
	}
	return loadRules(l, m)
}

func loadRules(l *core.Loader, m model.Model) error {
	for ptype, fields := range stored.Rules(m) {
		if err := l.Rule(ptype, fields); err != nil {
			return err
		}
	}
	return nil
}

func isFiltered(adapter persist.Adapter) bool {
	filtered, ok := adapter.(persist.FilteredAdapter)
	return ok && filtered.IsFiltered()
}

// IsFiltered reports whether the rules held may be only part of those stored.
func (e *Enforcer) IsFiltered() bool { return e.shared().filtered.Load() || isFiltered(e.GetAdapter()) }

// SavePolicy replaces the adapter's rules with those held, and tells the watcher.
func (e *Enforcer) SavePolicy() error {
	s := e.shared()
	if err := s.adoptAllEdits(); err != nil {
		return err
	}
	entry := s.wiring.Load().before(log.EventSavePolicy)
	err := s.core.InTurn(e.save)
	s.wiring.Load().afterStorage(entry, s.core.State(), err)
	if err != nil {
		return err
	}
	return s.notices.send()
}

func (e *Enforcer) save(state *core.State) error {
	w := e.wiring()
	switch {
	case w.adapter == nil:
		return errNoAdapter
	case e.IsFiltered():
		return stored.ErrFiltered
	}
	m, save := blankModel(state), w.adapter.SavePolicy
	for _, t := range state.Model.Rules {
		m[t.Section][t.Key].Policy = state.StoredRules(t)
	}
	if a, ok := w.adapter.(persist.ContextAdapter); ok && e.via.ctx != nil {
		save = func(m model.Model) error { return a.SavePolicyCtx(e.via.ctx, m) }
	}
	if err := save(m); err != nil || w.watcher == nil {
		return err
	}
	notice := w.watcher.Update
	if ex, ok := w.watcher.(persist.WatcherEx); ok {
		notice = func() error { return ex.UpdateForSavePolicy(m) }
	}
	e.shared().notices.add(notice)
	return nil
}

// SetDetector is SetDetectors with one.
func (e *Enforcer) SetDetector(d detector.Detector) { e.SetDetectors([]detector.Detector{d}) }

// SetDetectors sets the checks of the role managers that run after each load. There are none at first.
func (e *Enforcer) SetDetectors(detectors []detector.Detector) {
	e.rewire(func(w *wiring) { w.detectors = append([]detector.Detector{}, detectors...) })
}

// RunDetections runs the detectors now. If none was ever set, it looks for role cycles.
func (e *Enforcer) RunDetections() error {
	if detectors := e.wiring().detectors; detectors != nil {
		return e.detect(detectors)
	}
	return e.detect([]detector.Detector{detector.NewDefaultDetector()})
}

func (e *Enforcer) detect(detectors []detector.Detector) error {
	for _, d := range detectors {
		for _, t := range e.shared().core.State().Model.Rules {
			if rm := e.GetNamedRoleManager(t.Key); rm != nil && d != nil {
				if err := d.Check(rm); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
