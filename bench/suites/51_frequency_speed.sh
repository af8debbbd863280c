#!/usr/bin/env bash
#
# Building a frequency sketch against GROUP BY, and asking it.
source "$(dirname "$0")/../lib.sh"

keys=$((EVENT_ROWS / 10))
step=$((30 * 86400 * 1000000 / EVENT_ROWS))
declare -A places=([sorted]=g [shuffled]="abs(hashint8extended(g, 3) % $EVENT_ROWS)")

table frequency_build "Counting $EVENT_ROWS Zipf rows over $keys bigint keys, in ns a row" \
	Rows frequency "GROUP BY" "GROUP BY in memory" "Times faster" Target
for order in sorted shuffled; do
	progress "generating $EVENT_ROWS $order Zipf events"
	sql "CREATE UNLOGGED TABLE zipf WITH (autovacuum_enabled = off) AS
		SELECT floor(exp((hashint8extended(g, 1) & 4294967295) / 4294967296.0::float8 *
			ln($keys + 1::float8)))::bigint * 7919 % $keys AS key, $EVENTS_START +
			(${places[$order]} * $step + abs(hashint8extended(g, 2) % $step)) * interval '1 us' AS ts
		FROM (SELECT generate_series(0::bigint, $EVENT_ROWS - 1) AS g) AS numbers"
	settle zipf
	grouped="SELECT max(n) FROM (SELECT key, count(*) AS n FROM zipf GROUP BY key) AS counts"
	contender frequency "SELECT dcsw_agg(key, ts, 'frequency') FROM zipf"
	contender spilled "$grouped" "work_mem='4MB'"
	race "$order rows" 3
	contender whole "$grouped" "work_mem='1GB'"
	race "GROUP BY in memory" 1

	best=$(printf '%s\n' "${median[spilled]}" "${median[whole]}" | sort -g | sed -n 1p)
	cells=()
	for name in frequency spilled whole; do
		cells+=("$(figure "${median[$name]} * 1e6 / $EVENT_ROWS")")
	done
	row $order "${cells[@]}" "$(ratio "$best" "${median[frequency]}")" \
		"$(target "$best / ${median[frequency]}" '>=' 2)"
	[[ $order == shuffled ]] || sql "CREATE TABLE stored AS
		SELECT dcsw_agg(key, ts, 'frequency') AS sketch FROM zipf"
	sql "DROP TABLE zipf"
done

since="$EVENTS_START + interval '15 days'"
questions=("dcsw_rows(sketch, $since)" "dcsw_count(sketch, $since)"
	"dcsw_frequency(sketch, 7919, $since)" "dcsw_top(sketch, 10, $since)"
	"dcsw_join_size(sketch, sketch, $since)")
for question in "${questions[@]}"; do
	contender "${question%%(*}" "SELECT $question FROM stored"
done
race "the questions" 3
table frequency_query "Asking the stored sketch of the sorted rows about its later half" Function ms
for question in "${questions[@]}"; do
	row "${question%%(*}" "$(figure "${median[${question%%(*}]}")"
done
