package figure

import (
	"path/filepath"
	"slices"
	"testing"
)

func TestVerdict(t *testing.T) {
	for want, f := range map[string]Figure{
		"":                   {Ours: 2, Theirs: 1},
		"8,000×: met":        {Ours: 1, Theirs: 8000, Target: Target{Better: 8000}},
		"8,000×: MISSED":     {Ours: 1, Theirs: 7999, Target: Target{Better: 8000}},
		"at most 2×: met":    {Ours: 2, Theirs: 1, Target: Target{Within: 2}},
		"at most 2×: MISSED": {Ours: 2.1, Theirs: 1, Target: Target{Within: 2}},
		"none: met":          {Theirs: 9, Target: Target{Zero: true}},
		"none: MISSED":       {Ours: 0.001, Theirs: 9, Target: Target{Zero: true}},
	} {
		if got := f.Verdict(); got != want {
			t.Errorf("%+v: got %q, want %q", f, got, want)
		}
	}
}

func TestFormat(t *testing.T) {
	for ns, want := range map[float64]string{0: "0 ns", 87.65: "87.7 ns", 999.7: "1 µs", 1234567: "1.23 ms", 4321e9: "4,320 s"} {
		if got := Nanoseconds.Format(ns); got != want {
			t.Errorf("%v: got %q, want %q", ns, got, want)
		}
	}
}

func TestSaveReplacesOnlyWhatWasMeasuredAgain(t *testing.T) {
	path := filepath.Join(t.TempDir(), "go.json")
	acl, rest := Figure{Measure: "decide", Workload: "acl", Ours: 1}, Figure{Measure: "decide", Workload: "rest", Ours: 2}
	again := Figure{Measure: "decide", Workload: "acl", Ours: 3}
	for _, figures := range [][]Figure{{acl, rest}, {again}} {
		if err := Save(path, figures); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := Load(path); err != nil || !slices.Equal(got, []Figure{rest, again}) {
		t.Errorf("got %v, %v", got, err)
	}
}
