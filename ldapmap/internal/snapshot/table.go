package snapshot

import "slices"

// A table has a list of numbers for each row, all in one slice. It costs four
// bytes an item, and nothing for the garbage collector to follow.
type table struct {
	ends  []int32 // row i is items[ends[i]:ends[i+1]]
	items []int32
}

// A cell is an item, with the row that it belongs in.
type cell struct{ row, item int32 }

// newTable sorts each row, and drops its repeats.
func newTable(rows int, cells []cell) table {
	t := table{ends: make([]int32, rows+2), items: make([]int32, len(cells))}
	for _, c := range cells {
		t.ends[c.row+2]++
	}
	t.accumulate()
	for _, c := range cells {
		t.add(c)
	}
	var start, kept int32
	for i := 1; i <= rows; i++ {
		row := t.items[start:t.ends[i]]
		slices.Sort(row)
		kept += numberOf(copy(t.items[kept:], slices.Compact(row)))
		start, t.ends[i] = t.ends[i], kept
	}
	return table{t.ends[:rows+1], t.items[:kept]}
}

// transposed returns the table with rows and items swapped. The items must be numbers of rows.
func (t table) transposed() table {
	rows := len(t.ends) - 1
	swapped := table{ends: make([]int32, rows+2), items: make([]int32, len(t.items))}
	for _, item := range t.items {
		swapped.ends[item+2]++
	}
	swapped.accumulate()
	for row := range numberOf(rows) {
		for _, item := range t.row(row) {
			swapped.add(cell{item, row})
		}
	}
	return table{swapped.ends[:rows+1], swapped.items}
}

// accumulate turns the length of each row i, at ends[i+2], into its start, at ends[i+1]. Adding its items moves that on to its end.
func (t table) accumulate() {
	for i := 1; i < len(t.ends); i++ {
		t.ends[i] += t.ends[i-1]
	}
}

func (t table) add(c cell) {
	t.items[t.ends[c.row+1]] = c.item
	t.ends[c.row+1]++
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
