package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/workload"
)

// section writes the part of the page that a marker asks for. ../README.md lists the markers.
func (r *results) section(words []string) (string, error) {
	if len(words) > 1 && words[0] == "figures" {
		return r.figureTable(words[1:])
	}
	switch strings.Join(words, " ") {
	case "machine":
		return machine() + "\n", nil
	case "decisions":
		return r.decisionTable(), nil
	case "envoy":
		return envoyTable(r.envoy), nil
	case "peer-wins":
		return r.peerWins(), nil
	}
	return "", errors.New("there is no such section")
}

// decisionTable gives the times that the chart draws.
func (r *results) decisionTable() string {
	headings := []string{"Workload"}
	for _, h := range r.hosts {
		headings = append(headings, "polyperm in "+h.name, h.port)
	}
	var rows [][]string
	for _, name := range workload.Names {
		var times []string
		for _, h := range r.hosts {
			times = append(times, h.times(name)...)
		}
		if strings.Join(times, "") != "" {
			rows = append(rows, append([]string{name}, times...))
		}
	}
	return table(headings, rows)
}

// times gives our time and the port's for a decision, or two blanks if it was not measured.
func (h host) times(name string) []string {
	for _, f := range h.decisions() {
		if f.Workload == name {
			return []string{f.Unit.Format(f.Ours), f.Unit.Format(f.Theirs)}
		}
	}
	return []string{"", ""}
}

var headings = []string{"Host", "Workload", "Cost of", "polyperm", "Against", "Ratio"}

func (h host) cells(f figure.Figure) []string {
	return []string{cmp.Or(f.Host, h.name), f.Workload, f.What, f.Unit.Format(f.Ours), f.Against, f.Ratio()}
}

// figureTable shows the figures that each SOURCE/MEASURE or SOURCE/MEASURE/WORKLOAD selects.
func (r *results) figureTable(selectors []string) (string, error) {
	var rows [][]string
	for _, selector := range selectors {
		source, rest, _ := strings.Cut(selector, "/")
		measure, name, _ := strings.Cut(rest, "/")
		if measure == "" {
			return "", fmt.Errorf("%q names no measure", selector)
		}
		h, err := r.source(source)
		if err != nil {
			return "", err
		}
		for _, f := range h.figures {
			chosen := f.Measure == measure && (name == "" || f.Workload == name)
			standsInPeerWins := h.port != "" && f.Lost()
			if chosen && !standsInPeerWins {
				rows = append(rows, h.cells(f))
			}
		}
	}
	return table(headings, rows), nil
}

// source finds a host's figures, or else those that another benchmark saved as NAME.json.
func (r *results) source(name string) (host, error) {
	at := slices.IndexFunc(r.hosts, func(h host) bool { return strings.EqualFold(h.name, name) })
	if at >= 0 {
		return r.hosts[at], nil
	}
	figures, err := figure.Load(filepath.Join(r.folder, name+".json"))
	if err == nil && figures == nil {
		err = fmt.Errorf("%s has no %s.json", r.folder, name)
	}
	return host{figures: figures}, err
}

func (r *results) peerWins() string {
	var rows [][]string
	for _, h := range r.hosts {
		for _, f := range where(h.figures, figure.Figure.Lost) {
			rows = append(rows, h.cells(f))
		}
	}
	if rows == nil {
		return "No peer won in this run.\n"
	}
	return table(headings, rows)
}

// printTargets lists every host's figures that have a target, and whether each is met.
func (r *results) printTargets(out io.Writer) {
	for _, h := range r.hosts {
		for _, f := range h.figures {
			if verdict := f.Verdict(); verdict != "" {
				fmt.Fprintf(out, "%-7s %-10s %-36s %-32s %-18s %s\n", h.name, f.Workload, f.What, f.Against, f.Ratio(), verdict)
			}
		}
	}
}

// envoyTable gives each setup's rate, and its share of the first setup's, which has no filter.
func envoyTable(results []row) string {
	headings, base := []string{"Requests a second"}, map[string]float64{}
	var rows [][]string
	for _, r := range results {
		if base[r.Workload] == 0 {
			headings, base[r.Workload] = append(headings, r.Workload), r.NS
		}
		if len(rows) == 0 || rows[len(rows)-1][0] != r.Engine {
			rows = append(rows, []string{r.Engine})
		}
		last := &rows[len(rows)-1]
		*last = append(*last, figure.Number(1e9/r.NS)+" ("+figure.Number(100*base[r.Workload]/r.NS)+"%)")
	}
	return table(headings, rows)
}
