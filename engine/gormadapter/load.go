package gormadapter

import (
	"context"
	"fmt"

	"gorm.io/gorm"

	"github.com/polyperm/polyperm/engine/internal/stored"
	"github.com/polyperm/polyperm/engine/model"
	"github.com/polyperm/polyperm/internal/fault"
)

// LoadPolicy adds the table's rules to m in the order of their ids, or none if a row is bad.
func (a *Adapter) LoadPolicy(m model.Model) error { return a.LoadPolicyCtx(context.Background(), m) }

// LoadPolicyCtx is LoadPolicy with a context.
func (a *Adapter) LoadPolicyCtx(ctx context.Context, m model.Model) error {
	return a.load(a.db.WithContext(ctx), m, nil)
}

// LoadFilteredPolicy adds the rules that match filter to m. The filter is a
// Filter, a *Filter, a []Filter for the rules that match any, or nil for all.
func (a *Adapter) LoadFilteredPolicy(m model.Model, filter any) error {
	return a.LoadFilteredPolicyCtx(context.Background(), m, filter)
}

// LoadFilteredPolicyCtx is LoadFilteredPolicy with a context.
func (a *Adapter) LoadFilteredPolicyCtx(ctx context.Context, m model.Model, filter any) error {
	var filters []Filter
	switch f := filter.(type) {
	case nil:
		return a.LoadPolicyCtx(ctx, m)
	case Filter:
		filters = []Filter{f}
	case *Filter:
		if f == nil {
			return a.LoadPolicyCtx(ctx, m)
		}
		filters = []Filter{*f}
	case []Filter:
		filters = f
	default:
		return fault.New(fault.Argument, fmt.Sprintf("invalid filter type %T: a table takes a gormadapter.Filter", filter))
	}
	return a.load(narrow(a.db.WithContext(ctx), filters), m, anyOf(filters))
}

// IsFiltered reports whether the last load that succeeded had a filter.
func (a *Adapter) IsFiltered() bool { return a.filtered.Load() }

// IsFilteredCtx is IsFiltered.
func (a *Adapter) IsFilteredCtx(context.Context) bool { return a.IsFiltered() }

func (a *Adapter) load(query *gorm.DB, m model.Model, keep func(rule) bool) error {
	a.served.Store(true)
	batch := stored.Batch{}
	shape := stored.Shape(m)
	err := scan(query, func(r row) error {
		if keep != nil && !keep(r.rule) {
			return nil
		}
		if r.full {
			// A rule with more fields than the table has columns was stored only if the rest were empty.
			width, _, _ := shape(r.ptype)
			r.fields = append(r.fields, make([]string, max(0, width-len(r.fields)))...)
		}
		ptype, fields, err := stored.Check(m, r.ptype, r.fields)
		if err == nil && ptype != r.ptype {
			// Unlike in a file: no later removal would find this row.
			err = fault.New(fault.Policy, "unknown rule type "+fault.Quote(r.ptype))
		}
		if err != nil {
			return err.In(fmt.Sprint("row ", r.id))
		}
		batch[ptype] = append(batch[ptype], fields)
		return nil
	})
	if err == nil {
		err = batch.AddTo(m)
	}
	if err == nil {
		a.filtered.Store(keep != nil)
	}
	return a.failure(err)
}
