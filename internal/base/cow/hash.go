package cow

// Hash maps a 32-bit hash to the non-zero ids filed under it. The caller tells apart
// ids whose hashes collide. It is an open-addressed table, at most five eighths full.
type Hash struct {
	slots Vec[Slot]
	mask  uint32
	count uint32
}

// Slot is vacant if its ID is 0. A search goes from the place of its hash to the next vacant one.
type Slot struct{ Hash, ID uint32 }

// Find returns the next id with that hash, or 0, and where to go on from:
//
//	for id, at := h.Find(hash, hash); id != 0; id, at = h.Find(hash, at) { … }
func (h *Hash) Find(hash, at uint32) (id, next uint32) {
	for {
		s := h.slots.Peek(uint(at & h.mask))
		at++
		if s == nil {
			return 0, at
		}
		if s.ID == 0 || s.Hash == hash {
			return s.ID, at
		}
	}
}

// Slot returns the slot at a place, or nil if it is vacant for sure. It is for a search that cannot afford the call of Find.
func (h *Hash) Slot(at uint32) *Slot { return h.slots.Peek(uint(at & h.mask)) }

// Prefetch loads into the CPU's cache what an Insert under each hash will read: its slot, the start of
// the page, and the book's owner. The result has no meaning. It stops the compiler from dropping the reads.
//
//go:noinline
func (h *Hash) Prefetch(hashes []uint32) (junk uint32) {
	for _, hash := range hashes {
		at := uint(hash & h.mask)
		if s := h.slots.Peek(at); s != nil {
			junk |= s.ID | h.slots.Peek(at&^(pageSize-1)).ID | uint32(h.slots.books[at>>(pageBits+bookBits)].owner)
		}
	}
	return junk
}

// PrefetchSlot starts to load the slot at which a Find begins.
func (h *Hash) PrefetchSlot(hash uint32) { h.slots.Prefetch(uint(hash & h.mask)) }

// Insert files an id.
func (h *Hash) Insert(owner Owner, hash, id uint32) {
	h.Reserve(owner, int(h.count)+1)
	h.place(owner, Slot{hash, id})
	h.count++
}

func (h *Hash) place(owner Owner, s Slot) {
	at := s.Hash & h.mask
	for h.slots.Get(uint(at)).ID != 0 {
		at = (at + 1) & h.mask
	}
	*h.slots.Edit(owner, uint(at)) = s
}

// Reserve makes room for count ids in all.
func (h *Hash) Reserve(owner Owner, count int) {
	if count <= h.capacity() {
		return
	}
	old := *h
	h.slots = Vec[Slot]{}
	h.mask = pageSize - 1
	for count > h.capacity() {
		h.mask = h.mask<<1 | 1
	}
	for i := uint(0); old.count > 0 && i <= uint(old.mask); i++ {
		if s := old.slots.Get(i); s.ID != 0 {
			h.place(owner, s)
		}
	}
}

// capacity leaves a small table emptier. A search is then less likely to take a second step, which the processor cannot foresee.
func (h *Hash) capacity() int {
	const small = 1 << 13
	if h.mask < small {
		return int(h.mask/8) * 2
	}
	return int(h.mask/8) * 5
}

// Replace files newID in the place of id, which must be there.
func (h *Hash) Replace(owner Owner, hash, id, newID uint32) {
	h.slots.Edit(owner, uint(h.position(hash, id))).ID = newID
}

// Delete removes id, which must be there.
func (h *Hash) Delete(owner Owner, hash, id uint32) {
	gap := h.position(hash, id)
	for at := (gap + 1) & h.mask; ; at = (at + 1) & h.mask {
		s := h.slots.Get(uint(at))
		if s.ID == 0 {
			break
		}
		// A slot moves back into the gap unless that would put it before its home.
		if (at-s.Hash)&h.mask >= (at-gap)&h.mask {
			*h.slots.Edit(owner, uint(gap)) = s
			gap = at
		}
	}
	*h.slots.Edit(owner, uint(gap)) = Slot{}
	h.count--
}

func (h *Hash) position(hash, id uint32) uint32 {
	found, at := h.Find(hash, hash)
	for ; found != id; found, at = h.Find(hash, at) {
		if found == 0 {
			panic("an index has lost an entry")
		}
	}
	return (at - 1) & h.mask
}
