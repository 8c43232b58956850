package rolegraph_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/store"
)

// Few reads all the links of a small domain, and looks those of a large one up. A Walk shares no code with either way.
func TestFewReachesWhatAWalkDoes(t *testing.T) {
	fitted, overflowed := 0, 0
	for seed := range uint64(2000) {
		dice := rand.New(rand.NewPCG(seed, 2))
		names, role := 3+dice.IntN(30), withDomain
		if seed%3 == 0 {
			role = plain
		}
		var links []string
		for range dice.IntN(3 * names) {
			links = append(links, fmt.Sprintf("n%d n%d d%d", dice.IntN(names), dice.IntN(names), dice.IntN(2)))
		}
		g := graph(role, rolegraph.Settings{Depth: dice.IntN(6)}, append(links, "n0 n1 d0")...)
		query := rolegraph.Query{Name: "n0", Domain: fmt.Sprint("d", dice.IntN(3)), Down: seed%2 == 0}
		from, room := rolegraph.UserColumn, [rolegraph.FewNames]store.Symbol{g.Store.Lookup("n0")}
		seeds := 1
		if query.Down {
			from = rolegraph.RoleColumn
		} else if g.Depth > 0 && seed%4 == 1 {
			query.Groups = []string{"n1"}
			room[1] = g.Store.Lookup("n1")
			seeds++
		}
		count := g.Few(from, g.Domain(query.Domain), room[:], seeds)
		if count < 0 {
			overflowed++
			continue
		}
		fitted += count - seeds
		var walk rolegraph.Walk
		walk.Start(g, &query)
		walk.Extend(math.MaxInt)
		var want []store.Symbol
		for _, node := range walk.Nodes {
			want = append(want, node.Symbol)
		}
		slices.Sort(want)
		slices.Sort(room[:count])
		if !slices.Equal(room[:count], want) {
			t.Fatalf("seed %d: got %v, want %v", seed, room[:count], want)
		}
	}
	if fitted < 2000 || overflowed == 0 {
		t.Errorf("the walks reached %d names, and %d did not fit", fitted, overflowed)
	}
}
