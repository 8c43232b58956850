package main

const shortcutFolder = "internal/decide/shortcut/"

// The shortcut's own property test must catch these.
func init() {
	bugs = append(bugs, []bug{
		{"the shortcut takes an invalid pattern for a mismatch", shortcutFolder + "sift.go",
			"return holds, err == nil", "return holds, err == nil || !holds"},
		{"the shortcut ignores anchorRegex", shortcutFolder + "sift.go",
			"if r.anchorsRoutes {", "if false {"},
		{"an unsure term counts as proven", shortcutFolder + "sift.go",
			"sure = sure && outcome != unsure", "sure = true"},
		{"the shortcut negates an unsure term", shortcutFolder + "tests.go",
			"; outcome != unsure {", "; true {"},
		{"an || goes on past a side that may fail", shortcutFolder + "tests.go",
			"; outcome != no {", "; outcome == yes {"},
		{"containsAny overlooks an item that fails", shortcutFolder + "tests.go",
			"!isScalar(a) || !isScalar(b)", "!isScalar(a)"},
		{"an unsure common condition counts as proven", shortcutFolder + "search.go",
			"outcome == yes && common == yes", "outcome == yes"},
		{"a condition of one branch is taken for common", shortcutFolder + "branch.go",
			"!slices.ContainsFunc(other.Terms, n.SameAs)", "len(other.Terms) == 0"},
		{"a pattern from the trie counts as matched", shortcutFolder + "branch.go",
			"if !t.hasPattern() {", "if t.kind != matches {"},
		{"rules of two branches are tried against the first", shortcutFolder + "found.go",
			"\tf.Branch = nil\n", ""},
		{"a branch that may fail is skipped after a match", shortcutFolder + "search.go",
			"r.found.hasEnough() && r.cannotFail(b)", "r.found.hasEnough()"},
		{"two names that no rule holds are taken for each other", shortcutFolder + "roles.go",
			"c.walk >= 0 && other != stranger", "c.walk >= 0"},
		{"a request's groups count on a walk down", shortcutFolder + "roles.go",
			" || c.from != rolegraph.UserColumn", ""},
		{"an attribute of the wrong type is read", shortcutFolder + "operand.go",
			"\t\t\t*v = value.Unknown\n", ""},
	}...)
}
