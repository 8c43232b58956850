package main

import (
	"os"
	"testing"
)

func TestGeneratedFilesAreCurrent(t *testing.T) {
	t.Chdir("../../..")
	generated, err := generate()
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range generated {
		if got, _ := os.ReadFile(name); string(got) != want {
			t.Errorf("%s is stale: run make generate", name)
		}
	}
}
