// Package diagnosis works out what the commands check, explain, diff, groups and
// members tell an operator. It asks the code that serves requests and checks
// the answers, so the rules of membership are not repeated here.
//
// Its results are what --json prints. Their keys and codes never change,
// and no list in them is nil.
package diagnosis
