// Package status is the plain data with which the parts of the gateway
// describe themselves to operators. It lets the commands and the console show
// the directory and the cache without knowing how either works.
package status
