package style

import (
	"go/parser"
	"go/token"
	"os"
	"regexp"
	"strings"
	"testing"
)

// TestImportsPointOneWay reads tests too, whatever their build tags.
func TestImportsPointOneWay(t *testing.T) {
	t.Chdir("../..")
	const module = "github.com/polyperm/polyperm/"
	for root, above := range map[string][]string{
		"internal":      {"engine"},
		"rbac":          {"engine"},
		"wasm":          {"engine"},
		"capi":          {"engine"},
		"internal/ops":  {"internal/wire"},
		"internal/core": {"internal/ops", "internal/wire"},
	} {
		for _, path := range goFiles(t, root) {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
			if err != nil {
				t.Fatal(err)
			}
			for _, spec := range file.Imports {
				imported := strings.Trim(spec.Path.Value, "\"`")
				for _, upper := range above {
					if strings.HasPrefix(imported+"/", module+upper+"/") {
						t.Errorf("%s imports %s, which is above it", path, imported)
					}
				}
			}
		}
	}
}

func TestThePublicAPIIsTheSameInEveryBuild(t *testing.T) {
	t.Chdir("../..")
	tagged := regexp.MustCompile(`(?m)^//go:build .*polyperm_`)
	for _, path := range append(goFiles(t, "engine"), goFiles(t, "rbac")...) {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if tagged.Match(text) {
			t.Errorf("%s has a polyperm_ build tag", path)
		}
	}
}
