package main

import (
	"errors"
	"sync/atomic"
	"time"

	"github.com/casbin/casbin/v3"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
)

func init() {
	addMeasure("threads", roles, (*bench).threads)
	addMeasure("tail", roles, (*bench).tail)
}

// threads compares two readers with one. Two map lookups share nothing that is written, so
// their figure is the most that the machine gives.
func (b *bench) threads(w *workload.Workload) error {
	e, err := openChecked(w, openOurs)
	if err != nil {
		return err
	}
	policy, err := w.Roles()
	if err != nil {
		return err
	}
	ours, floor := decisions(w, e), answers(w, "two map lookups", twoLookups(policy, w.Accesses()))
	ns, err := b.Medians(inTwoThreads(ours), timing.Mean(ours), inTwoThreads(floor), timing.Mean(floor))
	if err != nil {
		return err
	}
	b.record(figure.Figure{What: "a decision, in two threads", Ours: ns[0][0], Against: "one thread", Theirs: ns[1][0], Target: figure.Target{Better: 1.8}})
	b.record(figure.Figure{What: "control: map lookups, in two threads", Ours: ns[2][0], Against: "one thread", Theirs: ns[3][0]})
	return nil
}

// inTwoThreads samples the time per operation at the rate of two threads together.
func inTwoThreads(work timing.Work) timing.Sampler {
	here, there := timing.Mean(work), timing.Mean(work)
	return func(turn time.Duration) ([]float64, error) {
		var second []float64
		done := make(chan error)
		go func() {
			var err error
			second, err = there(turn)
			done <- err
		}()
		first, err := here(turn)
		if err := errors.Join(err, <-done); err != nil {
			return nil, err
		}
		return []float64{1 / (1/first[0] + 1/second[0])}, nil
	}
}

// tail measures the 99.9th percentile of decisions while another thread changes the policy.
func (b *bench) tail(w *workload.Workload) error {
	ours, err := openChecked(w, openOurs)
	if err != nil {
		return err
	}
	theirs, err := casbin.NewSyncedEnforcer(w.Model, w.Policy)
	if err != nil {
		return err
	}
	ns, err := b.Medians(besideWriter(ours, slowest(w, ours)), slowest(w, ours), besideWriter(theirs, slowest(w, theirs)))
	if err != nil {
		return err
	}
	const what = "99.9th percentile, under a writer"
	b.record(figure.Figure{What: what, Ours: ns[0][0], Against: "no writer", Theirs: ns[1][0]})
	b.record(figure.Figure{What: what, Ours: ns[0][0], Against: "Casbin's SyncedEnforcer", Theirs: ns[2][0], Peer: true})
	return nil
}

// slowest samples the 99.9th percentile. Below 500 decisions a turn, that is the slowest one.
func slowest(w *workload.Workload, e enforcer) timing.Sampler {
	work, next, times := decisions(w, e), 0, make([]float64, 0, 1<<20)
	return func(turn time.Duration) ([]float64, error) {
		times = times[:0]
		for start := time.Now(); len(times) == 0 || len(times) < cap(times) && time.Since(start) < turn; next++ {
			ns, err := timeOne(work, next)
			if err != nil {
				return nil, err
			}
			times = append(times, ns)
		}
		return []float64{timing.Quantile(times, 0.999)}, nil
	}
}

// timeOne times one operation, and one reading of the clock with it.
func timeOne(work timing.Work, number int) (float64, error) {
	start := time.Now()
	err := work(number, 1)
	return float64(time.Since(start)), err
}

// besideWriter samples while a rule and a link that no request needs come and go without a pause.
func besideWriter(e enforcer, sample timing.Sampler) timing.Sampler {
	return func(turn time.Duration) ([]float64, error) {
		var stop atomic.Bool
		done := make(chan error)
		go func() {
			var err error
			for err == nil && !stop.Load() {
				err = errors.Join(
					changed(e.AddPolicy("visitors", "lobby", "read")), changed(e.AddGroupingPolicy("visitor", "visitors")),
					changed(e.RemovePolicy("visitors", "lobby", "read")), changed(e.RemoveGroupingPolicy("visitor", "visitors")),
				)
			}
			done <- err
		}()
		values, err := sample(turn)
		stop.Store(true)
		return values, errors.Join(err, <-done)
	}
}
