package snapshot

import (
	"slices"
	"sync"
)

// A table has a list of numbers for each row, all in one slice. It costs four
// bytes an item, and nothing for the garbage collector to follow.
type table struct {
	ends  []int32 // row i is items[ends[i]:ends[i+1]]
	items []int32
}

// A cell is an item, with the row that it belongs in.
type cell struct{ row, item int32 }

// newTable sorts each row, and drops its repeats. It calls fill twice, first to count, which spares holding the cells.
func newTable(rows int, fill func(filler)) table {
	t := table{ends: make([]int32, rows+2)}
	fill(filler{next: t.ends[2:]})
	// Each row's length becomes the start of the next. Adding a row's items moves its start on to its end.
	for i := 1; i < len(t.ends); i++ {
		t.ends[i] += t.ends[i-1]
	}
	t.items = make([]int32, t.ends[rows+1])
	fill(filler{next: t.ends[1:], items: t.items})
	var start, kept int32
	for i := 1; i <= rows; i++ {
		row := sortedOnce(t.items[start:t.ends[i]])
		if kept < start {
			copy(t.items[kept:], row)
		}
		kept += numberOf(len(row))
		start, t.ends[i] = t.ends[i], kept
	}
	return table{t.ends[:rows+1], t.items[:kept]}
}

func tableOf(rows int, cells []cell) table {
	return newTable(rows, func(f filler) {
		for _, c := range cells {
			f.add(c.row, c.item)
		}
	})
}

// sortedOnce sorts numbers and drops their repeats, in place. Most are in order already.
func sortedOnce(numbers []int32) []int32 {
	for i := 1; i < len(numbers); i++ {
		if numbers[i-1] >= numbers[i] {
			slices.Sort(numbers)
			return slices.Compact(numbers)
		}
	}
	return numbers
}

// transposed returns the table with rows and items swapped, for the rows that are kept. The items must be numbers of rows.
func (t table) transposed(keep func(row int32) bool) table {
	rows := len(t.ends) - 1
	return newTable(rows, func(f filler) {
		for row := range numberOf(rows) {
			if keep(row) {
				for _, item := range t.row(row) {
					f.add(item, row)
				}
			}
		}
	})
}

// A filler puts items into a new table.
type filler struct {
	next  []int32 // the place of each row's next item
	items []int32 // nil while they are only counted
}

func (f filler) add(row, item int32) {
	if f.items != nil {
		f.items[f.next[row]] = item
	}
	f.next[row]++
}

// addExcept adds the items that aren't marked.
func (f filler) addExcept(row int32, items []int32, marked []bool) {
	next := f.next[row]
	for _, item := range items {
		if marked[item] {
			continue
		}
		if f.items != nil {
			f.items[next] = item
		}
		next++
	}
	f.next[row] = next
}

// row returns the items of a row, in order. The caller must not change them.
func (t table) row(i int32) []int32 { return t.items[t.ends[i]:t.ends[i+1]:t.ends[i+1]] }

func (t table) has(row, item int32) bool {
	_, found := slices.BinarySearch(t.row(row), item)
	return found
}

// cell returns the nth item of the whole table.
func (t table) cell(n int) cell {
	after, _ := slices.BinarySearch(t.ends, numberOf(n+1))
	return cell{numberOf(after - 1), t.items[n]}
}

// marks holds sets of numbers as bits, all of them clear.
var marks = sync.Pool{New: func() any { return new([]uint64) }}

// reach appends the rows given, and all that their items lead to, each once.
func (t table) reach(to []int32, from ...int32) []int32 {
	pooled := marks.Get().(*[]uint64)
	if words := len(t.ends)/64 + 1; len(*pooled) < words {
		*pooled = make([]uint64, 2*words)
	}
	seen, first := *pooled, len(to)
	for next := first; ; next++ {
		for _, number := range from {
			if bit := uint64(1) << (number % 64); seen[number/64]&bit == 0 {
				seen[number/64] |= bit
				to = append(to, number)
			}
		}
		if next == len(to) {
			break
		}
		from = t.row(to[next])
	}
	for _, number := range to[first:] {
		seen[number/64] = 0
	}
	marks.Put(pooled)
	return to
}
