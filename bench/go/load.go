package main

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
)

func init() {
	addMeasure("load", []string{"rbac-1m"}, (*bench).load)
	addMeasure("ten-million", []string{"rbac-1m"}, (*bench).tenMillion)
}

// loadPlan has few rounds, since one load takes seconds.
func (b *bench) loadPlan() timing.Plan {
	return timing.Plan{Rounds: min(b.Rounds, 3), Time: 5 * b.Time}
}

func (b *bench) load(w *workload.Workload) error {
	costs, err := b.loadPlan().Medians(loads(w, openOurs, len(w.Questions)), loads(w, openCasbin, 0))
	if err != nil {
		return err
	}
	ours, theirs := costs[0], costs[1]
	b.record(figure.Figure{What: "loading", Ours: ours[0], Against: "Casbin", Theirs: theirs[0], Peer: true, Target: figure.Target{Better: 10}})
	b.record(figure.Figure{What: "heap after loading", Unit: figure.Bytes, Ours: ours[1], Against: "Casbin", Theirs: theirs[1], Peer: true, Target: figure.Target{Better: 5}})
	return nil
}

// loads samples the time from the files to the first decision, so that work put off until
// then counts, and the heap that the enforcer holds after some more decisions.
func loads(w *workload.Workload, open opener, more int) timing.Sampler {
	return func(time.Duration) ([]float64, error) {
		before, start := liveHeap(), time.Now()
		e, err := open(w)
		if err != nil {
			return nil, err
		}
		err = decisions(w, e)(0, 1)
		spent := time.Since(start)
		err = errors.Join(err, decisions(w, e)(1, more))
		held := liveHeap() - before
		runtime.KeepAlive(e)
		return []float64{float64(spent), held}, err
	}
}

func liveHeap() float64 {
	runtime.GC()
	runtime.GC() // the first only moves what pools hold
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// tenMillion compares the cost of a rule in a policy of ten million with that in w.
func (b *bench) tenMillion(w *workload.Workload) error {
	const roles, usersEach = 909_100, 10
	dir, err := os.MkdirTemp("", "polyperm-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	large, err := writeRoles(filepath.Join(dir, "policy.csv"), w.Model, roles, usersEach)
	if err != nil {
		return err
	}
	text, err := os.ReadFile(w.Policy)
	if err != nil {
		return err
	}
	few, many := float64(bytes.Count(text, []byte("\n"))), float64(roles*(1+usersEach))
	costs, err := b.loadPlan().Medians(loads(large, openOurs, len(large.Questions)), loads(w, openOurs, len(w.Questions)),
		fillsMap(int(many)), fillsMap(int(few)))
	if err != nil {
		return err
	}
	against := w.Name + ", scaled up"
	b.record(figure.Figure{What: "loading ten million rules", Ours: costs[0][0], Against: against, Theirs: costs[1][0] * many / few, Target: same})
	b.record(figure.Figure{What: "heap of ten million rules", Unit: figure.Bytes, Ours: costs[0][1], Against: against, Theirs: costs[1][1] * many / few, Target: same})
	b.record(figure.Figure{What: "control: a Go map of ten million numbers", Ours: costs[2][0], Against: "one of a million, scaled up", Theirs: costs[3][0] * many / few})
	return nil
}

// fillsMap samples the time to fill a map, which shows what the machine adds once a hash table outgrows its caches.
func fillsMap(size int) timing.Sampler {
	return func(time.Duration) ([]float64, error) {
		start, filled := time.Now(), make(map[uint32]uint32, size)
		for i := range uint32(size) {
			filled[i] = i
		}
		return []float64{float64(time.Since(start))}, nil
	}
}

// writeRoles writes a policy in the shape of the rbac workloads.
func writeRoles(path, model string, roles, usersEach int) (*workload.Workload, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	out := bufio.NewWriter(file)
	for role := range roles {
		fmt.Fprintf(out, "p, group%d, data%d, read\n", role, role/10)
	}
	w := &workload.Workload{Model: model, Policy: path}
	for user := range roles * usersEach {
		role := user / usersEach
		fmt.Fprintf(out, "g, user%d, group%d\n", user, role)
		if user%1999 == 0 {
			request := []any{fmt.Sprint("user", user), fmt.Sprint("data", role/10+user%2), "read"}
			w.Questions = append(w.Questions, workload.Question{Request: request, Allow: user%2 == 0})
		}
	}
	return w, errors.Join(out.Flush(), file.Close())
}
