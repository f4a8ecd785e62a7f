// Package integration holds the tests that span packages: they call the solvers as a
// user does, and check the layout of the tree. It has no other code.
package integration
