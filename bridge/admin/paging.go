package admin

import (
	"net/http"
	"strconv"
)

const pageSize = 100

// pager says which part of a list a page shows. Previous and Next are links, or empty.
type pager struct {
	First, Last, Total int
	Previous, Next     string
}

// pageOf returns the items on the page that a request asks for. A number past the end gets the last page.
func pageOf[T any](r *http.Request, items []T) ([]T, pager) {
	query := r.URL.Query()
	pages := max(1, (len(items)+pageSize-1)/pageSize)
	number, _ := strconv.Atoi(query.Get("page"))
	number = min(max(number, 1), pages)
	linkTo := func(number int) string {
		if number < 1 || number > pages {
			return ""
		}
		query.Set("page", strconv.Itoa(number))
		return "?" + query.Encode()
	}
	from, to := (number-1)*pageSize, min(number*pageSize, len(items))
	return items[from:to], pager{from + 1, to, len(items), linkTo(number - 1), linkTo(number + 1)}
}
