package main

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"
)

// plainSteps call nothing. In a step, N stands for a small number, F for a function, L for a label
// and C for a comparison.
var plainSteps = []string{
	"x = mix(x, y+N)",
	"y += x >> N",
	"table[x%8] ^= y",
	"if x%N == 0 { goto L }",
	"if y&N != 0 { goto L }",
	"if int64(x%4-N%4) C int64(y%4-2) { goto L }",
	"if x%4-N%4 C y%4-2 { y++ } else { x-- }",
	"if x%16 == N { return y }",
	"switch x % 4 { case 0: goto L; case 1: goto L; case 2: y-- }",
	"for i := range x % N { y = mix(y, i); if y%9 == 0 { break } }",
}

// callingSteps switch goroutines, move the stack, allocate and panic.
var callingSteps = []string{
	"x += F(y)",
	"y ^= attempt(F, x)",
	"x += functions[y%uint64(len(functions))](x)",
	"runtime.Gosched()",
	"y += deepen(x % 64)",
	"x, _ = pull()",
	"list = &node{x, &node{value: uint64(len(make([]byte, 4000+y%N)))}}; y += list.next.value",
	"y += rarelyAbsent(x).value",
	"y += table[:x%64/N%9][0]",
	"y += x / (y % 32)",
	"if y%32 == N { panic(x) }",
	"defer func() { if recover() != nil { result = mix(x, y) } }()",
	"for i := range x % N { y += F(i); if y%5 == 0 { continue }; runtime.Gosched() }",
}

// randomFunctions returns source whose gotos make loops of any shape, with several ways in.
func randomFunctions(r *rand.Rand, count int) string {
	var source strings.Builder
	source.WriteString("package main\nimport \"runtime\"\n")
	for f := range count {
		steps := plainSteps
		if f%3 != 0 {
			steps = slices.Concat(plainSteps, callingSteps)
		}
		labels := 1 + r.IntN(8)
		fmt.Fprintf(&source, "func init() { functions = append(functions, f%d) }\n", f)
		fmt.Fprintf(&source, "func f%d(x uint64) (result uint64) {\ny := x + 1\n", f)
		for label := range labels {
			fmt.Fprintf(&source, "if false { goto l%d }\nl%[1]d:\nif fuel--; fuel < 0 { return x ^ y }\n", label)
			for range r.IntN(5) {
				comparison := []string{"==", "!=", "<", ">", "<=", ">="}[r.IntN(6)]
				step := strings.NewReplacer("N", fmt.Sprint(2+r.IntN(6)), "F", fmt.Sprint("f", r.IntN(count)), "C", comparison).Replace(steps[r.IntN(len(steps))])
				for strings.Contains(step, "L") {
					step = strings.Replace(step, "L", fmt.Sprint("l", r.IntN(labels)), 1)
				}
				source.WriteString(step + "\n")
			}
		}
		fmt.Fprintf(&source, "if x%%4 != 0 { x = mix(x, y); goto l%d }\nreturn y\n}\n", r.IntN(labels))
	}
	return source.String()
}

// build compiles a program of testdata, with one more file.
func build(t *testing.T, program, functions string) []byte {
	t.Helper()
	if !strings.HasPrefix(runtime.Version(), knownGo) {
		t.Skip(errVersion)
	}
	dir := t.TempDir()
	fixed, err := os.ReadFile(filepath.Join("testdata", program, "main.go"))
	err = errors.Join(err,
		os.WriteFile(filepath.Join(dir, "main.go"), fixed, 0o644),
		os.WriteFile(filepath.Join(dir, "functions.go"), []byte(functions), 0o644))
	if err != nil {
		t.Fatal(err)
	}
	command := exec.Command("go", "build", "-o", "program.wasm", "main.go", "functions.go")
	command.Dir = dir
	command.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm")
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	module, err := os.ReadFile(filepath.Join(dir, "program.wasm"))
	if err != nil {
		t.Fatal(err)
	}
	return module
}

func linesPrinted(t *testing.T, module []byte) []string {
	t.Helper()
	host := wazero.NewRuntime(t.Context())
	defer host.Close(t.Context())
	wasi_snapshot_preview1.MustInstantiate(t.Context(), host)
	var output bytes.Buffer
	config := wazero.NewModuleConfig().WithStdout(&output).WithStderr(&output)
	if _, err := host.InstantiateWithConfig(t.Context(), module, config); err != nil {
		t.Fatalf("%v: %s", err, output.Bytes()[max(0, output.Len()-2000):])
	}
	return strings.Split(strings.TrimSpace(output.String()), "\n")
}

func TestPackedProgramsDoTheSame(t *testing.T) {
	const functions, callsOfEach = 300, 8
	plain := build(t, "random", randomFunctions(rand.New(rand.NewPCG(1, 1)), functions))
	packed, warnings, err := pack(plain, false)
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	want := linesPrinted(t, plain)
	got := linesPrinted(t, packed)
	if len(want) != functions*callsOfEach || len(got) != len(want) {
		t.Fatalf("%d lines were printed, and %d after packing", len(want), len(got))
	}
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("got %s, want %s", got[i], want[i])
		}
	}
}

// printed.txt is what the program prints when it is built for Linux.
func TestPackedFunctionsResumeInEveryWay(t *testing.T) {
	want, err := os.ReadFile("testdata/resuming/printed.txt")
	if err != nil {
		t.Fatal(err)
	}
	packed, warnings, err := pack(build(t, "resuming", "package main"), false)
	if err != nil || warnings != nil {
		t.Fatal(err, warnings)
	}
	got := strings.Join(linesPrinted(t, packed), "\n")
	if got != strings.TrimSpace(string(want)) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestWhatIsNotAModuleIsRefused(t *testing.T) {
	plain := build(t, "random", "package main")
	for name, module := range map[string][]byte{
		"nothing":        nil,
		"only a header":  []byte(header),
		"another header": slices.Concat([]byte("\x7fELF"), plain[4:]),
		"half a module":  plain[:len(plain)/2],
	} {
		if _, _, err := pack(module, true); !errors.Is(err, errMalformed) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCodeThatIsNotKnownIsLeftAlone(t *testing.T) {
	plain := build(t, "random", "package main")
	call := encode([]instruction{getGlobalSP, setSP, with(opBranchIf, 2)})
	for name, module := range map[string][]byte{
		"another release":  bytes.ReplaceAll(plain, []byte(knownGo), []byte("go9.99")),
		"another table":    bytes.ReplaceAll(plain, tableMagic[:4], []byte{0xf2, 0xff, 0xff, 0xff}),
		"a strange branch": bytes.Replace(plain, call, append(slices.Clone(call[:len(call)-1]), 127), 1),
	} {
		packed, warnings, err := pack(module, true)
		if err != nil || len(warnings) != 1 {
			t.Fatalf("%s: %v, with the warnings %v", name, err, warnings)
		}
		if bytes.Contains(packed, encode(pushPassed[len(lowerSP):])) {
			t.Errorf("%s: the calls were rewritten", name)
		}
	}
}
