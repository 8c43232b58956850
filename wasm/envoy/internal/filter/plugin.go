package filter

import (
	"errors"
	"slices"
	"time"

	"github.com/polyperm/polyperm/internal/proxywasm"
	"github.com/polyperm/polyperm/internal/value"
	"github.com/polyperm/polyperm/wasm/envoy/internal/config"
	"github.com/polyperm/polyperm/wasm/envoy/internal/source"
)

// plugin is one configuration at work.
type plugin struct {
	host   proxywasm.Host
	config *config.Config
	// Either of enforced and shadow may be nil.
	enforced, shadow *policy
	answers          [outcomes]*proxywasm.Response
	skipped, differs uint32

	feeds []*feed
	// period is the time from the last tick to the next.
	period time.Duration
}

func newPlugin(host proxywasm.Host, text string) (*plugin, error) {
	c, err := config.Parse(text)
	if err != nil {
		return nil, err
	}
	p := &plugin{host: host, config: c, answers: answers(c)}
	counters := &counters{host: host}
	p.skipped = counters.define(c.Name + ".skipped")
	var fields []string
	if c.Enforced != nil {
		p.enforced, err = p.open(c.Enforced, c.Name+".", counters)
		if err != nil {
			return nil, err
		}
		fields = append(fields, p.enforced.fields...)
	}
	if c.Shadow != nil {
		p.shadow, err = p.open(c.Shadow, c.Name+".shadow_", counters)
		if err != nil {
			return nil, err
		}
		p.differs = counters.define(c.Name + ".shadow_differs")
		for _, field := range p.shadow.fields {
			if !slices.Contains(fields, field) {
				fields = append(fields, field)
			}
		}
	}
	if counters.err != nil {
		return nil, counters.err
	}
	return p, c.Bind(fields)
}

// open reads a policy, whose counters and filter state start with prefix.
func (p *plugin) open(c *config.Policy, prefix string, counters *counters) (*policy, error) {
	opened, err := newPolicy(p.host, c, prefix, counters)
	if err != nil {
		return nil, err
	}
	if c.Remote != nil {
		p.feeds = append(p.feeds, newFeed(opened, c.Remote, prefix, counters))
	}
	opened.sources, err = p.config.Sources(opened.fields)
	return opened, err
}

// handle reports whether the request may go on, and answers it if not.
func (p *plugin) handle(r *source.Request) bool {
	if !p.stripRuleHeader(r) {
		return p.refuse(failed)
	}
	if p.skips(r) {
		p.host.Increment(p.skipped)
		p.host.SetProperty(p.config.Name+".decision", "skipped")
		return true
	}
	var shadow verdict
	enforced := verdict{outcome: allowed}
	if p.enforced != nil {
		enforced = p.enforced.judge(r)
	}
	if p.shadow != nil {
		shadow = p.shadow.judge(r)
		if (shadow.outcome == allowed) != (enforced.outcome == allowed) {
			p.host.Increment(p.differs)
		}
	}
	p.logDecision(r, &enforced, &shadow)
	if enforced.outcome != allowed {
		return p.refuse(enforced.outcome)
	}
	if p.config.RuleHeader != "" && enforced.rule != "" && !p.host.SetHeader(p.config.RuleHeader, enforced.rule) {
		return p.refuse(failed)
	}
	return true
}

func (p *plugin) refuse(o outcome) bool {
	p.host.Respond(p.answers[o])
	return false
}

// stripRuleHeader removes the client's own rule header, in every spelling.
func (p *plugin) stripRuleHeader(r *source.Request) bool {
	if p.config.RuleHeader == "" {
		return true
	}
	names, err := r.Spellings(p.config.RuleHeader)
	for _, name := range names {
		if !p.host.RemoveHeader(name) {
			return false
		}
	}
	return err == nil
}

var skipKey = []string{"skip"}

// skips reports whether the route opts out. A request that may be on the wrong route is
// decided after all.
func (p *plugin) skips(r *source.Request) bool {
	skip := r.RouteMetadata(config.Namespace, skipKey)
	named := false
	if skip.Kind() == value.KindList {
		names, _ := skip.AsStrings()
		named = slices.Contains(names, p.config.Name)
	}
	return (named || skip.Bool()) && r.Routable()
}

func (p *plugin) tick() {
	for _, f := range p.feeds {
		f.advance(p.period)
	}
	p.schedule()
}

// schedule sets the root context's one timer for the feed that is due first.
func (p *plugin) schedule() {
	p.period = 0
	for _, f := range p.feeds {
		if p.period == 0 || f.wait < p.period {
			p.period = f.wait
		}
	}
	p.host.SetTick(p.period)
}

// counters defines counters, and remembers a failure.
type counters struct {
	host proxywasm.Host
	err  error
}

func (c *counters) define(name string) uint32 {
	id, ok := c.host.DefineCounter(name)
	if !ok {
		c.err = errors.New("the proxy refused the counter " + name)
	}
	return id
}
