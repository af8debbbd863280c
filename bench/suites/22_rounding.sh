#!/usr/bin/env bash
#
# Rounding by age: what it saves, how far it moves a window's edge, and what it adds to a merge.
source "$(dirname "$0")/../lib.sh"

table rounding "$EVENT_ROWS rows over $EVENT_KEYS keys and 30 days, rounded by age to an hour" \
	Method "Microseconds, KB" "Whole hours, KB" "By age, KB" Target "Worst edge, % of the window" \
	Target "Merge and round, over merge" "The same for 30 keys"
for method in pcsa sefm skyband frequency; do
	progress "rounding $method"
	figures=$(program rounding $method "$EVENT_ROWS")
	read -r plain hours rounded edge large small <<<"$figures"
	size_target=-
	[[ $method != pcsa ]] || size_target=$(target "$rounded / 1024" '<=' 75)
	row $method "$(figure "$plain / 1024")" "$(figure "$hours / 1024")" \
		"$(figure "$rounded / 1024")" "$size_target" "$(figure "100 * $edge")" \
		"$(target "100 * $edge" '<=' 1)" "$(figure "$large")" "$(figure "$small")"
done
