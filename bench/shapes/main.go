// Shapes measures a decision on each policy of shapes.py at 100,000 rules, beside the simplest
// of them and beside itself at 10,000. Run it with make bench-shapes.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"time"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
)

var (
	folder = flag.String("dir", "../../.tools/shapes", "the `folder` with the shapes, in small/ and large/")
	output = flag.String("out", "../../.tools/bench/shapes.json", "the `file` in which to store the figures; empty for none")
	rounds = flag.Int("rounds", 7, "the turns that each contender takes")
	share  = flag.Duration("time", 350*time.Millisecond, "each contender's time in one comparison")
)

const simplest = "one-big-role"

// bench is a run in progress.
type bench struct {
	timing.Plan
	simplest *shape
	figures  []figure.Figure
}

func main() {
	flag.Parse()
	if err := run(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "shapes:", err)
		os.Exit(1)
	}
}

func run(names []string) error {
	if *rounds < 1 || *share <= 0 {
		return fmt.Errorf("-rounds and -time must be positive")
	}
	if len(names) == 0 {
		entries, err := os.ReadDir(filepath.Join(*folder, "large"))
		if err != nil {
			return err
		}
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
	}
	base, err := open(filepath.Join(*folder, "large", simplest))
	if err != nil {
		return err
	}
	b := &bench{Plan: timing.Plan{Rounds: *rounds, Time: *share}, simplest: base}
	printRow(figure.Headings)
	for _, name := range names {
		if err := b.measure(name); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	if *output == "" {
		return nil
	}
	return figure.Save(*output, b.figures)
}

func (b *bench) measure(name string) error {
	small, err := open(filepath.Join(*folder, "small", name))
	if err != nil {
		return err
	}
	before := liveHeap()
	large, err := open(filepath.Join(*folder, "large", name))
	if err != nil {
		return err
	}
	heap := liveHeap() - before
	ns, err := b.CompareCPU(len(large.Questions), large.decisions, b.simplest.decisions, small.decisions)
	if err != nil {
		return err
	}
	// A host's function costs what it costs, so those shapes have no targets.
	var againstSimplest, againstSmall figure.Target
	if large.Function == "" {
		againstSimplest.Within, againstSmall.Within = 25, 3
	}
	if name == "groups-500x500" {
		againstSimplest.Within = 100
	}
	decision := figure.Figure{Measure: "shape", Workload: name, What: "a decision", Unit: figure.Nanoseconds, Ours: ns[0]}
	b.record(decision, simplest, ns[1], againstSimplest)
	decision.Measure = "growth"
	b.record(decision, "itself at 10,000 rules", ns[2], againstSmall)
	switch name {
	case "regex-object":
		live := figure.Figure{Measure: "heap", Workload: name, What: "the heap, after its requests", Unit: figure.Bytes, Ours: heap}
		compiled, err := compiledSize(large)
		b.record(live, "its regexes, all compiled", compiled, figure.Target{Better: 4})
		return err
	case "admin-bypass":
		return b.afterChange(large, small)
	}
	return nil
}

// afterChange times a change together with the request that follows it.
func (b *bench) afterChange(large, small *shape) error {
	work := func(s *shape) timing.Work {
		return func(from, count int) error {
			for i := from; i < from+count; i++ {
				change := s.enforcer.AddPolicy
				if i%2 == 1 {
					change = s.enforcer.RemovePolicy
				}
				if _, err := change("newcomer", "news", "write", "deny"); err != nil {
					return err
				}
				if err := s.decisions(i, 1); err != nil {
					return err
				}
			}
			return nil
		}
	}
	ns, err := b.CompareCPU(100, work(large), work(small))
	if err != nil {
		return err
	}
	f := figure.Figure{Measure: "changed", Workload: large.Name, What: "a change and a decision", Unit: figure.Nanoseconds, Ours: ns[0]}
	b.record(f, "itself at 10,000 rules", ns[1], figure.Target{Within: 3})
	return nil
}

// compiledSize returns the heap that a shape's objects take as compiled regexes, which a scan would keep.
func compiledSize(s *shape) (float64, error) {
	objects, err := s.enforcer.GetAllObjects()
	if err != nil {
		return 0, err
	}
	before, compiled := liveHeap(), make([]*regexp.Regexp, len(objects))
	for i, object := range objects {
		compiled[i] = regexp.MustCompile(object)
	}
	size := liveHeap() - before
	runtime.KeepAlive(compiled)
	runtime.KeepAlive(s)
	return size, nil
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the first only moves what pools hold
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func (b *bench) record(f figure.Figure, against string, theirs float64, target figure.Target) {
	f.Against, f.Theirs, f.Target = against, theirs, target
	b.figures = append(b.figures, f)
	printRow(f.Cells())
}

func printRow(c []string) {
	fmt.Printf("%-22s %-28s %9s  %-25s %9s  %-17s %s\n", c[0], c[1], c[2], c[3], c[4], c[5], c[6])
}
