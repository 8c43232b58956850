package main

import (
	"fmt"
	"html"
	"math"
	"strings"

	"github.com/polyperm/polyperm/bench/internal/figure"
)

// The chart's layout, in pixels.
const (
	chartWidth  = 820
	plotLeft    = 120
	plotRight   = 680
	rowHeight   = 21
	titleHeight = 70
	panelHead   = 30
	panelGap    = 12
	axisHeight  = 30
)

const chartStyle = `<style>
text { font: 13px system-ui, sans-serif; fill: #1f2430; dominant-baseline: middle }
.title { font-size: 17px; font-weight: 600 } .host { font-weight: 600; font-size: 14px }
.note { fill: #5b6472 } .end { text-anchor: end } .middle { text-anchor: middle }
.grid { stroke: #e6e9ee } .gap { stroke: #c3cad5; stroke-width: 2 }
.ours { fill: #1a62d6 } .theirs { fill: #fff; stroke: #c2570c; stroke-width: 2.5 }
</style>
`

// axis is a logarithmic scale of nanoseconds, between two powers of ten.
type axis struct{ low, high float64 }

func (a axis) x(ns float64) float64 {
	return plotLeft + (math.Log10(ns)-a.low)/(a.high-a.low)*(plotRight-plotLeft)
}

type canvas struct {
	strings.Builder
	axis
}

func (c *canvas) text(class string, x, y float64, text string) {
	fmt.Fprintf(c, `<text class="%s" x="%.0f" y="%.0f">%s</text>`+"\n", class, x, y, html.EscapeString(text))
}

func (c *canvas) line(class string, x1, y1, x2, y2 float64) {
	fmt.Fprintf(c, `<path class="%s" d="M%.1f %.1fL%.1f %.1f"/>`+"\n", class, x1, y1, x2, y2)
}

func (c *canvas) dot(class string, x, y float64) {
	fmt.Fprintf(c, `<circle class="%s" cx="%.1f" cy="%.1f" r="5"/>`+"\n", class, x, y)
}

// chart draws the time of a decision on each workload, for polyperm and for Casbin's port, in each host.
func chart(hosts []host) string {
	c := &canvas{axis: axis{math.Inf(1), math.Inf(-1)}}
	for _, h := range hosts {
		for _, f := range h.decisions() {
			c.low = min(c.low, math.Floor(math.Log10(min(f.Ours, f.Theirs))))
			c.high = max(c.high, math.Ceil(math.Log10(max(f.Ours, f.Theirs))))
		}
	}
	const title = "Time for one decision"
	c.text("title", 20, 26, title)
	c.text("note", 20, 48, "Logarithmic scale: each line is ten times the last. Left is faster.")
	c.dot("ours", 520, 26)
	c.text("", 532, 26, "polyperm")
	c.dot("theirs", 620, 26)
	c.text("", 632, 26, "Casbin for that language")
	y := float64(titleHeight)
	for _, h := range hosts {
		y = c.panel(h, y) + panelGap
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%.0f" viewBox="0 0 %[1]d %.0[2]f" role="img">
<title>%[3]s</title>
%s<rect width="100%%" height="100%%" rx="8" fill="#fff"/>
%s</svg>
`, chartWidth, y, title, chartStyle, c.String())
}

// panel draws one host from top downwards, and returns where it ends.
func (c *canvas) panel(h host, top float64) float64 {
	figures := h.decisions()
	c.text("host", 20, top+panelHead/2, h.name+", beside "+h.port)
	top += panelHead
	bottom := top + float64(len(figures)*rowHeight)
	for power := c.low; power <= c.high; power++ {
		ns := math.Pow(10, power)
		c.line("grid", c.x(ns), top, c.x(ns), bottom)
		c.text("note middle", c.x(ns), bottom+axisHeight/2, figure.Nanoseconds.Format(ns))
	}
	for i, f := range figures {
		y := top + (float64(i)+0.5)*rowHeight
		c.text("end", plotLeft-14, y, f.Workload)
		c.line("gap", c.x(f.Ours), y, c.x(f.Theirs), y)
		c.dot("theirs", c.x(f.Theirs), y)
		c.dot("ours", c.x(f.Ours), y)
		c.text("end", chartWidth-20, y, f.Ratio())
	}
	return bottom + axisHeight
}
