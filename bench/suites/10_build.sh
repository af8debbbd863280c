#!/usr/bin/env bash
#
# Building one sketch from a table, against hll and against counting exactly.
source "$(dirname "$0")/../lib.sh"

declare -A limit=(
	[pcsa sorted]=1.0 [pcsa shuffled]=1.0
	[skyband sorted]=1.25 [skyband shuffled]=1.5
	[sefm sorted]=2.0 [sefm shuffled]=2.5
)

report() {
	local name=$1 order=$2 share verdict=-
	share="${median[$name]} / ${median[hll]}"
	[[ ! ${limit[$name $order]:-} ]] || verdict=$(target "$share" '<=' "${limit[$name $order]}")
	row "$name" "$order" "$(figure "${median[$name]}")" \
		"$(figure "${median[$name]} * 1e6 / $EVENT_ROWS")" "$(figure "$share")" "$verdict"
}

table build "One sketch from $EVENT_ROWS rows over $EVENT_KEYS bigint keys" \
	Aggregate Rows ms "ns a row" "Over hll" Target
for order in sorted shuffled; do
	need_events $order
	contender "do nothing" "SELECT do_nothing(key, ts) FROM $order"
	contender hll "SELECT hll_add_agg(hll_hash_bigint(key), 13) FROM $order"
	for method in pcsa skyband sefm; do
		contender $method "SELECT dcsw_agg(key, ts, '$method') FROM $order"
	done
	race "$order rows"

	names=("do nothing" hll pcsa skyband sefm "count(DISTINCT)")
	if ((EVENT_KEYS <= 1 << 24)); then
		contender exact "SELECT dcsw_agg(key, ts, 'exact') FROM $order"
		names+=(exact)
	fi
	contender "count(DISTINCT)" "SELECT count(DISTINCT key) FROM $order" "work_mem='1GB'"
	race "exact counts" 1
	for name in "${names[@]}"; do
		report "$name" $order
	done
done
