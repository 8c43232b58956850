package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"time"
)

type workload struct {
	folder, model, policy string
	all, allowed          []ask
}

// ask is a user, a path and a method, with the right answer.
type ask struct {
	Request [3]string
	Allow   bool
}

func readWorkload(folder string) (*workload, error) {
	model, noModel := os.ReadFile(filepath.Join(folder, "model.conf"))
	policy, noPolicy := os.ReadFile(filepath.Join(folder, "policy.csv"))
	lines, noRequests := os.ReadFile(filepath.Join(folder, "requests.jsonl"))
	if err := errors.Join(noModel, noPolicy, noRequests); err != nil {
		return nil, err
	}
	w := &workload{folder: folder, model: string(model), policy: string(policy)}
	for line := range bytes.Lines(lines) {
		var a ask
		if err := json.Unmarshal(line, &a); err != nil {
			return nil, err
		}
		w.all = append(w.all, a)
		if a.Allow {
			w.allowed = append(w.allowed, a)
		}
	}
	return w, nil
}

// check sends the requests one by one, for at most budget, and fails at a wrong answer.
func (w *workload) check(ctx context.Context, address string, budget time.Duration) (checked int, err error) {
	for start := time.Now(); checked < len(w.all) && time.Since(start) < budget; checked++ {
		if err := w.all[checked].send(ctx, address); err != nil {
			return 0, err
		}
	}
	return checked, nil
}

// send fails at a wrong answer.
func (a ask) send(ctx context.Context, address string) error {
	request, err := http.NewRequestWithContext(ctx, a.Request[2], "http://"+address+a.Request[1], nil)
	if err != nil {
		return err
	}
	request.Header.Set("x-user", a.Request[0])
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, response.Body)
	if err := errors.Join(err, response.Body.Close()); err != nil {
		return err
	}
	if want := map[bool]int{true: 200, false: 403}[a.Allow]; response.StatusCode != want {
		return fmt.Errorf("%q gives %d, want %d", a.Request, response.StatusCode, want)
	}
	return nil
}
