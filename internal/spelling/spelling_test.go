package spelling

import (
	"slices"
	"strings"
	"testing"
)

func TestDistance(t *testing.T) {
	for pair, want := range map[[2]string]int{
		{"", ""}: 0, {"", "abc"}: 3, {"carla", "carla"}: 0, {"carla", "calra"}: 1, {"carla", "karl"}: 2, {"kitten", "sitting"}: 3,
	} {
		if there, back := Distance(pair[0], pair[1]), Distance(pair[1], pair[0]); there != want || back != want {
			t.Errorf("%q: got %d and %d, want %d", pair, there, back, want)
		}
	}
}

func TestNearest(t *testing.T) {
	items := []string{
		"app-wiki|Wiki editors", "carla|Carla Mendes|c.mendes@example.edu", "carlos|Carlos Mendez", "jan|Jan Smit", "jose|José Núñez", "wikipedians",
	}
	for text, want := range map[string]string{
		"wiki":                 "app-wiki wikipedians",
		"appwiki":              "app-wiki",
		"wikki":                "app-wiki",
		"app-wiki-2026":        "app-wiki",
		"Carla Mendes":         "carla",
		" MENDES, carla":       "carla",
		"Mendez":               "carlos carla",
		"calra":                "carla",
		"c.mendes@example.edu": "carla",
		"carla@mail.example":   "carla",
		"jann":                 "jan",
		"nunez":                "jose",
		"Jose\u0301":           "jose",
		"bob":                  "",
		"*":                    "",
	} {
		var got []string
		for _, item := range Nearest(text, slices.Values(items), func(item string) []string { return strings.Split(item, "|") }) {
			got = append(got, strings.Split(item, "|")[0])
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
