package main

import (
	"fmt"
	"strings"

	"vootbridge/internal/setting"
)

// readToken reads the access token in the file of --token-file.
func readToken(path string) (setting.Secret, error) {
	text, err := setting.ReadSecret(path)
	if err != nil {
		return text, fmt.Errorf("--token-file: %w", err)
	}
	token, ok := parseToken(text.Reveal())
	if !ok {
		return token, fmt.Errorf("--token-file: put the access token, and nothing else, in %s", path)
	}
	return token, nil
}

func parseToken(text string) (_ setting.Secret, ok bool) {
	// People copy the whole value of the header.
	words := strings.Fields(text)
	if len(words) == 2 && strings.EqualFold(words[0], "Bearer") {
		words = words[1:]
	}
	if len(words) != 1 || strings.HasPrefix(words[0], "{") {
		return setting.Secret{}, false
	}
	return setting.NewSecret(words[0]), true
}
