// Package soak provokes skipped writes with bulk changes, and judges the outcome by tokens. Run it with make soak.
package soak
