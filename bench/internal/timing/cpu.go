//go:build unix

package timing

import (
	"slices"
	"syscall"
	"time"
)

// CompareCPU is Compare by the processor time of this process, which other programs disturb less
// than they do the clock. A turn is whole passes of so many operations.
func (p Plan) CompareCPU(pass int, works ...Work) ([]float64, error) {
	var samplers []Sampler
	for _, work := range works {
		samplers = append(samplers, meanCPU(work, pass))
	}
	medians, err := p.Medians(samplers...)
	return slices.Concat(medians...), err
}

func meanCPU(work Work, pass int) Sampler {
	return func(turn time.Duration) ([]float64, error) {
		start := cpuTime()
		for done := pass; ; done += pass {
			if err := work(0, pass); err != nil {
				return nil, err
			}
			if spent := cpuTime() - start; spent >= turn {
				return []float64{float64(spent) / float64(done)}, nil
			}
		}
	}
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only on a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
