package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var samples = map[string]string{
	"go.json": `[
		{"measure":"decide","workload":"acl","what":"a decision","unit":"ns","ours":100,"against":"Casbin","theirs":5000,"peer":true,"target":{"better":35}},
		{"measure":"build","workload":"acl","what":"building","unit":"ns","ours":3000,"against":"Casbin","theirs":2000,"peer":true}]`,
	"python.json": `[{"workload":"acl","engine":"polyperm","ns":2000},{"workload":"acl","engine":"polyperm batch","ns":1000},{"workload":"acl","engine":"pycasbin","ns":20000}]`,
	"js.json":     `[{"workload":"cold start","engine":"polyperm","ns":6e7},{"workload":"cold start","engine":"node-casbin","ns":3e7}]`,
	"envoy.json":  `[{"workload":"rest","engine":"no filter","ns":50000},{"workload":"rest","engine":"polyperm","ns":100000}]`,
}

// prepare returns a folder with the samples and the manual's real page.
func prepare(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range samples {
		write(name, text)
	}
	write("performance.md", read(t, "../../docs/performance.md"))
	return dir
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestPageAndChart(t *testing.T) {
	dir := prepare(t)
	if err := run(dir, dir); err != nil {
		t.Fatal(err)
	}
	page := read(t, dir, "performance.md")
	for _, want := range []string{
		"| acl | 100 ns | 5 µs | 50× faster | 35×: met |",
		"| Python | acl | a decision | pycasbin | 10× faster | 12×: MISSED |",
		"| acl | a decision in a batch | 1 µs | a single call | 2 µs | 2× faster |",
		"| Go | acl | building | Casbin | 1.5× the cost |",
		"| Node | acl | from import to a decision | node-casbin | 2× the cost |",
		"| polyperm | 10,000 (50%) |",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
	var svg struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(read(t, dir, "performance.svg")), &svg); err != nil || !strings.Contains(strings.Join(svg.Texts, ";"), "acl;50× faster") {
		t.Errorf("the chart has the texts %q: %v", svg.Texts, err)
	}
	if err := run(dir, dir); err != nil || read(t, dir, "performance.md") != page {
		t.Errorf("a second run changed the page: %v", err)
	}
}

func TestMissingResultsLeaveThePage(t *testing.T) {
	for name := range samples {
		dir := prepare(t)
		before := read(t, dir, "performance.md")
		if err := os.Remove(filepath.Join(dir, name)); err != nil {
			t.Fatal(err)
		}
		if err := run(dir, dir); err == nil || !strings.Contains(err.Error(), name) || read(t, dir, "performance.md") != before {
			t.Errorf("without %s: %v", name, err)
		}
	}
}

func TestLostMarkerSwallowsNoProse(t *testing.T) {
	if _, err := fill("<!-- a -->\nprose\n<!-- b -->\n<!-- end -->", map[string]string{"a": ""}); err == nil {
		t.Error("a section with no end was filled")
	}
}
