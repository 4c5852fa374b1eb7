package cache_test

import (
	"context"
	"fmt"
	"strings"
	"time"

	"vootbridge/cache"
)

func Example() {
	const ttl = time.Hour
	store, err := cache.Open(cache.Options{MaxBytes: 1 << 20, Keep: ttl})
	if err != nil {
		panic(err)
	}
	defer store.Close()
	table := cache.NewTable(store, cache.Kind[string]{Name: "capitals", Size: func(s string) int { return len(s) }})
	loader := cache.NewLoader[string, string](100, time.Minute)

	get := func(ctx context.Context, key string) (string, error) {
		notBefore := time.Now().Add(-ttl)
		if entry := table.Get(key); entry != nil && entry.ReadAt.After(notBefore) {
			return entry.Value, nil
		}
		load, err := loader.Join(key, notBefore, func(_ context.Context, began time.Time) (string, error) {
			fmt.Println("loading", key)
			value := strings.ToUpper(key)
			table.Put(key, &cache.Entry[string]{Value: value, LoadedAt: began, ReadAt: began})
			return value, nil
		})
		if err != nil {
			return "", err
		}
		return load.Wait(ctx)
	}
	fmt.Println(get(context.Background(), "word"))
	fmt.Println(get(context.Background(), "word"))
	// Output:
	// loading word
	// WORD <nil>
	// WORD <nil>
}
