#!/usr/bin/env bash
#
# The time and memory of a view of many tenants, at ten times the rows and ten times the groups.
source "$(dirname "$0")/../lib.sh"
source "$(dirname "$0")/../tenants.sh"

few_rows=$((TENANT_ROWS / 10))
count='dcsw_count(dcsw_union_agg(visitors))'
steps=(Back-fill "A day in batches of 1,000" "A daily chart of all sites" "Top sites")
declare -A ms=() megabytes=()

# Usage: step SIZE NUMBER STATEMENTS.  Keeps the least time of all its runs.
step() {
	local time peak
	read -r time peak _ < <(time_once "$3")
	ms[$1 $2]=$(awk "BEGIN { least = ${ms[$1 $2]:-$time}; print least < $time ? least : $time }")
	megabytes[$1 $2]=$peak
}

# Usage: measure SIZE ROWS.  The table of that name holds the traffic.
measure() {
	local written=$(($2 - $2 / 30)) round
	make_hits "$1_hits" "$1 WHERE n <= $written"
	progress "timing $1"
	for ((round = 1; round <= (ROUNDS < 3 ? ROUNDS : 3); round++)); do
		sql "DROP VIEW IF EXISTS daily CASCADE"
		step "$1" 0 "$(track_view daily "$1_hits" site 'dcsw_agg(visitor, ts) AS visitors')"
		step "$1" 1 "$(write_batches "$1_hits" "$1" $((written + 1)) "$2" 1000)"
		settle daily_pieces
		step "$1" 2 "SELECT day, $count FROM daily GROUP BY day"
		step "$1" 3 "SELECT site, $count FROM daily GROUP BY site ORDER BY 2 DESC LIMIT 10"
	done
}

# Usage: report SIZE LABEL.  A tenth above ten allows for noise; the first megabyte is any session's.
report() {
	local i time memory
	for i in "${!steps[@]}"; do
		time="${ms[$1 $i]} / ${ms[base $i]}"
		memory="(1 + ${megabytes[$1 $i]}) / (1 + ${megabytes[base $i]})"
		row "$2" "${steps[i]}" "$(figure "${ms[$1 $i]}")" "$(figure "$time")" "$(target "$time" '<=' 11)" \
			"$(figure "${megabytes[$1 $i]}")" "$(figure "$memory")" "$(target "$memory" '<=' 11)"
	done
}

make_traffic base $few_rows
make_traffic more_rows $((10 * few_rows))
# Every site ten times over, under new numbers and with new visitors.
sql "CREATE UNLOGGED TABLE more_groups AS
	SELECT 10 * n - copy AS n, site + copy * $TENANT_SITES AS site, path,
		visitor + copy * 100000000 AS visitor, ts, amount
	FROM base, generate_series(0, 9) AS copy ORDER BY 1;
	CREATE INDEX ON more_groups (n)"
settle more_groups
measure base $few_rows
measure more_rows $((10 * few_rows))
measure more_groups $((10 * few_rows))

table tenant_growth "A view by site and day, grown from $few_rows rows of $TENANT_SITES sites" \
	"Ten times" Step ms Growth Target "Peak MB" "Growth of memory" Target
report more_rows "the rows"
report more_groups "the sites and rows"
