// Package cache keeps dated readings of a slow source, in memory and, to share
// them between replicas, in Redis.
//
// A [Store] is one memory budget. Each [Table] in it holds values of one type.
// To read through, ask [Table.Get], then [Table.Recall], then join a load with
// [Loader.Join] and have it call [Table.Put] and [Table.Publish]. The caller
// judges whether an entry is fresh enough, and whether a purge bars it.
//
// The newest entry for a key wins in both tiers, in whatever order entries
// arrive. That holds after an eviction too: the oldest entries go first, and
// the store then admits nothing older than what it has let go.
package cache
