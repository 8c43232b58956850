package gofaces

import (
	"fmt"
	"strings"
)

// storageMethods are the methods written in engine that have a context form.
var storageMethods = []string{"LoadPolicy", "LoadFilteredPolicy", "LoadIncrementalFilteredPolicy", "IsFiltered", "SavePolicy"}

// method finds a method of engine.Enforcer, whether it is written there or generated.
func (s sources) method(name string) (function, bool) {
	if f, ok := s.engine[name]; ok {
		return f, true
	}
	f, ok := s.ops[name]
	return f, ok
}

func (s sources) methods(rows []Row) (string, error) {
	var out strings.Builder
	out.WriteString("package engine\n")
	for _, row := range rows {
		f, inOps := s.ops[row.Name]
		_, written := s.engine[row.Name]
		if !inOps || written {
			continue
		}
		if f.doc == "" {
			return "", fmt.Errorf("ops.Enforcer.%s has no doc comment", f.name)
		}
		doc := strings.ReplaceAll(strings.TrimSpace(f.doc), "\n", "\n// ")
		fmt.Fprintf(&out, "\n// %s\nfunc (e *Enforcer) %s%s {\n%s\n}\n", doc, f.name, f.signature(), f.forward("e.ops()"))
	}
	return out.String(), nil
}

// contextForms covers the methods that reach the adapter: storageMethods, and each change that can fail.
func (s sources) contextForms(rows []Row) (string, error) {
	var methods []function
	for _, name := range storageMethods {
		f, ok := s.method(name)
		if !ok {
			return "", fmt.Errorf("engine.Enforcer has no method %s", name)
		}
		methods = append(methods, f)
	}
	for _, row := range rows {
		if f, ok := s.method(row.Name); ok && row.Class == "change" && f.canFail() {
			methods = append(methods, f)
		}
	}
	var out strings.Builder
	out.WriteString("package engine\n\nimport \"context\"\n")
	for _, f := range methods {
		fmt.Fprintf(&out, "\n// %[1]sCtx is [Enforcer.%[1]s] with a context.\nfunc (e *Enforcer) %[1]sCtx%s {\n%s\n}\n",
			f.name, f.signature("ctx context.Context"), f.forward("e.within(ctx)"))
	}
	return out.String(), nil
}

func (s sources) enforcerInterface([]Row) (string, error) {
	var out strings.Builder
	out.WriteString("package engine\n\nimport (\n")
	for _, path := range []string{"engine/effector", "engine/model", "engine/persist", "rbac"} {
		fmt.Fprintf(&out, "%q\n", module+path)
	}
	out.WriteString(`)

var _ IEnforcer = (*Enforcer)(nil)

// IEnforcer has the methods of Casbin's interface of that name. [Enforcer] documents them.
type IEnforcer interface {
`)
	for _, name := range strings.Fields(interfaceMethods) {
		f, ok := s.method(name)
		if !ok {
			return "", fmt.Errorf("engine.Enforcer has no method %s", name)
		}
		fmt.Fprintf(&out, "%s%s\n", name, f.signature())
	}
	return out.String() + "}\n", nil
}
