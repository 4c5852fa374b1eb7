package snapshot

import (
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"

	"vootbridge/internal/directory"
)

const (
	// maxListedMembers keeps a snapshot's member lists within 80 MB. With deep nesting, all of them could take gigabytes.
	maxListedMembers = 1_000_000
	maxLists         = 50_000
)

// listCache makes each member list once, and keeps those that were used last. It is safe for concurrent use.
type listCache struct {
	making     singleflight.Group
	maxMembers int

	mu      sync.Mutex
	lists   *simplelru.LRU[string, *directory.MemberList]
	members int // in all of them
}

func newListCache(maxMembers int) *listCache {
	c := &listCache{maxMembers: maxMembers}
	// It fails only for a size of 0.
	c.lists, _ = simplelru.NewLRU(maxLists, func(_ string, list *directory.MemberList) { c.members -= len(list.All()) })
	return c
}

func (c *listCache) get(key string, makeList func() *directory.MemberList) *directory.MemberList {
	list, _, _ := c.making.Do(key, func() (any, error) {
		c.mu.Lock()
		list, held := c.lists.Get(key)
		c.mu.Unlock()
		if !held {
			list = makeList()
			c.add(key, list)
		}
		return list, nil
	})
	return list.(*directory.MemberList)
}

func (c *listCache) add(key string, list *directory.MemberList) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.lists.Add(key, list)
	for c.members += len(list.All()); c.members > c.maxMembers && c.lists.Len() > 1; {
		c.lists.RemoveOldest()
	}
}
