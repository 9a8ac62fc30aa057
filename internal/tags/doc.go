// Package tags is what the application does with tags besides reading them:
// tagfiles loads keys and tables, tagtext shows a tag to people, tagwrite obeys
// SPOOL_WRITE, and online looks up a tag's URL.
//
// It may import klipper, util and the public packages.
package tags
