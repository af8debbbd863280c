#!/usr/bin/env bash
#
# Stored sketches: their size, and the time to ask them, against a row of hll for each period.
source "$(dirname "$0")/../lib.sh"

since="$EVENTS_START + interval '24 hours'"
declare -A times=([microseconds]=ts [hours]="date_bin('1 hour', ts, $EVENTS_START)"
	[days]="date_bin('1 day', ts, $EVENTS_START)")

# hll's rows are indexed and stay in line, which spares it a TOAST look-up for each.
store_hll() {
	sql "CREATE TABLE hll_$1 (period timestamptz PRIMARY KEY, sketch hll);
		ALTER TABLE hll_$1 ALTER sketch SET STORAGE PLAIN;
		INSERT INTO hll_$1 $2 ORDER BY 1"
	settle "hll_$1"
}

store_sketches() {
	local method unit
	progress "storing sketches"
	store_hll hours "SELECT date_bin('1 hour', ts, $EVENTS_START),
		hll_add_agg(hll_hash_bigint(key), 13) FROM sorted GROUP BY 1"
	store_hll days "SELECT date_trunc('day', period), hll_union_agg(sketch) FROM hll_hours GROUP BY 1"
	store_hll none "SELECT min(period), hll_union_agg(sketch) FROM hll_days"
	for unit in microseconds hours days; do
		for method in pcsa sefm skyband; do
			sql "CREATE TABLE ${method}_$unit AS
				SELECT dcsw_agg(key, ${times[$unit]}, '$method') AS sketch FROM sorted"
		done
	done
}

# Usage: report METHOD UNIT [MOST_KB [LEAST_SPEED]]
report() {
	local name=$1_$2 size speed error size_verdict=- speed_verdict=-
	size=$(sql "SELECT sum(pg_column_size(sketch)) / 1024.0 FROM $name")
	speed="${median[hll_hours]} / ${median[$name]}"
	error=$(sql "SELECT to_char(100 * ((${question[$name]})::float8 / $truth - 1), 'FMS990.00%')")
	[[ ${3:--} == - ]] || size_verdict=$(target "$size" '<=' "$3")
	[[ ${4:--} == - ]] || speed_verdict=$(target "$speed" '>=' "$4")
	row "$1" "$2" "$(figure "$size")" "$size_verdict" "$(figure "${median[$name]} * 1000")" \
		"$(figure "$speed")" "$speed_verdict" "$error"
}

measure_one_window() {
	local name truth exact="SELECT count(DISTINCT key) FROM sorted WHERE ts >= $since"
	local -A question=([hll_none]="SELECT hll_cardinality(sketch) FROM hll_none")
	for name in hll_{hours,days}; do
		question[$name]="SELECT hll_cardinality(hll_union_agg(sketch)) FROM $name
			WHERE period >= $since"
	done
	for name in {pcsa,sefm,skyband}_{microseconds,hours,days}; do
		question[$name]="SELECT dcsw_count(sketch, $since) FROM $name"
	done
	for name in "${!question[@]}"; do
		contender "$name" "${question[$name]}"
	done
	race "a 29-day count"
	contender exact "$exact" "work_mem='1GB'"
	race "an exact count" 1

	table query "Stored sketches of 30 days, asked for the last 29" Sketch Resolution KB \
		"Size target" µs "Times faster than hourly hll" "Speed target" Error
	truth=$(sql "SET work_mem = '1GB'; $exact")
	row "count(DISTINCT)" "raw rows" "$(sql "SELECT pg_relation_size('sorted') / 1024")" - \
		"$(figure "${median[exact]} * 1000")" "$(ratio "${median[hll_hours]}" "${median[exact]}")" - -
	report hll hours
	report hll days
	report pcsa microseconds 200 100
	report pcsa hours 45 100
	report pcsa days 21
	report skyband microseconds
	report skyband hours - 100
	report skyband days
	report sefm microseconds
	report sefm hours
	report sefm days

	table plain "One plain hll, which answers only for all time" Sketch KB µs
	row hll "$(figure "$(sql "SELECT pg_column_size(sketch) FROM hll_none") / 1024")" \
		"$(figure "${median[hll_none]} * 1000")"
}

# Milliseconds as a client sees them, with the plan and the processor's caches to be made anew.
time_afresh() {
	local query="SELECT dcsw_count(sketch, $since) FROM $1"
	[[ $1 != hll_* ]] ||
		query="SELECT hll_cardinality(hll_union_agg(sketch)) FROM $1 WHERE period >= $since"
	printf '%s\n' "$query;" "SELECT count(*) FROM (SELECT FROM sorted LIMIT 2000000) AS other_work;" \
		'\timing on' "$query;" | psql -XqAt | awk '/^Time/ { print $2 }'
}

