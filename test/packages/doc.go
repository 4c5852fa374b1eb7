// Package packages holds the tests of the files in deploy/, and of the
// packages that make dist builds from them.
package packages
