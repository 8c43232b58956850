package compat

import (
	"go/ast"
	"go/parser"
	"go/token"
	"strings"
	"testing"
)

// TestPackageNames does for the functions, types, constants and variables of
// Casbin's packages what TestMethodsAndFields does for methods.
func TestPackageNames(t *testing.T) {
	const theirs, ours = "github.com/casbin/casbin/v3", "github.com/polyperm/polyperm"
	packages := map[string]string{
		theirs:                                ours + "/engine",
		theirs + "/rbac":                      ours + "/rbac",
		theirs + "/rbac/default-role-manager": ours + "/rbac/default-role-manager",
		"github.com/casbin/gorm-adapter/v3":   ours + "/engine/gormadapter",
	}
	for helper := range strings.FieldsSeq(`constant detector effector errors log model util
		persist persist/cache persist/file-adapter persist/string-adapter`) {
		packages[theirs+"/"+helper] = ours + "/engine/" + helper
	}
	gaps := map[string]string{}
	for original, counterpart := range packages {
		offered := exported(t, ".", counterpart)
		standIn := offered
		if strings.HasPrefix(original, theirs) {
			standIn = exported(t, "../../../bindings/casbin/v3", original)
		}
		for name := range exported(t, ".", original) {
			if offered[name] && !standIn[name] {
				t.Errorf("bindings/casbin/v3 lacks %s.%s", original, name)
			}
			if !offered[name] {
				gaps[name] = original + "." + name + " is missing"
			}
		}
	}
	explained(t, gaps, `
		AIConfig CacheableParam GetCacheKey CasbinJsGetPermissionForUserOld
		DistributedEnforcer IDistributedEnforcer NewDistributedEnforcer
		TransactionBuffer NewTransactionBuffer ConflictDetector NewConflictDetector
		Constraint ConstraintType ConstraintTypeSOD ConstraintTypeSODMax ConstraintTypeRoleMax ConstraintTypeRolePre
		DefaultCache SyncCache LRUCache NewLRUCache SyncLRUCache NewSyncLRUCache EscapeStringLiterals
		AdapterMock NewAdapterMock ContextRoleManager Role
		BatchFilter GormTransactionContext DbPool InitDbResolver NewAdapterByMulDb
		ConditionsToGormQuery CombineType CombineTypeAnd CombineTypeOr`)
}

func exported(t *testing.T, folder, path string) map[string]bool {
	names := map[string]bool{}
	for source := range strings.Lines(goTool(t, "list", "-C", folder, "-f", `{{range .GoFiles}}{{$.Dir}}/{{.}}{{"\n"}}{{end}}`, path)) {
		file, err := parser.ParseFile(token.NewFileSet(), strings.TrimSpace(source), nil, parser.SkipObjectResolution)
		must(t, err)
		ast.FileExports(file)
		ast.Inspect(file, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.File, *ast.GenDecl:
				return true
			case *ast.FuncDecl:
				if node.Recv == nil {
					names[node.Name.Name] = true
				}
			case *ast.TypeSpec:
				names[node.Name.Name] = true
			case *ast.ValueSpec:
				for _, name := range node.Names {
					names[name.Name] = true
				}
			}
			return false
		})
	}
	return names
}
