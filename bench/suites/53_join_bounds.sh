#!/usr/bin/env bash
#
# How often the bounds of joins and differences hold, over many seeds and families of cases.
source "$(dirname "$0")/../lib.sh"

count=$(scaled 200000)
keys=$(scaled 50000)

progress "drawing joins"
figures=$(program join_bounds joins "$count")
table join_families "Random joins of up to $count rows a side, where the answer is not exact" \
	Family Answers "Bounds held, %" Target "Median high / low" "Median q-error" "Worst q-error" Target
while IFS=$'\t' read -r name answers held error worst width; do
	error_target=-
	[[ $name != @(foreign key|bursts|disjoint) ]] || error_target=$(target "$worst" '<=' 1.25)
	row "$name" "$answers" "$(figure "100 * $held")" "$(target "100 * $held" '>=' 90)" \
		"$(figure "$width")" "$(figure "$error")" "$(figure "$worst")" "$error_target"
done <<<"$figures"

table differences "Random differences of up to $keys keys, where the answer is not exact" \
	Method Family Answers "Bounds held, %" Target "Median high / low" "Median q-error"
for method in pcsa "sefm l=256" skyband frequency; do
	progress "drawing differences of $method"
	figures=$(program join_bounds "$method" "$keys")
	[[ $figures ]] || continue
	while IFS=$'\t' read -r name answers held error _ width; do
		row "$method" "$name" "$answers" "$(figure "100 * $held")" \
			"$(target "100 * $held" '>=' 90)" "$(figure "$width")" "$(figure "$error")"
	done <<<"$figures"
done
