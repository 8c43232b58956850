// Package figure holds a measured value, the value it is compared with, and its target.
package figure

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Figure is a cost of polyperm's beside another cost from the same run. Less is better.
type Figure struct {
	// Measure names the part of the benchmark, and What the cost.
	Measure  string  `json:"measure"`
	Workload string  `json:"workload"`
	What     string  `json:"what"`
	Unit     Unit    `json:"unit"`
	Ours     float64 `json:"ours"`
	Against  string  `json:"against"`
	Theirs   float64 `json:"theirs"`
	// Host is set by a benchmark that measures several languages.
	Host string `json:"host,omitempty"`
	// Peer says that Theirs is another engine's cost, and not our own in other conditions.
	Peer   bool   `json:"peer,omitempty"`
	Target Target `json:"target,omitzero"`
}

// Target is what a figure should reach. At most one field is set.
type Target struct {
	// Better is the least that Theirs/Ours may be.
	Better float64 `json:"better,omitempty"`
	// Within is the most that Ours/Theirs may be.
	Within float64 `json:"within,omitempty"`
	// Zero wants Ours to be 0.
	Zero bool `json:"zero,omitempty"`
}

// Missed reports whether the figure has a target that it does not reach.
func (f Figure) Missed() bool {
	t := f.Target
	return t.Zero && f.Ours > 0 || f.Theirs < t.Better*f.Ours || t.Within > 0 && f.Ours > t.Within*f.Theirs
}

// Lost reports whether a peer did better.
func (f Figure) Lost() bool { return f.Peer && f.Theirs < f.Ours }

// Load reads what Save wrote. A missing file holds no figures.
func Load(path string) ([]Figure, error) {
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var figures []Figure
	err = json.Unmarshal(text, &figures)
	return figures, err
}

// Save stores figures. Those that the file has for other measures or workloads stay.
func Save(path string, figures []Figure) error {
	kept, err := Load(path)
	if err != nil {
		return err
	}
	kept = slices.DeleteFunc(kept, func(old Figure) bool {
		return slices.ContainsFunc(figures, func(f Figure) bool { return f.Measure == old.Measure && f.Workload == old.Workload })
	})
	text, err := json.MarshalIndent(append(kept, figures...), "", " ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}
