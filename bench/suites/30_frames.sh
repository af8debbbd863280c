#!/usr/bin/env bash
#
# dcsw_distinct over moving frames, against what PostgreSQL offers without it.
source "$(dirname "$0")/../lib.sh"

# As in retail.csv.gz: invoices of 21 lines on 305 days, a quarter without a customer.  It
# is never larger than that file: at ten times the size, the race takes many minutes.
generate_sales() {
	local lines
	lines=$(scaled 541909)
	((lines < 541909)) || lines=541909
	sql "CREATE UNLOGGED TABLE sales AS SELECT
			CASE WHEN hashint8(invoice) % 4 <> 0 THEN
				'c' || floor(4372 * (abs(hashint8extended(invoice, 1) % 10000) / 1e4)::float8 ^ 2)
			END AS customer,
			$EVENTS_START + (g * 305 / $lines * 374 / 305) * interval '1 day' +
				(480 + g * 305 % $lines * 600 / $lines) * interval '1 minute' AS ts
		FROM generate_series(0::bigint, $lines - 1) AS g, LATERAL (SELECT g / 21 AS invoice) AS i"
}

measure_rolling() {
	local i name expected answer speed verdict source="generated sales"
	local frame="OVER (ORDER BY day RANGE '29 days' PRECEDING)"
	local visits="SELECT DISTINCT ts::date AS day, customer FROM sales"
	local names=("subquery, index" "subquery, daily visits" "dcsw_distinct, every row"
		"dcsw_distinct, daily visits")
	local statements=(
		"SELECT day, (SELECT count(DISTINCT customer) FROM sales
			WHERE ts >= day - 29 AND ts < day + 1) FROM (SELECT DISTINCT ts::date AS day FROM sales) AS days"
		"WITH visits AS MATERIALIZED ($visits) SELECT day, (SELECT count(DISTINCT customer) FROM visits
			WHERE day BETWEEN days.day - 29 AND days.day) FROM (SELECT DISTINCT day FROM visits) AS days"
		"SELECT DISTINCT day, dcsw_distinct(customer) $frame
			FROM (SELECT ts::date AS day, customer FROM sales) AS lines"
		"SELECT DISTINCT day, dcsw_distinct(customer) $frame FROM ($visits) AS visits")

	if [[ $DATA ]]; then
		source=retail.csv.gz
		need_data retail
		sql "CREATE UNLOGGED TABLE sales AS SELECT customer, ts FROM retail"
	else
		generate_sales
	fi
	sql "CREATE INDEX ON sales (ts) INCLUDE (customer)"
	settle sales

	for i in "${!names[@]}"; do
		answer=$(sql "${statements[i]} ORDER BY 1")
		[[ $answer == "${expected:=$answer}" ]] || fail "\"${names[i]}\" gives other counts"
		contender "${names[i]}" "${statements[i]}" "work_mem='64MB'"
	done
	names+=("plain count, every row")
	contender "${names[-1]}" "${statements[2]/dcsw_distinct(customer)/count(customer)}" "work_mem='64MB'"
	race "rolling 30-day customers" 3

	table rolling "Customers of the last 30 days, for each of $(wc -l <<<"$expected") days of $source" \
		Query ms "Times faster" Target
	for name in "${names[@]}"; do
		speed="${median[${names[0]}]} / ${median[$name]}"
		verdict=-
		[[ $name != "dcsw_distinct, daily visits" ]] || verdict=$(target "$speed" '>=' 10)
		row "$name" "$(figure "${median[$name]}")" "$(figure "$speed")" "$verdict"
	done
}

# Nearly every row of a frame has a key of its own, which makes the long frame's state largest.
measure_frame_lengths() {
	local length share verdict count=$((EVENT_ROWS / 10))
	need_events sorted
	sql "CREATE UNLOGGED TABLE framed AS SELECT * FROM sorted LIMIT $count;
		CREATE INDEX ON framed (ts) INCLUDE (key)"
	settle framed
	for length in 50 50000; do
		contender $length "SELECT dcsw_distinct(key) OVER (ORDER BY ts ROWS $((length - 1)) PRECEDING)
			FROM framed"
	done
	race "frames of two lengths"

	table frames "A moving frame over $count rows" "Rows in the frame" "ns a row" Ratio Target
	for length in 50 50000; do
		share="${median[$length]} / ${median[50]}"
		verdict=-
		((length == 50)) || verdict=$(target "$share" '<=' 2)
		row $length "$(figure "${median[$length]} * 1e6 / $count")" "$(figure "$share")" "$verdict"
	done
}

export PGTZ=UTC
measure_rolling
measure_frame_lengths
