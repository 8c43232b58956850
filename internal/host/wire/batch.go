package wire

import (
	"runtime"
	"strings"
	"sync"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/base/limits"
	"github.com/polyperm/polyperm/internal/decide/core"
	"github.com/polyperm/polyperm/internal/lang/value"
)

const (
	// leastShare is the fewest requests that are worth waking another thread for.
	leastShare = 1000
	maxShares  = 4
)

// sharesOf returns how many threads should decide a batch of so many requests.
func sharesOf(count int) int {
	if count < 2*leastShare {
		return 1
	}
	return min(count/leastShare, runtime.GOMAXPROCS(0), maxShares)
}

// share is a run of a batch's requests, which one thread decides.
type share struct {
	joined  string
	answers []byte
	err     *fault.Error
}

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
	state := c.core.State()
	whole := share{joined: joined, answers: make([]byte, count)}
	// A host answers questions only on the thread of its call, and a WASM module has no other.
	if runtime.GOARCH == "wasm" || state.CallsHost() {
		whole.decide(state, width)
	} else {
		whole.decideOnThreads(state, width)
	}
	if whole.err != nil {
		return value.Value{}, whole.err
	}
	return value.String(string(whole.answers)), nil
}

// decideOnThreads is decide, with the work divided. The error is that of the earliest request that fails.
func (s *share) decideOnThreads(state *core.State, width int) {
	shares := make([]share, sharesOf(len(s.answers)))
	var others sync.WaitGroup
	joined, each := s.joined, len(s.answers)/len(shares)
	for i := range len(shares) - 1 {
		shares[i] = share{joined: joined, answers: s.answers[i*each:][:each]}
		others.Go(func() { shares[i].decide(state, width) })
		joined = afterNULs(joined, each*width)
	}
	last := len(shares) - 1
	shares[last] = share{joined: joined, answers: s.answers[last*each:]}
	shares[last].decide(state, width)
	others.Wait()
	for i := range shares {
		if shares[i].err != nil {
			s.err = shares[i].err
			return
		}
	}
}

// afterNULs returns what follows the first n NULs of a text that has them.
func afterNULs(text string, n int) string {
	// n bytes hold at most n NULs, so this never goes too far.
	for n > 0 {
		passed := strings.Count(text[:n], "\x00")
		text = text[n:]
		n -= passed
	}
	return text
}

func (s *share) decide(state *core.State, width int) {
	defer fault.Catch(fault.Internal, &s.err)
	joined, query := s.joined, state.Main()
	request := make([]string, width)
	at := 0
	for i := range s.answers {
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
			s.err = limits.TooLong("the request", limits.Request)
			return
		}
		decision, err := query.DecideStrings(request)
		if err != nil {
			s.err = err
			return
		}
		if decision.Allow {
			s.answers[i] = 1
		}
	}
}
