#!/usr/bin/env bash
#
# Many small groups, whose rows are interleaved.  Each aggregate runs under the planner's own
# plan and under a sort, and keeps the quicker: hll's large state makes hashing slow.
source "$(dirname "$0")/../lib.sh"

groups=$((EVENT_ROWS / 100))
names=("do nothing" hll pcsa skyband)
declare -A aggregates=(["do nothing"]="do_nothing(key, ts)"
	[hll]="hll_add_agg(hll_hash_bigint(key), 13)")
for method in "${names[@]:2}"; do
	aggregates[$method]="dcsw_agg(key, ts, '$method')"
done

statement() {
	echo "SELECT ${aggregates[$1]} FROM grouped GROUP BY site"
}

# Usage: plan NAME WORK_MEM ENABLE_HASHAGG
plan() {
	sql "SET work_mem = '$2'; SET enable_hashagg = $3; EXPLAIN (ANALYZE) $(statement "$1")" | awk '
		NR == 1 { kind = /HashAggregate/ ? "hash" : "sort" }
		/Disk/ { place = ", on disk" }
		END { print kind place }'
}

need_events sorted
sql "CREATE UNLOGGED TABLE grouped AS SELECT (row_number() OVER () % $groups)::integer AS site,
	key, ts FROM (SELECT * FROM sorted LIMIT 10 * $groups) AS events"
settle grouped

table groups "$groups groups of ten rows" Aggregate work_mem Plan ms "Over hll" Target \
	"ms, planner's plan"
for memory in 4MB 64MB; do
	declare -A hashing=()
	for name in "${names[@]}"; do
		for choice in on off; do
			contender "$name $choice" "$(statement "$name")" "work_mem='$memory'" enable_hashagg=$choice
		done
	done
	race "groups in $memory" 3
	for name in "${names[@]}"; do
		hashing[$name]=$(awk "BEGIN { print (${median[$name on]} < ${median[$name off]}) ? \"on\" : \"off\" }")
		median[$name]=${median[$name ${hashing[$name]}]}
	done
	for name in "${names[@]}"; do
		share="${median[$name]} / ${median[hll]}"
		verdict=-
		[[ $name != pcsa ]] || verdict=$(target "$share" '<=' 0.33)
		row "$name" $memory "$(plan "$name" $memory "${hashing[$name]}")" \
			"$(figure "${median[$name]}")" "$(figure "$share")" "$verdict" "$(figure "${median[$name on]}")"
	done
done
