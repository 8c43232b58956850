package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// marker opens a section of the page, which runs to the next <!-- end -->.
var marker = regexp.MustCompile(`<!-- (.*?) -->`)

const endMarker = "<!-- end -->"

// fill rewrites each section with the text that write gives for the words of its marker.
func fill(page string, write func(words []string) (string, error)) (string, error) {
	var out strings.Builder
	for {
		at := marker.FindStringSubmatchIndex(page)
		if at == nil {
			return out.String() + page, nil
		}
		begin := page[at[0]:at[1]]
		words := strings.Fields(page[at[2]:at[3]])
		old, after, ended := strings.Cut(page[at[1]:], endMarker)
		if !ended || strings.Contains(old, "<!--") {
			return "", fmt.Errorf("%s has no %s", begin, endMarker)
		}
		text, err := write(words)
		if err != nil {
			return "", fmt.Errorf("%s: %w", begin, err)
		}
		out.WriteString(page[:at[1]] + "\n" + text + endMarker)
		page = after
	}
}

// table writes Markdown, leaving out the columns that are empty.
func table(headings []string, rows [][]string) string {
	if rows == nil {
		return "Not measured in this run.\n"
	}
	var out strings.Builder
	rule := slices.Repeat([]string{"---"}, len(headings))
	for _, cells := range append([][]string{headings, rule}, rows...) {
		for column, cell := range cells {
			if slices.ContainsFunc(rows, func(row []string) bool { return column < len(row) && row[column] != "" }) {
				out.WriteString("| " + cell + " ")
			}
		}
		out.WriteString("|\n")
	}
	return out.String()
}
