package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/polyperm/polyperm/internal/check"
	"github.com/polyperm/polyperm/internal/fault"
)

func (a *app) checkCommand() *cobra.Command {
	var f files
	var strict bool
	cmd := &cobra.Command{
		Use:   "check -m MODEL [-p POLICY]",
		Short: "Report what is wrong or doubtful in a model and a policy",
		Long: `Report what is wrong or doubtful in a model and a policy, all in one pass, even
if they do not load. Each finding has a place, a severity, a code and a fix.

Exit codes: 0 with no error, 1 with one (or with a warning, under --strict),
2 if a file or a table cannot be read.`,
		Example:           "  polyperm check -m model.conf -p policy.csv --strict",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(*cobra.Command, []string) error {
			a.progress.begin("checking")
			texts, err := f.readModel()
			if err != nil {
				return err
			}
			p, err := a.readPolicy(&f)
			if err != nil {
				return err
			}
			a.printFindings(findingsOf(texts, p), strict)
			return nil
		},
	}
	f.addFlags(cmd)
	cmd.Flags().BoolVar(&strict, "strict", false, "exit 1 on warnings too")
	return cmd
}

func findingsOf(texts check.Files, p policy) []check.Finding {
	texts.Policy, texts.PolicyName = p.text, p.name
	if p.rows == nil {
		return check.Texts(texts)
	}
	texts.Rows = p.rows.ReadInto
	findings, idOf := check.Texts(texts), p.rows.IDs()
	for i, f := range findings {
		if len(f.Rule) == 0 {
			continue
		}
		var id any = f.Line
		if f.Line == 0 {
			id = idOf(f.Rule)
		}
		findings[i].File = p.name
		findings[i].Message += fmt.Sprintf(" (row %v)", id)
	}
	return findings
}

func (a *app) printFindings(findings []check.Finding, strict bool) {
	counts := map[string]int{}
	for _, f := range findings {
		counts[f.Severity]++
	}
	if counts[check.Error] > 0 || strict && counts[check.Warning] > 0 {
		a.raise(exitNo)
	}
	if a.asJSON {
		a.printJSON(findings)
		return
	}
	for _, f := range findings {
		place := fault.Place{File: f.File, Line: f.Line, Column: f.Column}
		a.printf("%s: %s: %s [%s]\n  fix: %s\n", printable(place.String()), a.paint(f.Severity), printable(f.Message), f.Code, printable(f.Fix))
	}
	a.printf("%s, %s, %d info\n", count(counts[check.Error], "error"), count(counts[check.Warning], "warning"), counts[check.Info])
}
