package ldap

import "slices"

// Denial is an access rule that keeps an attribute from clients.
type Denial struct {
	Attribute string
	// DN is the one entry that it holds for, or "" for all.
	DN string
	// Read and Search say what is denied: getting the values, and matching them.
	Read, Search bool
}

// access holds the denials by type key, with keys for DNs.
type access map[string][]Denial

func newAccess(options Options) access {
	denials := slices.Clone(options.Denials)
	for _, name := range options.Hidden {
		denials = append(denials, Denial{Attribute: name, Read: true, Search: true})
	}
	a := access{}
	for _, d := range denials {
		d.DN, _ = dnKey(d.DN)
		a[typeKey(d.Attribute)] = append(a[typeKey(d.Attribute)], d)
	}
	return a
}

// denies returns what the rules together deny of one entry's attribute.
func (a access) denies(e *entry, key string) (read, search bool) {
	for _, d := range a[key] {
		if d.DN == "" || d.DN == e.key {
			read, search = read || d.Read, search || d.Search
		}
	}
	return read, search
}

// guarded applies the access rules to a filter on one attribute. Where they deny it, the
// assertion is undefined, but Windows takes the attribute for absent: a negation then passes.
func (t *tree) guarded(key string, f filter) filter {
	test, denied := f.test, undefined
	if t.source.windows {
		denied = no
	}
	f.test = func(e *entry) truth {
		if _, search := t.access.denies(e, key); search {
			return denied
		}
		return test(e)
	}
	return f
}
