#!/usr/bin/env bash
#
# The method `frequency` against Ting et al.'s structures as published.
source "$(dirname "$0")/../lib.sh"

count=$((EVENT_ROWS / 10))
table ting "Counts by key from $count rows, at epsilon 0.01" Rows Structure KB "ns a row" \
	"µs a count" "Worst error, share of the bound"
progress "rows up to 256 seconds late"
program ting $count 0.01 8 | sed 's/^/up to 256 s late\t/' | rows
progress "shuffled rows"
program ting $count 0.01 20 | sed 's/^/shuffled\t/' | rows
