// Package filters tests SQL filters on real databases, against Enforce.
package filters
