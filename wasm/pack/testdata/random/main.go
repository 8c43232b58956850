// This is the fixed half of a program that TestPackedProgramsDoTheSame completes with random functions.
package main

import (
	"fmt"
	"iter"
	"runtime"
)

type node struct {
	value uint64
	next  *node
}

var (
	// fuel ends the random functions' loops and recursion.
	fuel  int
	list  *node
	table [8]uint64
	// functions is filled by the other half.
	functions []func(x uint64) uint64
	pull      func() (uint64, bool)
)

func mix(x, y uint64) uint64 { return (x^y)*0x9e3779b97f4a7c15>>7 + y }

// deepen makes the stack grow, and a later collection shrinks it.
func deepen(depth uint64) uint64 {
	var frame [32]uint64
	if depth == 0 {
		return 1
	}
	frame[depth%32] = deepen(depth - 1)
	return frame[depth%32] + depth
}

//go:noinline
func rarelyAbsent(x uint64) *node {
	if x%16 == 0 {
		return nil
	}
	return &node{value: x}
}

func attempt(f func(uint64) uint64, x uint64) (result uint64) {
	defer func() {
		if panicked := recover(); panicked != nil {
			result = uint64(len(fmt.Sprint(panicked)))
		}
	}()
	return f(x)
}

func main() {
	pull, _ = iter.Pull(func(yield func(uint64) bool) {
		for x := uint64(1); yield(x); {
			x = mix(x, 3)
		}
	})
	for i, f := range functions {
		results := make(chan uint64)
		go func() {
			for x := range uint64(8) {
				fuel = 300
				results <- attempt(f, x)
				<-results
			}
		}()
		for range 8 {
			fmt.Println(i, <-results, fuel, table)
			results <- 0
		}
		if i%16 == 0 {
			runtime.GC()
		}
	}
}
