package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/bench/internal/figure"
)

// fill puts each section between the page's markers <!-- NAME --> and <!-- end -->.
func fill(page string, sections map[string]string) (string, error) {
	const end = "<!-- end -->"
	for name, text := range sections {
		begin := "<!-- " + name + " -->"
		before, rest, found := strings.Cut(page, begin)
		old, after, ended := strings.Cut(rest, end)
		if !found || !ended || strings.Contains(old, "<!--") {
			return "", fmt.Errorf("no markers %s and %s", begin, end)
		}
		page = before + begin + "\n" + text + end + after
	}
	return page, nil
}

// goSections tells which of the Go measures each section shows.
var goSections = map[string][]string{
	"go-engines":     {"engines", "cached"},
	"go-calls":       {"batch", "allocations", "order", "first"},
	"go-concurrency": {"threads", "tail"},
	"go-changes":     {"change"},
	"go-loading":     {"load", "ten-million", "build", "cold"},
}

func (r *results) sections() map[string]string {
	sections := map[string]string{
		"machine":   machine() + "\n",
		"envoy":     envoyTable(r.envoy),
		"peer-wins": r.across(figure.Figure.Lost, "No peer won in this run.\n"),
		"missed":    r.across(figure.Figure.Missed, "Every target was met in this run.\n"),
	}
	for _, h := range r.hosts {
		sections[strings.ToLower(h.name)] = decisionTable(h)
	}
	for name, measures := range goSections {
		var figures []figure.Figure
		for _, measure := range measures {
			figures = append(figures, where(r.hosts[0].figures, func(f figure.Figure) bool { return f.Measure == measure })...)
		}
		sections[name] = figureTable(figures)
	}
	for _, h := range r.hosts[1:] {
		others := where(h.figures, func(f figure.Figure) bool { return f.Measure != "decide" })
		slices.SortStableFunc(others, func(a, b figure.Figure) int { return cmp.Or(cmp.Compare(a.What, b.What), byWorkload(a, b)) })
		sections[strings.ToLower(h.name)+"-more"] = figureTable(others)
	}
	return sections
}

func decisionTable(h host) string {
	var rows [][]string
	for _, f := range h.decisions() {
		rows = append(rows, []string{f.Workload, f.Unit.Format(f.Ours), f.Unit.Format(f.Theirs), f.Ratio(), f.Verdict()})
	}
	return table([]string{"Workload", "polyperm", h.port, "Ratio", "Target"}, rows)
}

func figureTable(figures []figure.Figure) string {
	var rows [][]string
	for _, f := range figures {
		rows = append(rows, f.Cells())
	}
	return table(figure.Headings, rows)
}

// across lists the chosen figures of every host, without the costs that their own tables give.
func (r *results) across(chosen func(figure.Figure) bool, otherwise string) string {
	var rows [][]string
	for _, h := range r.hosts {
		for _, f := range where(h.figures, chosen) {
			rows = append(rows, []string{h.name, f.Workload, f.What, f.Against, f.Ratio(), f.Verdict()})
		}
	}
	if rows == nil {
		return otherwise
	}
	return table([]string{"Host", "Workload", "Cost of", "Against", "Ratio", "Target"}, rows)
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

// table writes Markdown, leaving out the columns that are empty.
func table(headings []string, rows [][]string) string {
	if rows == nil {
		return "Not measured in this run.\n"
	}
	var out strings.Builder
	rule := slices.Repeat([]string{"---"}, len(headings))
	for _, cells := range append([][]string{headings, rule}, rows...) {
		for column, cell := range cells {
			if slices.ContainsFunc(rows, func(row []string) bool { return column < len(row) && row[column] != "" }) {
				out.WriteString("| " + cell + " ")
			}
		}
		out.WriteString("|\n")
	}
	return out.String()
}
