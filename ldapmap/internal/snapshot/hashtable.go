package snapshot

import (
	"hash/maphash"
	"math/bits"
	"runtime"
)

// A hashTable finds the number of a text, and leaves it to its user to hold the texts. It takes a third of
// the memory of a map, and has nothing for the garbage collector to follow. The zero hashTable is empty.
type hashTable struct {
	slots []slot // a power of two, with linear probing
	used  int
}

type slot struct {
	hash   uint32 // 0 if the slot is free
	number int32
}

// hashSeed is random, so that nobody can make up texts that collide.
var hashSeed = maphash.MakeSeed()

func hashOf(text string) uint32 { return max(1, uint32(maphash.String(hashSeed, text)>>32)) }

func newHashTable(size int) hashTable {
	return hashTable{slots: make([]slot, 1<<bits.Len(uint(size+size/2)))}
}

// find returns a number that was added under the hash, and that fits.
func (t *hashTable) find(hash uint32, fits func(number int32) bool) (int32, bool) {
	mask := len(t.slots) - 1
	for i := int(hash) & mask; mask >= 0 && t.slots[i].hash != 0; i = (i + 1) & mask {
		if s := t.slots[i]; s.hash == hash && fits(s.number) {
			return s.number, true
		}
	}
	return 0, false
}

// prefetch has the processor fetch the slots of the hashes.
func (t *hashTable) prefetch(hashes []uint32) {
	var sum uint32
	for i := 0; i < len(hashes) && t.used > 0; i++ {
		sum += t.slots[int(hashes[i])&(len(t.slots)-1)].hash
	}
	runtime.KeepAlive(sum)
}

// add adds a number under a hash, unless it is there. Nothing is ever removed.
func (t *hashTable) add(hash uint32, number int32) {
	if t.used++; 3*t.used > 2*len(t.slots) {
		t.grow()
	}
	mask, next := len(t.slots)-1, slot{hash, number}
	i := int(hash) & mask
	for ; t.slots[i].hash != 0; i = (i + 1) & mask {
		if t.slots[i] == next {
			t.used--
			return
		}
	}
	t.slots[i] = next
}

func (t *hashTable) grow() {
	larger := newHashTable(t.used)
	for _, s := range t.slots {
		if s.hash != 0 {
			larger.add(s.hash, s.number)
		}
	}
	t.slots = larger.slots
}

func anyNumber(int32) bool { return true }
