package diagnosis

import (
	"fmt"
	"slices"

	"vootbridge/bridge"
	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
	"vootbridge/internal/status"
)

// checkPatterns reports the patterns that match nothing. A misspelt one locks people out, or hides nothing.
func checkPatterns(census status.Census, clients bridge.Clients) []Finding {
	var findings []Finding
	report := func(key string, unmatched []string, among, effect string) {
		for _, pattern := range unmatched {
			advice := "Check its spelling, or remove it. A pattern must match the whole id, and only * is special."
			if similar, ok := setting.Similar(pattern, census.GroupIDs); ok && similar != pattern {
				advice = fmt.Sprintf("Did you mean %s? %s", similar, advice)
			}
			findings = append(findings, newFinding(Warning, "unmatched_pattern", "In %s, %q matches no %s, so it %s nothing", key, pattern, among, effect).withAdvice(advice))
		}
	}
	for _, source := range census.Sources {
		report(source.Key+".include", source.IdleIncludes, "group of that source", "publishes")
		report(source.Key+".exclude", source.IdleExcludes, "group of that source", "hides")
	}
	for _, client := range clients {
		of := " of the client " + client.Name
		sees := directory.NewMatcher(client.Groups...)
		seen := slices.DeleteFunc(slices.Clone(census.GroupIDs), func(id string) bool { return !sees.Match(id) })
		report("groups"+of, directory.Unmatched(client.Groups, census.GroupIDs), "published group", "releases")
		report("members"+of, directory.Unmatched(client.Members.Patterns, seen), "group that it may see", "allows")
		report("one_group"+of, directory.Unmatched(client.OneGroup.Patterns, seen), "group that it may see", "allows")
	}
	return findings
}
