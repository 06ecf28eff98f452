// Package bench holds the benchmarks behind `make bench`, which run the real CLI. The guide on performance has their
// method and results.
package bench
