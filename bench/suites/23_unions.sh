#!/usr/bin/env bash
#
# A year of daily sketches: a date picker's union and a rolling chart, against hll's for the same.
source "$(dirname "$0")/../lib.sh"

hll_union="SELECT hll_cardinality(hll_union_agg(sketch)) FROM hll_days"

# The year ends at the last midnight, because a tracker rounds times by their age.
make_events() {
	local step=$((365 * 86400 * 1000000 / EVENT_ROWS))
	progress "generating $EVENT_ROWS events over a year"
	sql "CREATE UNLOGGED TABLE year WITH (autovacuum_enabled = off) AS
		SELECT key, ts, (ts AT TIME ZONE 'UTC')::date AS day FROM (
			SELECT abs(hashint8extended(g, 1) % $EVENT_KEYS) AS key,
				date_trunc('day', now(), 'UTC') - interval '8760 hours' +
				(g * $step + abs(hashint8extended(g, 2) % $step)) * interval '1 us' AS ts
			FROM (SELECT generate_series(0::bigint, $EVENT_ROWS - 1) AS g) AS numbers) AS events"
	settle year
}

# hll's rows stay in line, which spares it a TOAST look-up for each.
store_days() {
	local name
	progress "storing a sketch for each day"
	sql "SET work_mem = '1GB'; CREATE UNLOGGED TABLE days AS
		SELECT day, hll_add_agg(hll_hash_bigint(key), 13) AS hll, dcsw_agg(key, day) AS pcsa_dates,
			dcsw_agg(key, ts) AS pcsa_microseconds, dcsw_agg(key, day, 'skyband') AS skyband_dates,
			dcsw_agg(key, day, 'frequency') AS frequency_dates
		FROM year GROUP BY day ORDER BY day;
		CREATE TABLE hll_days (day date, sketch hll);
		ALTER TABLE hll_days ALTER sketch SET STORAGE PLAIN;
		INSERT INTO hll_days SELECT day, hll FROM days"
	settle hll_days
	for name in pcsa_dates pcsa_microseconds skyband_dates frequency_dates; do
		sql "CREATE TABLE $name AS SELECT day, $name AS sketch FROM days"
		settle "$name"
	done
}

# Each day arrives in four statements, and nobody compacts.  Autovacuum would come by weekly.
fill_trackers() {
	local name
	progress "writing the year to two trackers, day by day"
	sql "CREATE UNLOGGED TABLE visits (key bigint, ts timestamptz);
		CREATE INDEX ON year USING brin (ts) WITH (pages_per_range = 8)"
	for name in tracked retained; do
		sql "CREATE VIEW $name AS SELECT (ts AT TIME ZONE 'UTC')::date AS day,
			dcsw_agg(key, ts) AS sketch FROM visits GROUP BY 1"
	done
	sql "SELECT dcsw_track('tracked', resolution => '1 day'),
		dcsw_track('retained', resolution => '1 day', retention => '400 days')" >/dev/null
	sql "SELECT format('INSERT INTO visits SELECT key, ts FROM year WHERE ts >= %L AND ts < %L;',
			start, start + interval '6 hours'),
			CASE WHEN to_char(start, 'ID HH24') = '1 00' THEN 'VACUUM tracked_pieces, retained_pieces;' END
		FROM (SELECT date_trunc('day', min(ts), 'UTC') AS first, max(ts) AS last FROM year) AS ends,
			generate_series(first, last, interval '6 hours') AS start" | sql
	sql "VACUUM (ANALYZE) tracked_pieces, retained_pieces"
}

# Usage: report QUESTION NAME HLL_NAME [MOST_OVER_HLL]
report() {
	local share="${median[$2]} / ${median[$3]}" verdict=-
	[[ ! ${4:-} ]] || verdict=$(target "$share" '<=' "$4")
	row "$1" "$(figure "${median[$2]}")" "$(figure "${median[$3]}")" "$(figure "$share")" "$verdict"
}

measure_unions() {
	local name
	contender hll "$hll_union"
	for name in pcsa_dates pcsa_microseconds skyband_dates frequency_dates; do
		contender $name "SELECT dcsw_count(dcsw_union_agg(sketch)) FROM $name"
	done
	race "the unions of a year"
	report "Union of the year, pcsa of dates" pcsa_dates hll 0.7
	report "The same with microseconds" pcsa_microseconds hll 5
	report "The same with skyband, of dates" skyband_dates hll 4.6
	report "The same with frequency, of dates" frequency_dates hll
}

# Usage: measure_chart DAYS MOST_OVER_HLL
measure_chart() {
	local frame="OVER (ORDER BY day ROWS $(($1 - 1)) PRECEDING)"
	contender hll "SELECT hll_cardinality(hll_union_agg(sketch) $frame) FROM hll_days"
	contender pcsa "SELECT dcsw_count(dcsw_union_agg(sketch) $frame) FROM pcsa_dates"
	race "a rolling chart of $1 days"
	report "Rolling $1 days for each day, pcsa of dates" pcsa hll "$2"
}

measure_trackers() {
	local name range="WHERE day BETWEEN current_date - 366 AND current_date + 1"
	contender hll "$hll_union $range"
	for name in tracked retained; do
		[[ $(sql "SELECT abs(dcsw_count(dcsw_union_agg(sketch))::float8 /
			(SELECT dcsw_count(dcsw_union_agg(sketch)) FROM pcsa_dates) - 1) < 0.01
			FROM $name $range") == t ]] || fail "$name does not hold the year's keys"
		contender $name "SELECT dcsw_count(dcsw_union_agg(sketch)) FROM $name $range"
	done
	race "a year's range from a tracker"
	report "The year from a tracker with a resolution of a day" tracked hll 1.0
	report "The same with a retention" retained hll
}

measure_single_events() {
	contender hll "SELECT hll_add_agg(hll_hash_bigint(key), 13) FROM year"
	contender pcsa "SELECT dcsw_union_agg(dcsw_add('pcsa', key, ts)) FROM year"
	race "the form that Citus splits" 3
	report "dcsw_union_agg(dcsw_add(…)) of every row" pcsa hll 3
}

measure_running_totals() {
	local method
	for method in pcsa sefm; do
		contender $method "SELECT dcsw_count(dcsw_agg(g, g, '$method') OVER (ORDER BY g))
			FROM generate_series(1, 1000) AS g"
	done
	race "running totals"
	table running "A running count with dcsw_agg over 1000 rows" Method ms "Over pcsa"
	for method in pcsa sefm; do
		row $method "$(figure "${median[$method]}")" "$(ratio "${median[$method]}" "${median[pcsa]}")"
	done
}

make_events
store_days
fill_trackers
table year "Counts from 365 daily sketches of $EVENT_ROWS rows over $EVENT_KEYS keys" Question ms \
	"hll, ms" "Over hll" Target
measure_unions
measure_chart 30 0.5
measure_chart 90 0.2
measure_trackers
measure_single_events
measure_running_totals
