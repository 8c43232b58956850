// Package cow has copy-on-write containers. Copying one's header takes a snapshot, and a
// write copies only the page it touches. So readers need no lock, a change costs
// about the same at any size, and an abandoned change leaves no trace.
package cow

import (
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/polyperm/polyperm/internal/base/prefetch"
)

// Owner names one run of writes. Pages that an Owner has made, it changes in place, so it
// must stop writing once anyone else can read them.
type Owner uint64

var owners atomic.Uint64

// NewOwner starts a run of writes.
func NewOwner() Owner { return Owner(owners.Add(1)) }

const (
	pageBits = 6
	bookBits = 7
	pageSize = 1 << pageBits
	bookSize = 1 << bookBits
)

// PageSize is how many elements of a Vec are made, and copied, together.
const PageSize = pageSize

// Vec is an array of any length, whose elements are zero until written.
type Vec[T any] struct {
	books []*book[T]
	owner Owner
}

// A book records who owns its pages, so that pages of plain numbers hold no pointer
// for the collector to follow.
type book[T any] struct {
	pages [bookSize]*[pageSize]T
	owner Owner
	owned [bookSize / 64]uint64
}

// Get returns element i.
func (v *Vec[T]) Get(i uint) (element T) {
	if p := v.Peek(i); p != nil {
		return *p
	}
	return element
}

// Peek returns element i for reading, or nil if its page was never written.
func (v *Vec[T]) Peek(i uint) *T {
	books := v.books
	if b := i >> (pageBits + bookBits); b < uint(len(books)) {
		if page := books[b].pages[i>>pageBits%bookSize]; page != nil {
			return &page[i%pageSize]
		}
	}
	return nil
}

// At is Peek for an element that has been written.
func (v *Vec[T]) At(i uint) *T {
	return &v.books[i>>(pageBits+bookBits)].pages[i>>pageBits%bookSize][i%pageSize]
}

// From returns the elements from i, which has been written, to the end of its page.
func (v *Vec[T]) From(i uint) []T {
	return v.books[i>>(pageBits+bookBits)].pages[i>>pageBits%bookSize][i%pageSize:]
}

// Prefetch starts to load element i into the processor's cache.
func (v *Vec[T]) Prefetch(i uint) {
	if p := v.Peek(i); p != nil {
		prefetch.Line(unsafe.Pointer(p))
	}
}

// Edit returns element i for writing.
func (v *Vec[T]) Edit(owner Owner, i uint) *T {
	b, p := i>>(pageBits+bookBits), i>>pageBits%bookSize
	if b >= uint(len(v.books)) || v.books[b].owner != owner || v.books[b].owned[p/64]&(1<<(p%64)) == 0 {
		v.own(owner, b, p)
	}
	return &v.books[b].pages[p][i%pageSize]
}

func (v *Vec[T]) own(owner Owner, b, p uint) {
	if v.owner != owner {
		v.books = slices.Clone(v.books)
		v.owner = owner
	}
	for b >= uint(len(v.books)) {
		v.books = append(v.books, &book[T]{owner: owner})
	}
	if v.books[b].owner != owner {
		v.books[b] = &book[T]{pages: v.books[b].pages, owner: owner}
	}
	mine, page := v.books[b], new([pageSize]T)
	if old := mine.pages[p]; old != nil {
		*page = *old
	}
	mine.pages[p] = page
	mine.owned[p/64] |= 1 << (p % 64)
}
