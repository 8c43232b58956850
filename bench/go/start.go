package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
)

func init() {
	addMeasure("build", small, (*bench).build)
	addMeasure("cold", []string{"acl"}, (*bench).cold)
}

// build measures making an enforcer from its files and deciding once.
func (b *bench) build(w *workload.Workload) error {
	builds := func(open opener) timing.Work {
		return each(func(i int) error {
			e, err := open(w)
			if err != nil {
				return err
			}
			return decisions(w, e)(i, 1)
		})
	}
	return b.race("a new enforcer and a decision", builds(openOurs), rival{name: "Casbin", work: builds(openCasbin)})
}

// cold measures a whole process that does the same. Each program links one engine.
func (b *bench) cold(w *workload.Workload) error {
	dir, err := os.MkdirTemp("", "polyperm-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if out, err := exec.Command("go", "build", "-o", dir, "./cold/...").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	requests := w.Accesses()
	runs := func(program string) timing.Work {
		return each(func(i int) error {
			r := requests[i%len(requests)]
			out, err := exec.Command(filepath.Join(dir, program), w.Model, w.Policy, r.Sub, r.Obj, r.Act).Output()
			return w.Questions[i%len(requests)].Check(string(out) == "true\n", err)
		})
	}
	return b.race("a new process and a decision", runs("polyperm"), rival{name: "Casbin", work: runs("casbin")})
}

// each makes work of an operation that is slow enough for a call not to count.
func each(operation func(number int) error) timing.Work {
	return func(from, count int) error {
		for i := from; i < from+count; i++ {
			if err := operation(i); err != nil {
				return err
			}
		}
		return nil
	}
}