measure_afresh() {
	local name
	race_with time_afresh hll_hours pcsa_hours pcsa_microseconds
	table afresh "The same count from a client, planned afresh after other work" \
		Sketch Resolution ms "Times faster than hourly hll"
	for name in hll_hours pcsa_hours pcsa_microseconds; do
		row "${name%_*}" "${name#*_}" "$(figure "${median[$name]}")" \
			"$(ratio "${median[hll_hours]}" "${median[$name]}")"
	done
}

# The windows start on whole hours, so that every contender answers the same question.
measure_window_lengths() {
	local hours start name cells names=(hll_hours {pcsa,skyband}_{hours,microseconds})
	table lengths "Microseconds for a count, by the window's length" Hours "hll, hours" \
		"pcsa, hours" "pcsa, microseconds" "skyband, hours" "skyband, microseconds"
	for hours in 1 6 24 168 696; do
		start="$EVENTS_START + interval '$((720 - hours)) hours'"
		contender hll_hours "SELECT hll_cardinality(hll_union_agg(sketch)) FROM hll_hours
			WHERE period >= $start"
		for name in "${names[@]:1}"; do
			contender "$name" "SELECT dcsw_count(sketch, $start) FROM $name"
		done
		race "the last $hours h" 3
		cells=()
		for name in "${names[@]}"; do
			cells+=("$(figure "${median[$name]} * 1000")")
		done
		row $hours "${cells[@]}"
	done
}

# The pages that a statement reads, on its second run so that the catalogs are cached.
pages_read() {
	sql "EXPLAIN (ANALYZE) $1; EXPLAIN (ANALYZE, BUFFERS, FORMAT YAML) $1" |
		awk '/Shared (Hit|Read) Blocks/ && ++seen <= 2 { pages += $NF } END { print pages }'
}

# hll gets its best plan: one running union from the newest hour back.
measure_cutoffs() {
	local name names=({pcsa,skyband}_{hours,microseconds})
	local -A statement=([hll_hours]="SELECT hll_cardinality(keys) FROM (
		SELECT period, hll_union_agg(sketch) OVER (ORDER BY period DESC) AS keys FROM hll_hours
		) AS running WHERE period IN (SELECT since FROM cutoffs)")
	sql "CREATE TABLE cutoffs AS SELECT $EVENTS_START + g * 720 / 365 * interval '1 hour' AS since
		FROM generate_series(0, 364) AS g; ANALYZE cutoffs"
	contender hll_hours "${statement[hll_hours]}"
	for name in "${names[@]}"; do
		statement[$name]="SELECT dcsw_count(sketch, since) FROM $name, cutoffs"
		contender "$name" "${statement[$name]}"
	done
	race "365 cut-offs"

	table cutoffs "365 cut-offs in one statement" Sketch Resolution ms "Times faster than hll" \
		"Pages read" "Pages to fetch it once"
	for name in hll_hours "${names[@]}"; do
		row "${name%_*}" "${name#*_}" "$(figure "${median[$name]}")" \
			"$(ratio "${median[hll_hours]}" "${median[$name]}")" \
			"$(pages_read "${statement[$name]}")" \
			"$(pages_read "SELECT length(sketch::text) FROM $name")"
	done
}

measure_unions() {
	local name names=({pcsa,skyband,sefm}_hours pcsa_microseconds)
	progress "storing a sketch for each hour"
	contender hll_hours "SELECT hll_cardinality(hll_union_agg(sketch)) FROM hll_hours"
	sql "CREATE UNLOGGED TABLE hourly AS SELECT
			dcsw_agg(key, hour, 'pcsa') AS pcsa_hours, dcsw_agg(key, ts, 'pcsa') AS pcsa_microseconds,
			dcsw_agg(key, hour, 'skyband') AS skyband_hours, dcsw_agg(key, hour, 'sefm') AS sefm_hours
		FROM sorted, date_bin('1 hour', ts, $EVENTS_START) AS hour GROUP BY hour ORDER BY hour"
	for name in "${names[@]}"; do
		contender "$name" "SELECT dcsw_count(dcsw_union_agg($name)) FROM hourly"
	done
	race "a union of 720 sketches" 3

	table union "The union of 720 stored sketches, one for each hour" Sketch Resolution \
		"KB in all" ms "Over hll"
	row hll hours "$(figure "$(sql "SELECT sum(pg_column_size(sketch)) FROM hll_hours") / 1024")" \
		"$(figure "${median[hll_hours]}")" 1.00
	for name in "${names[@]}"; do
		row "${name%_*}" "${name#*_}" \
			"$(figure "$(sql "SELECT sum(pg_column_size($name)) FROM hourly") / 1024")" \
			"$(figure "${median[$name]}")" "$(ratio "${median[$name]}" "${median[hll_hours]}")"
	done
}

need_events sorted
store_sketches
measure_one_window
measure_afresh
measure_window_lengths
measure_cutoffs
measure_unions
