#!/usr/bin/env bash
#
# Many small groups, whose rows are interleaved.  hll's large state makes hashing slow, so it
# is at its best with little memory or with hashing turned off, and both are measured too.
source "$(dirname "$0")/../lib.sh"

declare -A aggregate=(["do nothing"]="do_nothing(key, ts)" [pcsa]="dcsw_agg(key, ts)"
	[hll]="hll_add_agg(hll_hash_bigint(key), 13)")

make_groups() {
	groups=$1
	sql "CREATE UNLOGGED TABLE groups_$groups AS SELECT (row_number() OVER () % $groups)::integer
		AS site, key, ts FROM (SELECT * FROM sorted LIMIT 10 * $groups) AS events"
	settle "groups_$groups"
}

statement() {
	echo "SELECT ${aggregate[$1]} FROM groups_$groups GROUP BY site"
}

# Usage: plan NAME SETTING...
plan() {
	sql "$(printf 'SET %s;' "${@:2}") EXPLAIN (ANALYZE, TIMING OFF) $(statement "$1")" | awk '
		NR == 1 { kind = /HashAggregate/ ? "hash" : "sort" }
		/Disk/ { place = ", spills" }
		END { print kind place }'
}

# Usage: measure WORK_MEM ENABLE_HASHAGG [MOST_OVER_HLL]
measure() {
	local name share verdict names=("do nothing" hll pcsa)
	local settings=("work_mem='$1'" "enable_hashagg=$2")
	for name in "${names[@]}"; do
		contender "$name" "$(statement "$name")" "${settings[@]}"
	done
	race "$groups groups with ${settings[*]}" 3
	for name in "${names[@]}"; do
		share="${median[$name]} / ${median[hll]}"
		verdict=-
		[[ $name != pcsa || ! ${3:-} ]] || verdict=$(target "$share" '<=' "$3")
		row "$groups" "$1" "$2" "$name" "$(plan "$name" "${settings[@]}")" \
			"$(figure "${median[$name]}")" "$(figure "$share")" "$verdict"
	done
}

need_events sorted
table groups "Groups of ten rows" Groups work_mem enable_hashagg Aggregate Plan ms "Over hll" Target
make_groups $((EVENT_ROWS / 100))
measure 4MB on 0.33
measure 256MB off
measure 256MB on 0.33

# Few enough for all of hll's states to fit in memory, at any SCALE.
make_groups $((groups > 10000 ? 10000 : groups / 10))
measure 2GB on
