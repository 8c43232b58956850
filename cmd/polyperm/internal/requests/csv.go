package requests

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/internal/fault"
)

var errNoRequest = errors.New("the row is a header, a comment or empty")

func (r *Reader) width() int {
	if r.tests {
		return len(r.fields) + 1
	}
	return len(r.fields)
}

// fit drops the empty cells that a spreadsheet adds at the end of a row.
func (r *Reader) fit(cells []string) []string {
	for len(cells) > r.width() && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// cells splits a row. The separator is the first with which a row has the right number of cells.
func (r *Reader) cells(row string) ([]string, error) {
	for _, separator := range []byte(",;\t") {
		if r.separator != 0 {
			break
		}
		if cells, err := split(row, separator); err == nil && len(r.fit(cells)) == r.width() {
			r.separator = separator
		}
	}
	separator := r.separator
	if at := strings.IndexAny(row, ",;\t"); separator == 0 && at >= 0 {
		separator = row[at]
	} else if separator == 0 {
		separator = ','
	}
	cells, err := split(row, separator)
	return r.fit(cells), err
}

func (r *Reader) readCSV(request *Request, row string) error {
	// Excel's way to name the separator.
	if separator, ok := strings.CutPrefix(row, "sep="); ok && len(separator) == 1 && r.separator == 0 {
		r.separator = separator[0]
		return errNoRequest
	}
	cells, err := r.cells(row)
	rest := ""
	if len(cells) > 0 {
		rest = strings.Join(cells[1:], "")
	}
	switch {
	case errors.Is(err, errOpenQuote):
		return fmt.Errorf("%w (a value with a line break needs JSON Lines)", err)
	case err != nil:
		return err
	case rest == "" && (cells[0] == "" || cells[0][0] == '#' && r.width() > 1):
		return errNoRequest
	case len(cells) != r.width() && r.tests:
		return fmt.Errorf("a test has the wanted answer and %d values (%s), but this has %d cells", len(r.fields), strings.Join(r.fields, ", "), len(cells))
	case len(cells) != r.width():
		return r.wrongCount(len(cells))
	case r.columns == nil && r.settleColumns(cells):
		return errNoRequest
	}
	for i, field := range r.fields {
		v, err := Value(field, cells[r.columns[i]])
		if err != nil {
			return err
		}
		request.Values = append(request.Values, v)
	}
	if r.tests {
		word := cells[r.columns[len(r.fields)]]
		request.Want = answer(word)
		if request.Want == "" {
			return fmt.Errorf("the wanted answer must be allow, deny or error, not %s", fault.Quote(word))
		}
	}
	return nil
}

// settleColumns reads the first row, and reports whether it is a header: the request's
// field names in any order, and in a test one more title that is no answer.
func (r *Reader) settleColumns(cells []string) (isHeader bool) {
	titles := make([]string, len(cells))
	for i, cell := range cells {
		titles[i] = strings.TrimPrefix(strings.ToLower(cell), "r.")
	}
	var named []int
	for _, field := range r.fields {
		if at := slices.Index(titles, strings.ToLower(field)); at >= 0 && !slices.Contains(named, at) {
			named = append(named, at)
		}
	}
	for i := 0; i < len(cells) && len(named) == len(r.fields); i++ {
		if !slices.Contains(named, i) && (answer(cells[i]) == "" || titles[i] == Allow && i > 0) {
			named = append(named, i)
		}
	}
	if len(named) == len(cells) {
		r.columns = named
		return true
	}
	answerFirst := r.tests && (answer(cells[0]) != "" || answer(cells[len(cells)-1]) == "")
	for i := range cells {
		if answerFirst {
			i = (i + 1) % len(cells)
		}
		r.columns = append(r.columns, i)
	}
	return false
}
