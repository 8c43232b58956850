package main

import (
	"os"
	"strings"
)

const sqlFolder = "internal/analyze/sqlfilter/"

var sqlBugs = []bug{
	{"a negated test drops the rows that are null", sqlFolder + "scalar.go",
		"return or(append(parts, cmp.Or(t.inverse, not(t.exact)))...)", "return cmp.Or(t.inverse, not(t.exact))"},
	{"two nulls are not equal in SQL", sqlFolder + "scalar.go",
		"return orNull(related, negated, a, b)", "return signed(related, negated, a, b)"},
	{"the column's collation decides", sqlFolder + "scalar.go",
		"cmp.Or(t.hint, always), t.exact)", "cmp.Or(t.hint, t.exact))"},
	{"_ is a wildcard in a prefix", sqlFolder + "dialect.go",
		`{"!", "%", "_"}`, `{"!", "%"}`},
	{"an empty list allows every row", sqlFolder + "compare.go",
		"case len(held) == 0:\n\t\treturn test{exact: never}", "case len(held) == 0:\n\t\treturn test{exact: always}"},
	{"a rounded bound keeps its operator", sqlFolder + "compare.go",
		"\t\top = condition.OpGreater\n", ""},
	{"an integer is rounded to meet a real", sqlFolder + "compare.go",
		"if a.Type != b.Type {", "if false {"},
	{"a regex's end may come before a line break", sqlFolder + "mysql.go",
		"end: `\\z`", "end: `$`"},
	{"SQLite's automaton takes an emoji for two characters", sqlFolder + "sqlite.go",
		" + (rest >= x'f0')", ""},
	{"an OR loses its brackets inside an AND", sqlFolder + "tree.go",
		"parts = group[0].appendTo(parts)", "parts = group[0].appendBranches(parts, group[0].branches)"},
	{"a long list of denies ignores case", sqlFolder + "postgresql.go",
		`FROM {})", d.bytes(c), list),`, `FROM {})", sql("lower({})", c), list),`},
	{"NaN is above every number", sqlFolder + "postgresql.go",
		"storesNaN: true", "storesNaN: false"},
}

func init() { bugs = append(bugs, sqlBugs...) }

// tests names the package whose tests must catch the bug.
func (b bug) tests() string {
	if strings.HasPrefix(b.file, sqlFolder) {
		return "./conformance/filters"
	}
	if strings.HasPrefix(b.file, reviewFolder) || strings.HasPrefix(b.file, solveFolder) {
		return "./" + reviewFolder
	}
	if strings.HasPrefix(b.file, machineFolder) {
		return "./dev/simulation"
	}
	if strings.HasPrefix(b.file, shortcutFolder) {
		return "./" + shortcutFolder
	}
	return "./conformance"
}

// lacksServers reports whether the tests that could catch the bug would be skipped. In CI they fail instead.
func (b bug) lacksServers() bool {
	absent := os.Getenv("POLYPERM_POSTGRES_URL") == "" || os.Getenv("POLYPERM_MYSQL_DSN") == ""
	return absent && strings.HasPrefix(b.file, sqlFolder) && os.Getenv("CI") != "true"
}
