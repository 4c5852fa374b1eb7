// Package console goes through a day in operations with the built gateway, on slapd and LemonLDAP::NG:
// the console in Chromium, and the runbook's commands. Its tests have the build tag "real": run them with `make test-real`.
package console
