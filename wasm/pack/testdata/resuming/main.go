// This program takes the rarer ways by which the runtime enters or resumes a function.
package main

import (
	"fmt"
	"iter"
	"reflect"
	"runtime"
	"time"
	"unsafe"
)

// disturb switches goroutines, and moves the stack both ways.
func disturb() {
	runtime.Gosched()
	depth(2000)
	runtime.GC()
}

func depth(n int) int {
	if n == 0 {
		return 0
	}
	return depth(n-1) + 1
}

func exitThroughRecovery() {
	defer fmt.Println("exited")
	defer func() {
		disturb()
		fmt.Println("recovered", recover())
	}()
	defer panic("while exiting")
	runtime.Goexit()
}

func three(yield func(int) bool) {
	for i := 0; i < 3 && yield(i); i++ {
		disturb()
	}
}

func deferInRange() (sum int) {
	for i := range three {
		defer func() {
			disturb()
			sum = 10*sum + i
			if i == 1 {
				_ = recover()
			}
		}()
		if i == 2 {
			panic(i)
		}
	}
	return -1
}

type rescuer struct{ got *any }

func (r rescuer) rescue() {
	disturb()
	*r.got = recover()
}

// failure recovers through the wrapper of a method.
func failure(f func()) (got any) {
	var r interface{ rescue() } = &rescuer{&got}
	defer r.rescue()
	f()
	return nil
}

func failures(none *rescuer, nothing func(), list []int, minus int, boxed any) {
	for _, f := range []func(){
		nothing,
		func() { none.rescue() },
		func() { _ = list[minus] },
		func() { _ = list[:minus] },
		func() { _ = [4]int(list) },
		func() { _ = 1 << minus },
		func() { _ = 1 / (minus + 1) },
		func() { _ = boxed.(string) },
		func() { _ = unsafe.String(new(byte), minus) },
		func() { defer panic("second"); panic("first") },
		func() {
			next, _ := iter.Pull(func(func(int) bool) { panic("in a coroutine") })
			next()
		},
		func() {
			for range func(yield func() bool) { yield(); yield() } {
				break
			}
		},
	} {
		fmt.Println(failure(f))
	}
}

func reflected() int64 {
	double := reflect.MakeFunc(reflect.TypeOf(depth), func(in []reflect.Value) []reflect.Value {
		disturb()
		return []reflect.Value{reflect.ValueOf(2 * int(in[0].Int()))}
	})
	return double.Call([]reflect.Value{reflect.ValueOf(21)})[0].Int()
}

//go:noinline
func largeFrame(at int) int {
	var frame [16_000]int
	frame[15_999] = 7
	*(*int)(unsafe.Add(unsafe.Pointer(&frame[9]), -16)) = 5
	disturb()
	return 10*frame[at] + frame[7]
}

func main() {
	done := make(chan bool)
	go func() {
		defer close(done)
		exitThroughRecovery()
	}()
	select {
	case <-done:
	case <-time.After(time.Hour):
	}
	fmt.Println(deferInRange())
	failures(nil, nil, []int{1}, -1, 1)
	fmt.Println(reflected(), largeFrame(15_999), depth(20_000))
}
