// Package spelling finds out what somebody may have meant to type.
package spelling

// Distance counts the bytes to add, drop, change or swap to turn a into b.
func Distance(a, b string) int {
	width := len(b) + 1
	rows := make([]int, 3*width)
	twoBack, previous, row := rows[:width], rows[width:2*width], rows[2*width:]
	for i := range len(a) + 1 {
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = previous[j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				row[j] = 1 + min(twoBack[j-2], previous[j], row[j-1])
			default:
				row[j] = 1 + min(previous[j-1], previous[j], row[j-1])
			}
		}
		twoBack, previous, row = previous, row, twoBack
	}
	return previous[len(b)]
}
