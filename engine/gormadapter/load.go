package gormadapter

import (
	"context"
	"fmt"

	"gorm.io/gorm"

	"github.com/polyperm/polyperm/engine/internal/stored"
	"github.com/polyperm/polyperm/engine/model"
	"github.com/polyperm/polyperm/internal/fault"
	"github.com/polyperm/polyperm/internal/ruletable"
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
		fields, err := ruletable.Row{Type: r.ptype, Fields: r.fields, Full: r.full}.Rule(shape)
		if err != nil {
			return err.In(fmt.Sprint("row ", r.id))
		}
		batch[r.ptype] = append(batch[r.ptype], fields)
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
