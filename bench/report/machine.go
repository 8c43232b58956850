package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
)

// machine describes the computer and the toolchains, as far as they can be found.
func machine() string {
	processor := "an unknown processor"
	info, _ := os.ReadFile("/proc/cpuinfo") // only Linux has it
	if match := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(info); match != nil {
		processor = string(match[1])
	}
	toolchains := []string{"Go " + strings.TrimPrefix(runtime.Version(), "go")}
	for _, command := range []string{"python3", "node"} {
		if version, err := exec.Command(command, "--version").Output(); err == nil {
			toolchains = append(toolchains, strings.TrimSpace(strings.Replace(string(version), "v", "Node ", 1)))
		}
	}
	return fmt.Sprintf("Measured on %d cores of %s (%s/%s), with %s.", runtime.NumCPU(), processor, runtime.GOOS, runtime.GOARCH, strings.Join(toolchains, ", "))
}
