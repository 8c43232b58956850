package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"github.com/polyperm/polyperm/bench/internal/httpload"
	"github.com/polyperm/polyperm/dev/envoytest/checkout"
	"github.com/polyperm/polyperm/dev/envoytest/launch"
)

// setup is one listener of the Envoy that is measured.
type setup struct {
	name    string
	filters []launch.Object
	// checkFor is the most time spent checking answers, and 0 if the setup makes no decisions.
	checkFor time.Duration
	// rates has each round's requests a second, for each mix.
	rates [2][]float64
	// costs has each round's microseconds of the worker's CPU time for an allowed request.
	costs []float64
}

// speed measures two mixes. A refused request never goes upstream, which flatters a
// filter, so the mix of allowed requests alone is the one that shows its cost.
func (b *bench) speed() error {
	casbin, stop, err := b.startCasbin()
	if err != nil {
		return err
	}
	defer stop()
	setups := []*setup{
		{name: "no filter"},
		{name: "empty Wasm filter", filters: []launch.Object{launch.Wasm(checkout.Path(".tools/empty-filter.wasm"), launch.Object{})}},
		{name: "polyperm's host calls", filters: []launch.Object{launch.Wasm(checkout.Path(".tools/calls-filter.wasm"), launch.Object{})}},
		{name: "those and two map lookups", filters: []launch.Object{launch.Wasm(checkout.Path(".tools/calls-filter.wasm"), launch.Object{"lookups": true})}},
		{name: "polyperm", filters: b.polyperm(b.Policy), checkFor: time.Hour},
		{name: "Casbin behind ext_authz", checkFor: 2 * time.Second, filters: []launch.Object{launch.Extension("filters.http.ext_authz.v3.ExtAuthz", launch.Object{
			"allowed_headers": launch.Object{"patterns": []launch.Object{{"exact": "x-user"}}},
			"http_service":    launch.Object{"server_uri": launch.Object{"uri": "http://casbin", "cluster": "casbin", "timeout": "60s"}},
		})}},
	}
	var listeners []launch.Object
	for i, s := range setups {
		listeners = append(listeners, launch.Listener{Name: fmt.Sprint(i), Filters: s.filters}.Object())
	}
	envoy, err := b.start(listeners, map[string]net.Addr{"casbin": casbin})
	if err != nil {
		return err
	}
	defer envoy.Stop()
	address := func(i int) string { return envoy.Listeners[fmt.Sprint(i)] }
	for i, s := range setups {
		checked, err := b.Check(b.ctx, address(i), s.checkFor)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		if checked > 0 {
			fmt.Printf("%s: %d answers checked\n", s.name, checked)
		}
	}
	// The peer goes last and once, since it works on at its backlog after wrk has stopped.
	peer := len(setups) - 1
	for range *rounds {
		for i, s := range setups[:peer] {
			if err := b.measure(s, address(i), envoy.PID()); err != nil {
				return err
			}
		}
	}
	if err := b.measure(setups[peer], address(peer), envoy.PID()); err != nil {
		return err
	}
	return report(setups)
}

func (b *bench) measure(s *setup, address string, pid int) error {
	for mix, asks := range [][]httpload.Ask{b.Allowed, b.All} {
		before := workerTime(pid)
		l, err := b.wrk(address, asks, *seconds)
		if err != nil {
			return err
		}
		if l.Requests == 0 || l.Refused > 0 && (mix == 0 || s.checkFor == 0) {
			return fmt.Errorf("%s: %d requests were answered, and %d wrongly refused", s.name, l.Requests, l.Refused)
		}
		s.rates[mix] = append(s.rates[mix], l.Rate())
		if mix == 0 {
			s.costs = append(s.costs, 1000*milliseconds(workerTime(pid)-before)/float64(l.Requests))
		}
	}
	return nil
}

func (b *bench) startCasbin() (address net.Addr, stop func(), err error) {
	command := exec.CommandContext(b.ctx, checkout.Path(".tools/extauthz"), filepath.Join(b.Folder, "model.conf"), filepath.Join(b.Folder, "policy.csv"))
	command.Stderr = os.Stderr
	var in io.WriteCloser
	var out io.Reader
	in, err = command.StdinPipe()
	if err == nil {
		out, err = command.StdoutPipe()
	}
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return nil, nil, err
	}
	stop = func() {
		in.Close()
		_ = command.Wait() // it has said what went wrong
	}
	var line string
	_, _ = fmt.Fscanln(out, &line) // an empty line does not parse
	parsed, err := netip.ParseAddrPort(line)
	if err != nil {
		stop()
		return nil, nil, fmt.Errorf("extauthz gave no address: %w", err)
	}
	return net.TCPAddrFromAddrPort(parsed), stop, nil
}

func median(rates []float64) float64 { return slices.Sorted(slices.Values(rates))[len(rates)/2] }

// share compares each round with the same round of the base, which a machine's drift affects alike.
func share(rates, base []float64) float64 {
	shares := make([]float64, len(rates))
	for round, rate := range rates {
		shares[round] = rate / base[len(base)-len(rates)+round]
	}
	return median(shares)
}

// leastShare is the target: the filter's rate on allowed requests, as a share of the rate with no filter.
const leastShare = 0.85

func printTarget(setups []*setup) {
	ours := setups[slices.IndexFunc(setups, func(s *setup) bool { return s.name == "polyperm" })]
	met := share(ours.rates[0], setups[0].rates[0]) >= leastShare
	fmt.Printf("Target for polyperm on allowed requests, %.0f%%: %s\n", 100*leastShare, verdict(met))
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "MISSED"
}

func report(setups []*setup) error {
	fmt.Printf("\nRequests a second on the rest workload: one worker, %d connections, median of %d\n", httpload.Connections, *rounds)
	fmt.Printf("%-25s %20s %20s %20s\n", "", "allowed requests", "all requests", "CPU µs if allowed")
	var rows []map[string]any
	for _, s := range setups {
		fmt.Printf("%-25s", s.name)
		for mix, name := range []string{"rest (allowed requests)", "rest"} {
			part := share(s.rates[mix], setups[0].rates[mix])
			rate := part * median(setups[0].rates[mix])
			fmt.Printf(" %11.0f %7.1f%%", rate, 100*part)
			rows = append(rows, map[string]any{"workload": name, "engine": s.name, "ns": 1e9 / rate})
		}
		fmt.Printf(" %20.1f\n", share(s.costs, setups[0].costs)*median(setups[0].costs))
	}
	printTarget(setups)
	text, err := json.MarshalIndent(rows, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(checkout.Path(".tools/bench"), 0o755); err != nil {
		return err
	}
	return os.WriteFile(checkout.Path(".tools/bench/envoy.json"), text, 0o644)
}
