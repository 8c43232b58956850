package wire

import (
	"strings"

	"github.com/polyperm/polyperm/internal/limits"
	"github.com/polyperm/polyperm/internal/value"
)

// serveBatchEnforceJoined decides requests of strings that are all joined by NULs, on one
// version of the policy. It gives null, having decided nothing, if the text does not divide as told.
func serveBatchEnforceJoined(c *call) (value.Value, error) {
	c.atMost(3)
	joined := c.text()
	count := c.count(c.next())
	width := c.count(c.next())
	if strings.Count(joined, "\x00")+1 != count*width {
		return value.Value{}, nil
	}
	query := c.core.State().Main()
	request := make([]string, width)
	answers := make([]byte, count)
	at := 0
	for i := range answers {
		first := at
		for j := range request {
			start := at
			for at < len(joined) && joined[at] != 0 {
				at++
			}
			request[j] = joined[start:at]
			at++
		}
		if at-1-first > limits.Request {
			return value.Value{}, limits.TooLong("the request", limits.Request)
		}
		decision, err := query.DecideStrings(request)
		if err != nil {
			return value.Value{}, err
		}
		if decision.Allow {
			answers[i] = 1
		}
	}
	return value.String(string(answers)), nil
}
