package timing

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/polyperm/polyperm/bench/internal/workload"
)

func TestContendersTakeTurns(t *testing.T) {
	var order string
	contender := func(name string, values ...float64) Sampler {
		return func(time.Duration) ([]float64, error) {
			order += name
			value := values[0]
			values = values[1:]
			return []float64{value, -value}, nil
		}
	}
	medians, err := Plan{Rounds: 3, Time: time.Hour}.Medians(contender("a", 900, 1, 2), contender("b", 5, 7, 6))
	if err != nil || order != "ababab" || !slices.Equal(slices.Concat(medians...), []float64{2, -2, 6, -6}) {
		t.Errorf("the order was %s, and the medians %v: %v", order, medians, err)
	}
}

func TestWrongAnswerStopsAComparison(t *testing.T) {
	q := workload.Question{Request: []any{"ana"}, Allow: false}
	for name, work := range map[string]Work{
		"a wrong allow":      func(int, int) error { return q.Check(true, nil) },
		"a deny by an error": func(int, int) error { return q.Check(false, errors.New("broken")) },
	} {
		if _, err := (Plan{Rounds: 1, Time: time.Millisecond}).Compare(work); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
