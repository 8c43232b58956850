// Package timing compares costs on a noisy machine: contenders take turns, and each is
// judged by its median turn.
package timing

import (
	"runtime"
	"slices"
	"time"
)

// Work does the operations numbered from to from+count-1, and checks their results.
type Work func(from, count int) error

// Sampler measures one turn, in about the time given. It returns one or more values.
type Sampler func(turn time.Duration) ([]float64, error)

// Plan bounds a comparison.
type Plan struct {
	Rounds int
	// Time is one contender's share, over all the rounds.
	Time time.Duration
}

// overrun is how many times its share a slow contender may use before it sits out.
const overrun = 4

// Medians returns, for each sampler, the median of each of its values.
func (p Plan) Medians(samplers ...Sampler) ([][]float64, error) {
	turns := make([][][]float64, len(samplers))
	spent := make([]time.Duration, len(samplers))
	for round := range p.Rounds {
		for i, sample := range samplers {
			if round > 0 && spent[i] > overrun*p.Time {
				continue
			}
			runtime.GC() // nobody pays for another's garbage
			start := time.Now()
			values, err := sample(p.Time / time.Duration(p.Rounds))
			if err != nil {
				return nil, err
			}
			spent[i] += time.Since(start)
			turns[i] = append(turns[i], values)
		}
	}
	medians := make([][]float64, len(samplers))
	for i, rows := range turns {
		for column := range rows[0] {
			var values []float64
			for _, row := range rows {
				values = append(values, row[column])
			}
			medians[i] = append(medians[i], Quantile(values, 0.5))
		}
	}
	return medians, nil
}

// Compare returns the nanoseconds that one operation of each work takes.
func (p Plan) Compare(works ...Work) ([]float64, error) {
	var samplers []Sampler
	for _, work := range works {
		samplers = append(samplers, Mean(work))
	}
	medians, err := p.Medians(samplers...)
	return slices.Concat(medians...), err
}

// Mean samples the nanoseconds an operation takes. Each turn goes on where the last stopped,
// so a slow contender does not answer the same few requests again.
func Mean(work Work) Sampler {
	next := 0
	return func(turn time.Duration) ([]float64, error) {
		first, start := next, time.Now()
		for count := 1; ; {
			if err := work(next, count); err != nil {
				return nil, err
			}
			next += count
			spent := time.Since(start)
			if spent >= turn {
				return []float64{float64(spent) / float64(next-first)}, nil
			}
			if spent < turn/16 {
				count *= 2
			}
		}
	}
}

// Quantile sorts values, and returns the one that the share q of them lie below.
func Quantile(values []float64, q float64) float64 {
	slices.Sort(values)
	return values[int(q*float64(len(values)-1)+0.5)]
}
