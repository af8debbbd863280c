#!/usr/bin/env bash
#
# One process against two: the leader and a worker.
source "$(dirname "$0")/../lib.sh"

# The leader's CPU time would leave the worker out.
CLOCK=wall
parallel=(max_parallel_workers_per_gather=1 parallel_setup_cost=0 min_parallel_table_scan_size=0)
names=(hll pcsa skyband sefm)

need_events sorted
for name in "${names[@]}"; do
	statement="SELECT dcsw_agg(key, ts, '$name') FROM sorted"
	[[ $name != hll ]] || statement="SELECT hll_add_agg(hll_hash_bigint(key), 13) FROM sorted"
	plan=$(sql "$(printf 'SET %s;' "${parallel[@]}") EXPLAIN $statement")
	[[ $plan == *"Partial Aggregate"* ]] || fail "the plan for $name is not parallel: $plan"
	contender "$name 1" "$statement"
	contender "$name 2" "$statement" "${parallel[@]}"
done
race "one process and two"

table parallel "One sketch from $EVENT_ROWS rows in time order, in parallel" Aggregate \
	"ms, one process" "ms, two" "Times faster" Target
for name in "${names[@]}"; do
	gain="${median[$name 1]} / ${median[$name 2]}"
	verdict=-
	[[ $name == hll ]] || verdict=$(target "$gain" '>=' 1.7)
	row "$name" "$(figure "${median[$name 1]}")" "$(figure "${median[$name 2]}")" \
		"$(figure "$gain")" "$verdict"
done
