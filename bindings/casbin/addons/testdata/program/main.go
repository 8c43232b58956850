// This program is written for Casbin, and says whose engine decides for it.
package main

import (
	"fmt"
	"log"
	"reflect"
	"strings"

	casbinv2 "github.com/casbin/casbin/v2"
	fileadapter "github.com/casbin/casbin/v2/persist/file-adapter"
	casbinv3 "github.com/casbin/casbin/v3"
)

func main() {
	v2, err := casbinv2.NewEnforcer("model.conf", fileadapter.NewAdapter("policy.csv"))
	if err != nil {
		log.Fatal(err)
	}
	show("v2:", v2.Enforce, v2.GetModel())
	v3, err := casbinv3.NewEnforcer("model.conf", "policy.csv")
	if err != nil {
		log.Fatal(err)
	}
	show("v3:", v3.Enforce, v3.GetModel())
}

func show(label string, enforce func(...any) (bool, error), model any) {
	ana, _ := enforce("ana", "/ledger/7", "GET")
	ben, _ := enforce("ben", "/ledger/7", "GET")
	owner := strings.Split(reflect.TypeOf(model).PkgPath(), "/")[1]
	fmt.Println(label, ana, ben, owner)
}
