package gofaces

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// function is a declaration, with its types as they are spelled.
type function struct {
	name, doc     string
	names, params []string
	results       []string
	// tool means that its file is built only with the tools.
	tool bool
}

// readFunctions returns a folder's functions with one receiver, or with none for "".
// It passes over tests and generated files.
func readFunctions(dir, receiver string) (map[string]function, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	found := map[string]function{}
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") || strings.HasSuffix(name, "_gen.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(dir, name), nil, parser.ParseComments)
		if err != nil {
			return nil, err
		}
		for _, decl := range file.Decls {
			if d, ok := decl.(*ast.FuncDecl); ok && receiverOf(d) == receiver {
				found[d.Name.Name] = functionOf(file, d)
			}
		}
	}
	return found, nil
}

func receiverOf(d *ast.FuncDecl) string {
	if d.Recv == nil {
		return ""
	}
	return types.ExprString(d.Recv.List[0].Type)
}

func functionOf(file *ast.File, d *ast.FuncDecl) function {
	f := function{name: d.Name.Name, doc: d.Doc.Text()}
	f.tool = len(file.Comments) > 0 && file.Comments[0].List[0].Text == toolsTag
	f.names, f.params = fieldsOf(d.Type.Params)
	_, f.results = fieldsOf(d.Type.Results)
	return f
}

func fieldsOf(list *ast.FieldList) (names, spelled []string) {
	if list == nil {
		return nil, nil
	}
	for _, field := range list.List {
		for _, name := range field.Names {
			names = append(names, name.Name)
		}
		for range max(len(field.Names), 1) {
			spelled = append(spelled, types.ExprString(field.Type))
		}
	}
	return names, spelled
}

func (f function) variadic() bool {
	return len(f.params) > 0 && strings.HasPrefix(f.params[len(f.params)-1], "...")
}

func (f function) canFail() bool { return slices.Contains(f.results, "error") }

func (f function) resultList() string {
	if len(f.results) == 0 {
		return ""
	}
	return "(" + strings.Join(f.results, ", ") + ")"
}

// signature returns the parameters, after any that are given, and the results.
func (f function) signature(params ...string) string {
	for i, name := range f.names {
		params = append(params, name+" "+f.params[i])
	}
	return "(" + strings.Join(params, ", ") + ") " + f.resultList()
}

// forward returns the statement that hands a call on to the same method of target.
func (f function) forward(target string) string {
	arguments := strings.Join(f.names, ", ")
	if f.variadic() {
		arguments += "..."
	}
	call := target + "." + f.name + "(" + arguments + ")"
	if len(f.results) == 0 {
		return call
	}
	return "return " + call
}
