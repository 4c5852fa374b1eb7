// Package testkit starts what tests need around the gateway: directories with an
// invented campus, in this process or as real servers, certificates, a proxy
// that breaks connections, and child processes.
//
// Everything listens on loopback, lives in a scratch folder, and ends with the
// test that started it. Every wait has a deadline.
package testkit
