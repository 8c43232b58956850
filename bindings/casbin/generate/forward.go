package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path"
	"path/filepath"
	"strings"
)

// folder returns where polyperm keeps its counterpart of the package.
func (p forwarded) folder() string {
	if strings.HasPrefix(p.path, "rbac") {
		return p.path
	}
	return path.Join("engine", p.path)
}

// forward writes a package of aliases. A function becomes a variable rather than a wrapper, since the engine
// knows util.KeyMatch2 and the like by their addresses, and indexes only those that it knows.
func (out files) forward(major string, p forwarded) error {
	names := strings.Fields(p.names)
	if major != "v2" {
		names = append(names, strings.Fields(p.sinceV3)...)
	}
	if len(names) == 0 {
		return nil
	}
	sources, err := parse(p.folder())
	if err != nil {
		return err
	}
	theirs := sources[0].Name.Name
	imported := path.Join(polyperm, p.folder())
	var text strings.Builder
	if p.path == "." {
		text.WriteString("package casbin\n")
	} else {
		fmt.Fprintf(&text, "// Package %s is %s, under Casbin's path.\npackage %[1]s\n", theirs, imported)
	}
	fmt.Fprintf(&text, "import %q\n", imported)
	keywords := keywordsOf(sources)
	for _, name := range names {
		if keywords[name] == "" {
			return fmt.Errorf("%s does not declare %s", imported, name)
		}
		fmt.Fprintf(&text, "\n// %s is [%s.%[1]s].\n%[3]s %[1]s = %[2]s.%[1]s\n", name, theirs, keywords[name])
	}
	return out.addGo(path.Join(major, p.path, "names_gen.go"), text.String())
}

func parse(folder string) ([]*ast.File, error) {
	names, err := filepath.Glob(filepath.Join(folder, "*.go"))
	if err != nil {
		return nil, err
	}
	var sources []*ast.File
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		source, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		sources = append(sources, source)
	}
	if len(sources) == 0 {
		return nil, fmt.Errorf("%s has no Go files: run this from the repository's root", folder)
	}
	return sources, nil
}

// keywordsOf gives, for each name that a package declares, the keyword that declares an alias of it.
func keywordsOf(sources []*ast.File) map[string]string {
	keywords := map[string]string{}
	for _, source := range sources {
		for _, declaration := range source.Decls {
			switch d := declaration.(type) {
			case *ast.FuncDecl:
				if d.Recv == nil {
					keywords[d.Name.Name] = "var"
				}
			case *ast.GenDecl:
				for _, name := range namesIn(d) {
					keywords[name.Name] = d.Tok.String()
				}
			}
		}
	}
	return keywords
}

func namesIn(d *ast.GenDecl) []*ast.Ident {
	var names []*ast.Ident
	for _, spec := range d.Specs {
		switch s := spec.(type) {
		case *ast.TypeSpec:
			names = append(names, s.Name)
		case *ast.ValueSpec:
			names = append(names, s.Names...)
		}
	}
	return names
}
