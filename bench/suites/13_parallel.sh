#!/usr/bin/env bash
#
# One process against two: the leader and a worker.
#
# Without huge pages, each new worker takes a page fault for the shared buffers that it reads,
# whatever the aggregate.  So a table that is read from the system's cache is measured too.
source "$(dirname "$0")/../lib.sh"

# The leader's CPU time would leave the worker out.
CLOCK=wall
parallel=(max_parallel_workers_per_gather=1 parallel_setup_cost=0 min_parallel_table_scan_size=0)
names=("do nothing" hll pcsa skyband sefm)
declare -A aggregate=(["do nothing"]="do_nothing(key, ts)"
	[hll]="hll_add_agg(hll_hash_bigint(key), 13)")

# Usage: measure TABLE PLACE
measure() {
	local name statement plan gain verdict
	for name in "${names[@]}"; do
		statement="SELECT ${aggregate[$name]:-"dcsw_agg(key, ts, '$name')"} FROM $1"
		plan=$(sql "$(printf 'SET %s;' "${parallel[@]}") EXPLAIN $statement")
		[[ $plan == *"Partial Aggregate"* ]] || fail "the plan for $name is not parallel: $plan"
		contender "$name 1" "$statement"
		contender "$name 2" "$statement" "${parallel[@]}"
	done
	race "one process and two, from $2" 3

	for name in "${names[@]}"; do
		gain="${median[$name 1]} / ${median[$name 2]}"
		verdict=-
		[[ ${aggregate[$name]:-} ]] || verdict=$(target "$gain" '>=' 1.7)
		row "$2" "$name" "$(figure "${median[$name 1]}")" "$(figure "${median[$name 2]}")" \
			"$(figure "$gain")" "$verdict"
	done
}

# Half-empty pages make the copy too large for a scan to keep it in shared buffers.
need_events sorted
sql "CREATE UNLOGGED TABLE large WITH (fillfactor = 50, autovacuum_enabled = off) AS TABLE sorted"
sql "VACUUM (FREEZE, ANALYZE) large"

table parallel "One sketch from $EVENT_ROWS rows in time order, in parallel" "Read from" Aggregate \
	"ms, one process" "ms, two" "Times faster" Target
measure large "the system's cache"
measure sorted "shared buffers"
