// Extauthz is Casbin as an HTTP service for Envoy's ext_authz filter: the peer in the Envoy benchmark.
//
//	extauthz model.conf policy.csv
//
// It prints its address, on loopback, and serves until its standard input closes.
package main

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"

	"github.com/casbin/casbin/v3"
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: extauthz model.conf policy.csv")
	}
	enforcer, err := casbin.NewSyncedEnforcer(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(listener.Addr())
	go func() {
		log.Fatal(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if allowed, err := enforcer.Enforce(r.Header.Get("x-user"), r.URL.Path, r.Method); err != nil || !allowed {
				w.WriteHeader(http.StatusForbidden)
			}
		})))
	}()
	if _, err := io.Copy(io.Discard, os.Stdin); err != nil {
		log.Fatal(err)
	}
}
