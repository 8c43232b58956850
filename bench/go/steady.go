package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/model"
	fileadapter "github.com/polyperm/polyperm/engine/persist/file-adapter"
)

func init() {
	addMeasure("order", []string{"many-roles"}, (*bench).order)
	addMeasure("first", []string{"many-roles"}, (*bench).first)
}

// order writes the matcher's three terms in each of their six orders.
func (b *bench) order(w *workload.Workload) error {
	var works []timing.Work
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		e, err := openChecked(w, func(w *workload.Workload) (enforcer, error) { return openInOrder(w, order) })
		if err != nil {
			return err
		}
		works = append(works, decisions(w, e))
	}
	ns, err := b.Compare(works...)
	if err != nil {
		return err
	}
	b.record(figure.Figure{What: "the slowest order of the terms", Ours: slices.Max(ns), Against: "the fastest", Theirs: slices.Min(ns), Target: same})
	return nil
}

func openInOrder(w *workload.Workload, order [3]int) (enforcer, error) {
	m, err := model.NewModelFromFile(w.Model)
	if err != nil {
		return nil, err
	}
	terms := strings.Split(m["m"]["m"].Value, " && ")
	if len(terms) != len(order) {
		return nil, fmt.Errorf("the matcher has %d terms, not %d", len(terms), len(order))
	}
	m.AddDef("m", "m", terms[order[0]]+" && "+terms[order[1]]+" && "+terms[order[2]])
	return engine.NewEnforcer(m, fileadapter.NewAdapter(w.Policy))
}

// first compares a new enforcer's first request with its thousandth. A load leaves the
// processor's caches cold for any code, so the target is set against a thousandth request
// that also comes straight after a load, of another enforcer.
func (b *bench) first(w *workload.Workload) error {
	var first, thousandth, afterLoad []float64
	for round := range 5 * b.Rounds {
		e, err := openOurs(w)
		if err != nil {
			return err
		}
		work, from := decisions(w, e), round*1001
		times := make([]float64, 1001)
		for i := range times {
			if i == 1000 {
				if _, err := openOurs(w); err != nil {
					return err
				}
			}
			times[i], err = timeOne(work, from+i)
			if err != nil {
				return err
			}
		}
		first, thousandth, afterLoad = append(first, times[0]), append(thousandth, times[999]), append(afterLoad, times[1000])
	}
	f := figure.Figure{What: "the first request", Ours: timing.Quantile(first, 0.5), Against: "the thousandth", Theirs: timing.Quantile(thousandth, 0.5)}
	b.record(f)
	f.Against, f.Theirs, f.Target = "the thousandth, caches as cold", timing.Quantile(afterLoad, 0.5), same
	b.record(f)
	return nil
}
