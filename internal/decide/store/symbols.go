package store

import (
	"hash/maphash"
	"math/bits"
	"strings"
	"unsafe"

	"github.com/polyperm/polyperm/internal/base/cow"
)

// Symbol is an interned string. 0 is a string that no rule holds.
type Symbol uint32

// The effect words have the same symbols in every store.
const (
	Allow Symbol = iota + 1
	Deny
)

// The seeds differ in each process, so that nobody can prepare names that collide.
var (
	textSeed = maphash.MakeSeed()
	seedLow  = maphash.String(textSeed, "low")
	seedHigh = maphash.String(textSeed, "high")
)

func mix(a, b uint64) uint64 {
	high, low := bits.Mul64(a^seedLow, b^seedHigh)
	return high ^ low
}

// spelling holds a string of up to 15 bytes in place, with its length in the last byte.
// One too long even for a line has isLong there, and its place in symbols.long in the first word.
type spelling [16]byte

// line holds a string of 16 to 63 bytes, such as a UUID, after its length. It is one line of the CPU's cache.
type line [64]byte

func fitsLine(text string) bool { return len(text) > LongestShort && len(text) < len(line{}) }

func (ln *line) text() string { return unsafe.String(&ln[1], ln[0]&63) }

const (
	// LongestShort is the length up to which a string is the quickest to look up.
	LongestShort = 15
	isLong       = 0xff
)

// symbols gives out its numbers by the page, so that a page is of spellings or of lines and wastes no room.
type symbols struct {
	byHash    cow.Hash
	spellings cow.Vec[spelling]
	lines     cow.Vec[line]
	long      cow.Vec[string]
	count     uint32
	longCount uint32

	lastPage, lastSpelling, lastLine Symbol
}

func word32(s string) uint64 {
	_ = s[3]
	return uint64(uint32(s[0]) | uint32(s[1])<<8 | uint32(s[2])<<16 | uint32(s[3])<<24)
}

func word64(s string) uint64 {
	_ = s[7]
	return uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
}

func (sp *spelling) bytes() string { return unsafe.String(&sp[0], len(sp)) }

// find returns a string's symbol or 0, and its hash. A short string is hashed and
// compared as the two words of its spelling.
func (s *symbols) find(text string) (Symbol, uint32) {
	n := uint(len(text))
	low, high := uint64(0), uint64(n)<<56
	switch {
	case n > LongestShort:
		hash := hashLong(text)
		return s.findLong(text, hash), hash
	case n >= 8:
		low = word64(text)
		high |= word64(text[n-8:]) >> 8 >> (8 * (15 - n) & 63)
	case n >= 4:
		low = word32(text) | word32(text[n-4:])<<(8*(n-4)&63)
	case n > 0:
		low = uint64(text[0]) | uint64(text[n/2])<<(8*(n/2)&63) | uint64(text[n-1])<<(8*(n-1)&63)
	}
	hash := spread(mix(low, high))
	for at := hash; ; at++ {
		slot := s.byHash.Slot(at)
		if slot == nil || slot.ID == 0 {
			return 0, hash
		}
		if slot.Hash != hash {
			continue
		}
		if sp := s.spellings.Peek(uint(slot.ID)); sp != nil && word64(sp.bytes()) == low && word64(sp.bytes()[8:]) == high {
			return Symbol(slot.ID), hash
		}
	}
}

// spread makes every bit of a 32-bit hash depend on all of h.
func spread(h uint64) uint32 { return uint32(h * 0x9e3779b97f4a7c15 >> 32) }

// hashLong reads a text that fits a line as 16 bytes at a time, the last of which may overlap those before.
func hashLong(text string) uint32 {
	n := len(text)
	if n >= len(line{}) {
		return uint32(maphash.String(textSeed, text))
	}
	h := mix(word64(text[n-16:]), word64(text[n-8:])+uint64(n))
	for ; len(text) > 16; text = text[16:] {
		h = mix(word64(text), word64(text[8:])^h)
	}
	return spread(h)
}

func (s *symbols) findLong(text string, hash uint32) Symbol {
	for at := hash; ; at++ {
		slot := s.byHash.Slot(at)
		if slot == nil || slot.ID == 0 {
			return 0
		}
		if slot.Hash != hash {
			continue
		}
		if ln := s.lines.Peek(uint(slot.ID)); ln != nil && ln.text() == text || ln == nil && s.Text(Symbol(slot.ID)) == text {
			return Symbol(slot.ID)
		}
	}
}

// Lookup returns the symbol of a string, or 0.
func (s *symbols) Lookup(text string) Symbol {
	symbol, _ := s.find(text)
	return symbol
}

// Text returns the string of a symbol.
func (s *symbols) Text(symbol Symbol) string {
	sp := s.spellings.Peek(uint(symbol))
	switch {
	case sp == nil:
		return s.lines.At(uint(symbol)).text()
	case sp[15] != isLong:
		return sp.bytes()[:sp[15]&15]
	}
	return *s.long.At(uint(word32(sp.bytes())))
}

// after returns the symbol that follows the latest of its kind, which starts a new page if that one is full.
func (s *symbols) after(latest Symbol) Symbol {
	if (latest+1)%cow.PageSize != 0 {
		return latest + 1
	}
	s.lastPage++
	return s.lastPage * cow.PageSize
}

func (s *symbols) intern(owner cow.Owner, text string) Symbol {
	symbol, hash := s.find(text)
	if symbol != 0 {
		return symbol
	}
	if fitsLine(text) {
		symbol = s.addLine(owner, text)
	} else {
		symbol = s.addSpelling(owner, text)
	}
	s.count++
	s.byHash.Insert(owner, hash, uint32(symbol))
	return symbol
}

func (s *symbols) addLine(owner cow.Owner, text string) Symbol {
	if s.lastLine == 0 {
		s.lastLine = cow.PageSize - 1 // the first page is the spellings'
	}
	s.lastLine = s.after(s.lastLine)
	ln := s.lines.Edit(owner, uint(s.lastLine))
	ln[0] = byte(copy(ln[1:], text))
	return s.lastLine
}

func (s *symbols) addSpelling(owner cow.Owner, text string) Symbol {
	s.lastSpelling = s.after(s.lastSpelling)
	sp := s.spellings.Edit(owner, uint(s.lastSpelling))
	if len(text) <= LongestShort {
		copy(sp[:], text)
		sp[15] = byte(len(text))
		return s.lastSpelling
	}
	at := s.longCount
	*s.long.Edit(owner, uint(at)) = strings.Clone(text)
	*sp = spelling{byte(at), byte(at >> 8), byte(at >> 16), byte(at >> 24), 15: isLong}
	s.longCount++
	return s.lastSpelling
}
