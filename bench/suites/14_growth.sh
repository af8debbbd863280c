#!/usr/bin/env bash
#
# Ten times the rows and keys: the time in the server, and the memory of the state.
source "$(dirname "$0")/../lib.sh"

methods=(pcsa skyband sefm)

# The table so many times over, each time with new keys and 30 days later.  The empty branch
# makes one copy pay for an Append node as ten do.
copies() {
	local copy
	echo "SELECT key, ts FROM no_events"
	for ((copy = 1; copy <= $1; copy++)); do
		echo "UNION ALL SELECT key + $((copy * EVENT_KEYS)) AS key,
			ts + interval '$((copy * 720)) hours' AS ts FROM sorted"
	done
}

need_events sorted
sql "CREATE TABLE no_events (LIKE sorted)"
for method in "${methods[@]}"; do
	for times in 1 10; do
		contender "$method $times" \
			"SELECT dcsw_agg(key, ts, '$method') FROM ($(copies $times)) AS events"
	done
done
race "ten times the rows" 3

table growth "From $EVENT_ROWS rows to ten times as many" Method ms "ms, ten times the rows" \
	Ratio Target
for method in "${methods[@]}"; do
	growth="${median[$method 10]} / ${median[$method 1]}"
	row "$method" "$(figure "${median[$method 1]}")" "$(figure "${median[$method 10]}")" \
		"$(figure "$growth")" "$(target "$growth" '<=' 11)"
done

progress "measuring the state"
table state "The most memory that a sketch of $((10 * EVENT_ROWS)) rows takes, and its stored size" \
	Method Rows "Peak MB" Target "Stored KB"
for method in "${methods[@]}"; do
	for order in sorted shuffled; do
		bytes=$(program state "$method" $order $((10 * EVENT_ROWS)))
		peak="${bytes% *} / 2^20"
		row "$method" $order "$(figure "$peak")" "$(target "$peak" '<=' 32)" \
			"$(figure "${bytes#* } / 1024")"
	done
done
