// Package bench measures the built gateway on real directory servers, beside
// bare handlers that do only the work that cannot be avoided. "make bench" runs
// it, and docs/performance.md gives the method.
package bench
