package main

import (
	"fmt"
	"slices"
	"strings"
)

// toolsTag marks the files of internal/host/wire that polyperm.wasm leaves out.
const toolsTag = "//go:build !polyperm_lean || polyperm_tools"

// readers has the method of wire's call that reads each type of parameter.
var readers = map[string]string{
	"string": "text", "int": "integer", "bool": "flag",
	"[]string": "rule", "[][]string": "rules", "[][]any": "requests", "map[string]any": "record",
	"...string": "restTexts", "...[]string": "restRules", "...any": "restAny",
}

// replies has the function of wire that encodes each list of results, less its error.
var replies = map[string]string{
	"bool": "yesOrNo", "int": "number", "[]string": "nameList", "[][]string": "ruleList",
	"[]bool": "decisions", "bool, []string": "explained", "string": "textReply", "map[string]any": "recordReply",
}

func (code goCode) table() (string, error) {
	entries, err := code.entries(false)
	return fmt.Sprintf("package wire\n\nimport %q\n\n// operations is what every build has.\nvar operations = []operation{\n%s}\n",
		module+"internal/host/ops", entries), err
}

func (code goCode) toolTable() (string, error) {
	entries, err := code.entries(true)
	return fmt.Sprintf("%s\n\npackage wire\n\n// toolOperations is what polyperm.wasm leaves out.\nvar toolOperations = []operation{\n%s}\n",
		toolsTag, entries), err
}

func (code goCode) entries(tools bool) (string, error) {
	var out strings.Builder
	for _, op := range code.operations {
		switch {
		case !op.Served && !op.InOps:
			return "", fmt.Errorf("%[1]s has no Go code: write the method ops.Enforcer.%[1]s, or serve%[1]s in internal/host/wire", op.Name)
		case op.Tool != tools:
		case op.Served:
			fmt.Fprintf(&out, "{%[1]q, %s, serve%[1]s},\n", op.Name, op.Class)
		default:
			fmt.Fprintf(&out, "{%[1]q, %s, (*ops.Enforcer).%[1]s},\n", op.Name, op.Class)
		}
	}
	return out.String(), nil
}

func (code goCode) shapes() (string, error) {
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
`, module+"internal/host/ops", module+"internal/lang/value")
	seen := map[string]bool{}
	for _, op := range code.operations {
		if op.Served {
			continue
		}
		shape, err := shapeOf(op)
		if err != nil {
			return "", fmt.Errorf("%w; add that to go_wire.go, or write serve%s in internal/host/wire", err, op.Name)
		}
		if !seen[shape] {
			out.WriteString(shape)
		}
		seen[shape] = true
	}
	return out.String() + "}\npanic(\"the operation \" + c.op.name + \" has a signature that invoke lacks\")\n}\n", nil
}

// shapeOf returns the case of invoke for a method's signature.
func shapeOf(op operation) (string, error) {
	params, arguments := "*ops.Enforcer", "c.enforcer"
	for _, p := range op.Params {
		spelled := p.goType()
		if readers[spelled] == "" {
			return "", fmt.Errorf("the boundary cannot read the %s that %s takes", spelled, op.Name)
		}
		params += ", " + spelled
		arguments += ", c." + readers[spelled] + "()"
	}
	shape := fmt.Sprintf("case func(%s) %s:\n", params, op.goResults())
	if op.isVariadic() {
		arguments += "..."
	} else {
		shape += fmt.Sprintf("c.atMost(%d)\n", len(op.Params))
	}
	call := "f(" + arguments + ")"
	results := op.value()
	canFail := slices.Contains(op.Results, "error")
	switch {
	case results == "" && !canFail:
		return shape + call + "\nreturn value.Value{}, nil\n", nil
	case results == "":
		return shape + "return value.Value{}, " + call + "\n", nil
	case replies[results] == "":
		return "", fmt.Errorf("the boundary cannot encode the %s that %s returns", results, op.Name)
	case !canFail:
		call += ", nil"
	}
	return shape + "return " + replies[results] + "(" + call + ")\n", nil
}
