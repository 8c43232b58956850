// Package tables generates list pages to filter: a model, a policy, a request with unknowns, and a
// table of awkward rows that fill them in.
package tables

import (
	"encoding/json"
	"math"
	"strings"
	"time"

	"github.com/polyperm/polyperm/conformance/internal/scenario"
	"github.com/polyperm/polyperm/conformance/internal/suite"
	"github.com/polyperm/polyperm/engine"
)

// Column is an unknown, with the type of all its values but null: text, integer, real, boolean or time.
type Column struct{ Path, Name, Type string }

// Columns are those of every table. The request is r = sub, obj, act, doc.
var Columns = []Column{
	{"r.obj", "path", "text"},
	{"r.doc.Owner", "owner", "text"},
	{"r.doc.Editor", "editor", "text"},
	{"r.doc.Level", "level", "integer"},
	{"r.doc.Score", "score", "real"},
	{"r.doc.Public", "public", "boolean"},
	{"r.doc.Due", "due", "time"},
}

// Row has a value for each of Columns: nil, or a string, an int64, a float64, a bool or a time.Time.
type Row []any

// Values returns what a condition's Matches takes: r.obj and r.doc.
func (r Row) Values() []any {
	doc := map[string]any{}
	for i, column := range Columns[1:] {
		doc[strings.TrimPrefix(column.Path, "r.doc.")] = r[i+1]
	}
	return []any{r[0], doc}
}

// Table is one list page.
type Table struct {
	// Case has the model, the options and the policy.
	Case suite.Case
	// Subject is r.sub, a map, and Action is r.act.
	Subject map[string]any
	Action  string
	Rows    []Row
}

// Request returns the request with r.obj and r.doc unknown.
func (t Table) Request() []any { return []any{t.Subject, engine.Unknown, t.Action, engine.Unknown} }

// RequestFor returns the request for one row.
func (t Table) RequestFor(r Row) []any {
	values := r.Values()
	return []any{t.Subject, values[0], t.Action, values[1]}
}

func pick[T any](d scenario.Dice, items ...T) T { return items[d(len(items))] }

// Noon is the subject's time, r.sub.Now.
var Noon = time.Date(2031, 5, 17, 12, 0, 0, 0, time.UTC)

// The values differ in what collations, LIKE and regex engines overlook. None has a NUL, which PostgreSQL cannot store.
var (
	paths = []string{
		"/a", "/a/", "/a/b", "/a/b/c", "/A/b", "/a/b ", "/á/b", "/a/x\ny", "/a/b\n", "/a/😀", "/b", "/b/1", "/b/12", "/b/١", "/ab",
		"/a%", "/a_", "/a%/b", "/a!b", `/a\b`, "/a'b", "/a/b?q=1", "/a.b", "", " ", "7", "07", "/a/\u00adb", "10.0.0.7",
	}
	names = []string{"ana", "ana", "Ana", "ana ", "ána", "ben", "staff", "", "0", "o'neil"}
)

// Generate returns a table with so many rows.
func Generate(d scenario.Dice, rows int) Table {
	g := generator{Dice: d, function: pick(d, "keyMatch", "keyMatch", "keyMatch2", "keyMatch3", "keyMatch5", "globMatch", "wildcardMatch", "regexMatch", "==", "g2")}
	t := Table{Case: g.policy(), Action: pick(d, "read", "read", "read", "write")}
	t.Subject = map[string]any{
		"Name": pick(d, "ana", "ana", "ben", "o'neil"), "Level": int64(d(4)), "Now": Noon,
		"Friends": pick(d, []any{"ben", "Ana"}, []any{}, []any{"ana", nil, int64(0)}),
	}
	if d(4) == 0 {
		t.Case.Options, _ = json.Marshal(map[string]any{"anchorRegex": true})
	}
	for range rows {
		row := Row{
			pick(d, paths...), pick(d, names...), pick(d, names...), pick[int64](d, 0, 1, 2, 3, -1, 7, 1<<53+1, math.MaxInt64),
			pick(d, 0, 0.5, 1, 2, 2.5, -0.25, 1<<53, 1e300), d(2) == 0, Noon.Add(pick(d, 0, time.Hour, -time.Hour, time.Millisecond, -24*time.Hour)),
		}
		for i := range row {
			if d(7) == 0 {
				row[i] = nil
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}
