package figure

import (
	"strconv"
	"strings"
)

// Unit is what a figure counts.
type Unit string

// The units.
const (
	Nanoseconds Unit = "ns"
	Bytes       Unit = "bytes"
	Count       Unit = "count"
)

var scales = map[Unit][]string{Nanoseconds: {" ns", " µs", " ms", " s"}, Bytes: {" B", " kB", " MB", " GB"}, Count: {""}}

// Format writes a value in the scale that suits it.
func (u Unit) Format(value float64) string {
	names := scales[u]
	for len(names) > 1 && value >= 999.5 {
		value, names = value/1000, names[1:]
	}
	return Number(value) + names[0]
}

// Number writes three significant digits, with commas between thousands.
func Number(value float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 2, 64), 64) // it was just formatted
	text := strconv.FormatFloat(rounded, 'f', -1, 64)
	for at := len(text) - 3; at > 0 && !strings.Contains(text, "."); at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Ratio says how our cost compares.
func (f Figure) Ratio() string {
	switch {
	case f.Ours == 0 || f.Theirs == 0:
		return ""
	case f.Ours > f.Theirs || f.Target.Within > 0:
		return Number(f.Ours/f.Theirs) + "× the cost"
	case f.Unit == Nanoseconds:
		return Number(f.Theirs/f.Ours) + "× faster"
	}
	return Number(f.Theirs/f.Ours) + "× less"
}

// Verdict gives the target and whether it is met, or "" if there is none.
func (f Figure) Verdict() string {
	var target string
	switch t := f.Target; {
	case t.Zero:
		target = "none"
	case t.Better > 0:
		target = Number(t.Better) + "×"
	case t.Within > 0:
		target = "at most " + Number(t.Within) + "×"
	default:
		return ""
	}
	if f.Missed() {
		return target + ": MISSED"
	}
	return target + ": met"
}

// Headings name the values of Cells.
var Headings = []string{"Workload", "Cost of", "polyperm", "Against", "Its cost", "Ratio", "Target"}

// Cells returns the figure as a row of a table.
func (f Figure) Cells() []string {
	return []string{f.Workload, f.What, f.Unit.Format(f.Ours), f.Against, f.Unit.Format(f.Theirs), f.Ratio(), f.Verdict()}
}
