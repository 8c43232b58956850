package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polyperm/polyperm/internal/check"
	"github.com/polyperm/polyperm/internal/core"
	"github.com/polyperm/polyperm/internal/fault"
	"github.com/polyperm/polyperm/internal/value"
)

// files is the flags that name what to load.
type files struct{ model, policy, options, context string }

func (f *files) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.model, "model", "m", "", "the model `FILE` (required)")
	cmd.Flags().StringVarP(&f.policy, "policy", "p", "", "the policy `FILE`, in CSV or JSON")
	cmd.Flags().StringVar(&f.options, "options", "", "a JSON `FILE` of options, such as role patterns and depth")
	for flag, extensions := range map[string][]string{"model": {"conf"}, "policy": {"csv", "tsv", "json"}, "options": {"json"}} {
		_ = cmd.MarkFlagFilename(flag, extensions...) // the flags exist
	}
}

func (f *files) addContextFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.context, "context", "", "decide by other `DEFINITIONS`: a suffix such as 2, or four keys such as r2,p2,e,m2")
	_ = cmd.RegisterFlagCompletionFunc("context", cobra.NoFileCompletions)
}

func (f *files) read() (texts check.Files, err error) {
	if f.model == "" {
		return texts, errors.New("name the model with -m FILE")
	}
	read := func(path string) string {
		if path == "" || err != nil {
			return ""
		}
		var data []byte
		data, err = os.ReadFile(path)
		return string(data)
	}
	texts = check.Files{Model: read(f.model), ModelName: f.model, Policy: read(f.policy), PolicyName: f.policy, OptionsName: f.options}
	if f.options != "" {
		texts.Options = value.String(read(f.options))
	}
	return texts, err
}

// load applies the options first, since they may say what a valid rule is.
func (a *app) load(f *files) (*core.State, error) {
	a.progress.begin("loading")
	texts, err := f.read()
	if err != nil {
		return nil, err
	}
	engine, err := core.Open(f.model, texts.Model)
	if err != nil {
		return nil, err
	}
	if f.options != "" {
		options, err := check.Options(f.options, texts.Options.Str())
		if err != nil {
			return nil, err
		}
		if err := engine.Configure(options); err != nil {
			return nil, fault.From(fault.Argument, err).At(fault.Place{File: f.options})
		}
	}
	if err := engine.LoadText(f.policy, texts.Policy); err != nil {
		return nil, err
	}
	return engine.State(), nil
}

// query loads the files, and returns the definitions that decide requests.
func (a *app) query(f *files) (*core.Query, error) {
	keys := strings.Split(strings.ReplaceAll(f.context, " ", ""), ",")
	suffix := keys[0]
	if len(keys) == 1 {
		keys = []string{"r" + suffix, "p" + suffix, "e" + suffix, "m" + suffix}
	} else if len(keys) != 4 {
		return nil, fmt.Errorf("--context takes a suffix or four keys, not %q", f.context)
	}
	state, err := a.load(f)
	if err != nil {
		return nil, err
	}
	q := state.Query(core.Context{RType: keys[0], PType: keys[1], EType: keys[2], MType: keys[3]}, "")
	if q.Err != nil {
		return nil, q.Err
	}
	// With no rules some effects allow everything, so a forgotten -p must not pass for that.
	if f.policy == "" && q.Matcher.RuleType >= 0 {
		return nil, errors.New("the matcher reads rules: name the policy with -p FILE")
	}
	return q, nil
}
