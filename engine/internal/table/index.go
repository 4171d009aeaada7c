package table

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"sync"

	"github.com/foresee-ledger/foresee/engine/model"
)

var seed = maphash.MakeSeed()

// index is a hash table with linear probing. Unlike a map it stores no keys, and
// grows without hashing again: building indexes is most of a cold check.
type index[T comparable] struct {
	rowOf   func(T) model.Row
	columns []int
	next    *index[T] // the table's previous index
	built   sync.Once

	slots   []slot   // a power of two, at most half full
	buckets [][]T    // the items of each key, oldest first
	unused  []uint32 // buckets whose key has gone
	spare   []T      // room for the first items of new buckets
}

// slot names a bucket, counting from 1. The zero slot is empty.
type slot struct{ hash, bucket uint32 }

func (ix *index[T]) build(items []T) {
	// Many items may have few keys, whose slots stay in the processor's cache only if
	// they are close together. So a large index grows as it needs to.
	expected := min(len(items), 1<<15)
	ix.slots = make([]slot, 8<<bits.Len(uint(expected/4)))
	ix.buckets = make([][]T, 0, expected/2)
	for _, item := range items {
		ix.add(item)
	}
}

func (ix *index[T]) keyOf(item T) model.Row { return ix.rowOf(item).Project(ix.columns) }

// probe returns the place of the key's slot, or of the empty one where it belongs.
func (ix *index[T]) probe(key model.Row) (place, hash uint32) {
	hash = uint32(maphash.Comparable(seed, key))
	mask := uint32(len(ix.slots) - 1)
	for place = hash & mask; ; place = (place + 1) & mask {
		if s := ix.slots[place]; s.bucket == 0 || s.hash == hash && ix.keyOf(ix.buckets[s.bucket-1][0]) == key {
			return place, hash
		}
	}
}

func (ix *index[T]) lookup(key model.Row) []T {
	if place, _ := ix.probe(key); ix.slots[place].bucket != 0 {
		return ix.buckets[ix.slots[place].bucket-1]
	}
	return nil
}

func (ix *index[T]) add(item T) {
	place, hash := ix.probe(ix.keyOf(item))
	if b := ix.slots[place].bucket; b != 0 {
		ix.buckets[b-1] = append(ix.buckets[b-1], item)
		return
	}
	if len(ix.spare) == 0 {
		ix.spare = make([]T, min(1+len(ix.buckets), 64))
	}
	bucket := ix.spare[:1:1]
	bucket[0], ix.spare = item, ix.spare[1:]
	if last := len(ix.unused) - 1; last >= 0 {
		b := ix.unused[last]
		ix.slots[place], ix.buckets[b-1], ix.unused = slot{hash, b}, bucket, ix.unused[:last]
		return
	}
	ix.buckets = append(ix.buckets, bucket)
	ix.slots[place] = slot{hash, uint32(len(ix.buckets))}
	if 2*len(ix.buckets) > len(ix.slots) {
		ix.grow()
	}
}

func (ix *index[T]) grow() {
	old := ix.slots
	ix.slots = make([]slot, 2*len(old))
	mask := uint32(len(ix.slots) - 1)
	for _, s := range old {
		if s.bucket != 0 {
			place := s.hash & mask
			for ix.slots[place].bucket != 0 {
				place = (place + 1) & mask
			}
			ix.slots[place] = s
		}
	}
	ix.buckets = slices.Grow(ix.buckets, len(ix.buckets)+1)
}

func (ix *index[T]) remove(item T) {
	hole, _ := ix.probe(ix.keyOf(item))
	b := ix.slots[hole].bucket
	if b == 0 {
		return
	} else if ix.buckets[b-1] = Without(ix.buckets[b-1], item); len(ix.buckets[b-1]) > 0 {
		return
	}
	ix.buckets[b-1], ix.unused = nil, append(ix.unused, b)
	// Later slots of the run move back, unless that puts them before their home.
	mask := uint32(len(ix.slots) - 1)
	for place := (hole + 1) & mask; ix.slots[place].bucket != 0; place = (place + 1) & mask {
		if s := ix.slots[place]; (place-s.hash)&mask >= (place-hole)&mask {
			ix.slots[hole], hole = s, place
		}
	}
	ix.slots[hole] = slot{}
}
