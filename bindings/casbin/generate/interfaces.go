package main

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

const interfacesText = `package casbin

import (
	"context"

	"github.com/casbin/govaluate"

	"%[1]s/effector"
	"%[1]s/model"
	"%[1]s/persist"
	"%[1]s/rbac"
)

// IEnforcer is polyperm's interface of that name, with Casbin's AddFunction.
type IEnforcer interface {
AddFunction(name string, function govaluate.ExpressionFunction)
%[2]s}

// IEnforcerContext adds the methods that pass a context to the adapter.
type IEnforcerContext interface {
IEnforcer
%[3]s}
`

// interfaces writes IEnforcer and IEnforcerContext, from the engine's.
func (out files) interfaces(major string) error {
	sources, err := parse("engine")
	if err != nil {
		return err
	}
	var plain, withContext strings.Builder
	leftOut := []string{"AddFunction"}
	if major == "v2" {
		plain.WriteString("EnableLog(enable bool)\n")
		leftOut = append(leftOut, methodsSinceV3...)
	}
	for _, source := range sources {
		for node := range ast.Preorder(source) {
			for _, method := range methodsOfIEnforcer(node) {
				if name := method.Names[0].Name; !slices.Contains(leftOut, name) {
					plain.WriteString(signature(name, method.Type))
				}
			}
			if f, ok := node.(*ast.FuncDecl); ok && takesContext(f) {
				withContext.WriteString(signature(f.Name.Name, f.Type))
			}
		}
	}
	return out.addGo(major+"/interface_gen.go", fmt.Sprintf(interfacesText, casbin+major, &plain, &withContext))
}

func methodsOfIEnforcer(node ast.Node) []*ast.Field {
	spec, ok := node.(*ast.TypeSpec)
	if !ok || spec.Name.Name != "IEnforcer" {
		return nil
	}
	return spec.Type.(*ast.InterfaceType).Methods.List
}

func takesContext(f *ast.FuncDecl) bool {
	if f.Recv == nil || !f.Name.IsExported() {
		return false
	}
	return types.ExprString(f.Recv.List[0].Type) == "*Enforcer" && strings.HasSuffix(f.Name.Name, "Ctx")
}

func signature(name string, function ast.Expr) string {
	return name + strings.TrimPrefix(types.ExprString(function), "func") + "\n"
}
