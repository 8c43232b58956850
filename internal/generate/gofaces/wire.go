package gofaces

import (
	"fmt"
	"strings"
)

// toolsTag marks the files of internal/wire that polyperm.wasm leaves out.
const toolsTag = "//go:build !polyperm_lean || polyperm_tools"

// readers has the method of wire's call that reads each type of parameter.
var readers = map[string]string{
	"string": "text", "int": "integer", "bool": "flag",
	"[]string": "rule", "[][]string": "rules", "[][]any": "requests",
	"...string": "restTexts", "...[]string": "restRules", "...any": "restAny",
}

// replies has the function of wire that encodes each list of results, less its error.
var replies = map[string]string{
	"bool": "yesOrNo", "int": "number", "[]string": "nameList", "[][]string": "ruleList",
	"[]bool": "decisions", "bool, []string": "explained",
}

func (s sources) table(rows []Row) (string, error) {
	entries, err := s.entries(rows, false)
	return fmt.Sprintf("package wire\n\nimport %q\n\n// operations is what every build has.\nvar operations = []operation{\n%s}\n",
		module+"internal/ops", entries), err
}

func (s sources) toolTable(rows []Row) (string, error) {
	entries, err := s.entries(rows, true)
	return fmt.Sprintf("%s\n\npackage wire\n\n// toolOperations is what polyperm.wasm leaves out.\nvar toolOperations = []operation{\n%s}\n",
		toolsTag, entries), err
}

func (s sources) entries(rows []Row, tools bool) (string, error) {
	var out strings.Builder
	for _, row := range rows {
		server, served := s.wire["serve"+row.Name]
		_, inOps := s.ops[row.Name]
		switch {
		case !served && !inOps:
			return "", fmt.Errorf("%[1]s has no Go code: write the method ops.Enforcer.%[1]s, or serve%[1]s in internal/wire", row.Name)
		case server.tool != tools:
		case served:
			fmt.Fprintf(&out, "{%q, %s, %s},\n", row.Name, row.Class, server.name)
		default:
			fmt.Fprintf(&out, "{%[1]q, %s, (*ops.Enforcer).%[1]s},\n", row.Name, row.Class)
		}
	}
	return out.String(), nil
}

func (s sources) shapes(rows []Row) (string, error) {
	var out strings.Builder
	fmt.Fprintf(&out, `package wire

import (
	%q
	%q
)

// invoke calls an operation with its arguments converted. There is a case for each
// signature in the table, since reflective calls would not fit in the WASM module.
func (c *call) invoke() (value.Value, error) {
	switch f := c.op.fn.(type) {
	case func(*call) (value.Value, error):
		return f(c)
`, module+"internal/ops", module+"internal/value")
	seen := map[string]bool{}
	for _, row := range rows {
		f, inOps := s.ops[row.Name]
		_, served := s.wire["serve"+row.Name]
		if served || !inOps {
			continue
		}
		shape, err := shapeOf(f)
		if err != nil {
			return "", fmt.Errorf("%w; add that to gofaces/wire.go, or write serve%s in internal/wire", err, f.name)
		}
		if !seen[shape] {
			out.WriteString(shape)
		}
		seen[shape] = true
	}
	return out.String() + "}\npanic(\"the operation \" + c.op.name + \" has a signature that invoke lacks\")\n}\n", nil
}

// shapeOf returns the case of invoke for a method's signature.
func shapeOf(f function) (string, error) {
	params, arguments := "*ops.Enforcer", "c.enforcer"
	for _, param := range f.params {
		if readers[param] == "" {
			return "", fmt.Errorf("the boundary cannot read the %s that %s takes", param, f.name)
		}
		params += ", " + param
		arguments += ", c." + readers[param] + "()"
	}
	shape := fmt.Sprintf("case func(%s) %s:\n", params, f.resultList())
	if f.variadic() {
		arguments += "..."
	} else {
		shape += fmt.Sprintf("c.atMost(%d)\n", len(f.params))
	}
	call := "f(" + arguments + ")"
	results := strings.TrimSuffix(strings.Join(f.results, ", "), ", error")
	switch {
	case results == "":
		return shape + call + "\nreturn value.Value{}, nil\n", nil
	case results == "error":
		return shape + "return value.Value{}, " + call + "\n", nil
	case replies[results] == "":
		return "", fmt.Errorf("the boundary cannot encode the %s that %s returns", results, f.name)
	case !f.canFail():
		call += ", nil"
	}
	return shape + "return " + replies[results] + "(" + call + ")\n", nil
}
