package ldap

import (
	"fmt"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// paging is the control of RFC 2696.
type paging struct {
	size   int
	cookie string
}

// cursor is a paged search that has more to give.
type cursor struct {
	search Request
	rest   page
	pages  int
	cookie string
}

func decodePaging(request message) (*paging, error) {
	encoded, found := request.control(ldap.ControlTypePaging)
	if !found {
		return nil, nil
	}
	value, err := ber.DecodePacketErr(encoded)
	if err != nil || len(value.Children) != 2 || number(value.Children[0]) < 0 {
		return nil, errMalformed
	}
	return &paging{size: number(value.Children[0]), cookie: text(value.Children[1])}, nil
}

func (s *session) resume(q query) page {
	c := s.paged
	if c == nil || c.cookie != q.paging.cookie || c.search.Base != q.Base || c.search.Filter != q.Filter {
		return failure(ldap.LDAPResultUnwillingToPerform, "paged results cookie is invalid or old")
	}
	return s.turnPage(q.paging.size)
}

// turnPage takes the next page from the cursor. A size of 0 abandons the search.
func (s *session) turnPage(size int) page {
	if limit := s.server.options.MaxPageSize; limit > 0 {
		size = min(size, limit)
	}
	c, control := s.paged, &ldap.ControlPaging{}
	var next page
	switch {
	case size == 0:
		s.paged = nil
	case size >= len(c.rest.entries):
		s.paged, next = nil, c.rest
	default:
		next.entries, c.rest.entries = c.rest.entries[:size], c.rest.entries[size:]
		s.cookies++
		c.pages++
		c.cookie = fmt.Sprintf("%d/%d", s.number, s.cookies)
		control.Cookie = []byte(c.cookie)
	}
	next.result.control = control.Encode()
	return next
}
