package spelling

import (
	"iter"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// maxWords bounds the work for one item. No name has more.
const maxWords = 10

// The costs of the ways in which typed text fits a name. A typo adds its edits.
const (
	same = iota
	begins
	within
	mistyped
	// surrounds is for a whole name within the text, as carla is in carla@mail.example.
	surrounds = mistyped + 3
	unrelated = math.MaxInt16
)

// Nearest returns the items that the text may mean, the best first. Ties stay in order. It forgives
// letter case, accents, punctuation, the order of words, missing words and small typos.
func Nearest[T any](text string, items iter.Seq[T], namesOf func(T) []string) []T {
	typed := plain(text)
	words := Words(typed)
	if len(words) == 0 {
		return nil
	}
	var byCost [][]T
	for item := range items {
		if cost := costOf(typed, words, namesOf(item)); cost < unrelated {
			byCost = append(byCost, make([][]T, max(0, cost+1-len(byCost)))...)
			byCost[cost] = append(byCost[cost], item)
		}
	}
	return slices.Concat(byCost...)
}

// Words splits a text at all that is no letter or digit.
func Words(text string) []string {
	words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) })
	return words[:min(len(words), maxWords)]
}

func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFD.String(strings.TrimSpace(text)))
}

// costOf holds the text to each name as a whole, and each of its words to the words of all the names.
func costOf(typed string, typedWords, names []string) int {
	whole, words := unrelated, []string{}
	for _, name := range names {
		name = plain(name)
		whole, words = min(whole, fit(typed, name)), append(words, Words(name)...)
		if len(name) >= 3 && strings.Contains(typed, name) {
			whole = min(whole, surrounds)
		}
	}
	byWords := begins // so that a whole name comes first
	for _, typed := range typedWords {
		best := unrelated
		for _, word := range words {
			best = min(best, fit(typed, word))
		}
		if byWords += best; byWords >= whole {
			return whole
		}
	}
	return byWords
}

func fit(typed, name string) int {
	// In a short word, two edits lead to nearly any other.
	allowed := min(len(typed)/3, 2)
	switch {
	case typed == name:
		return same
	case strings.HasPrefix(name, typed):
		return begins
	case strings.Contains(name, typed):
		return within
	case max(len(typed)-len(name), len(name)-len(typed)) > allowed:
		return unrelated
	}
	if edits := Distance(typed, name); edits <= allowed {
		return mistyped + edits
	}
	return unrelated
}
