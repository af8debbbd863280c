#!/usr/bin/env bash
#
# The q-error of dcsw_join_size and of PostgreSQL's planner over windows of a join, and its bounds.
source "$(dirname "$0")/../lib.sh"

count=$(scaled 1000000)
keys=$((count / 5))

sql <<'SQL'
CREATE TABLE errors (position serial, source text, name text, share float8, ours float8, planner float8,
	held boolean, width float8);

CREATE FUNCTION q_error(estimate float8, truth float8) RETURNS float8
	RETURN greatest(estimate, truth, 1) / greatest(least(estimate, truth), 1);

-- Each side is a query for (key, ts).  The planner sees it as it is, filters and all.
CREATE PROCEDURE measure(source text, name text, a text, b text) LANGUAGE plpgsql AS $$
DECLARE
	sketch CONSTANT text := $q$SELECT dcsw_agg(key, ts, 'frequency') FROM (%s) AS side$q$;
	counts CONSTANT text := 'SELECT key, count(*) AS n FROM (%s) AS side WHERE ts >= %L GROUP BY key';
	shares CONSTANT float8[] := '{1, 0.5, 0.1, 0.02}';
	sketch_a dcsw;
	sketch_b dcsw;
	sinces timestamptz[];
	truth float8;
	plan json;
BEGIN
	EXECUTE format(sketch, a) INTO sketch_a;
	EXECUTE format(sketch, b) INTO sketch_b;
	EXECUTE format('SELECT percentile_disc($1) WITHIN GROUP (ORDER BY ts DESC)
		FROM (%s UNION ALL %s) AS both_sides WHERE key IS NOT NULL', a, b) INTO sinces USING shares;
	FOR i IN 1..cardinality(shares) LOOP
		EXECUTE format('SELECT coalesce(sum(a.n * b.n), 0) FROM (%s) AS a JOIN (%s) AS b USING (key)',
			format(counts, a, sinces[i]), format(counts, b, sinces[i])) INTO truth;
		EXECUTE format('EXPLAIN (FORMAT json) SELECT FROM (%s) AS a JOIN (%s) AS b USING (key)
			WHERE a.ts >= %3$L AND b.ts >= %3$L', a, b, sinces[i]) INTO plan;
		INSERT INTO errors (source, name, share, ours, planner, held, width)
		SELECT source, name, shares[i], q_error(estimate, truth),
			q_error((plan -> 0 -> 'Plan' ->> 'Plan Rows')::float8, truth),
			truth BETWEEN low AND high, q_error(high, low)
		FROM dcsw_join_bounds(sketch_a, sketch_b, sinces[i]);
	END LOOP;
END $$;
SQL

# Usage: generate TABLE ROWS KEY SEED.  KEY may use the row number `g` and a Zipf `rank`.
generate() {
	sql "CREATE UNLOGGED TABLE $1 AS
		SELECT ($3)::bigint AS key,
			$EVENTS_START + abs(hashint8extended(g, -$4) % 2592000000) * interval '1 ms' AS ts
		FROM generate_series(1::bigint, $2) AS g, LATERAL (SELECT floor(exp(ln($keys + 1::float8) *
			(hashint8extended(g, $4) & 4294967295) / 4294967296.0::float8)) AS rank) AS drawn"
	settle "$1"
}

measure() {
	progress "joining: $2"
	sql "SET work_mem = '256MB'; CALL measure('$1', '$2', \$a\$$3\$a\$, \$b\$$4\$b\$)"
}

# Usage: report SOURCE CAPTION.  Each cell has our q-error, then the planner's.
report() {
	local name ours planner limit
	table "join_$1" "$2: q-error of dcsw_join_size / of the planner" \
		Join "All rows" "Latest 50%" "Latest 10%" "Latest 2%"
	sql "SELECT name || E'\t' || string_agg(round(ours::numeric, 2) || ' / ' ||
			round(planner::numeric, CASE WHEN planner < 100 THEN 2 ELSE 0 END), E'\t' ORDER BY position)
		FROM errors WHERE source = '$1' GROUP BY name ORDER BY min(position)" | rows
	table "join_$1_summary" "$2, over all those windows" q-error dcsw_join_size Planner Target
	while read -r name limit ours planner; do
		row "$name" "$(figure "$ours")" "$(figure "$planner")" "$(target "$ours" '<=' "$limit")"
	done < <(sql "SELECT v.name, bar, percentile_cont(place) WITHIN GROUP (ORDER BY ours),
			percentile_cont(place) WITHIN GROUP (ORDER BY planner)
		FROM errors, (VALUES ('median', 0.5, 1.1), ('worst', 1, 2.5)) AS v (name, place, bar)
		WHERE source = '$1' GROUP BY v.name, place, bar ORDER BY place")
}

generate facts "$count" rank 1
generate dimension "$keys" g 2
generate disjoint "$count" "$keys + rank" 3
generate correlated "$count" rank 4
generate opposed "$count" "$keys + 1 - rank" 5
measure generated "foreign key" "TABLE facts" "TABLE dimension"
measure generated "disjoint" "TABLE facts" "TABLE disjoint"
measure generated "correlated Zipf" "TABLE facts" "TABLE correlated"
measure generated "opposed Zipf" "TABLE facts" "TABLE opposed"
measure generated "Zipf with itself" "TABLE facts" "TABLE facts"
report generated "Generated joins of $count rows over $keys keys"

[[ $DATA ]] || exit 0
need_data flights
need_data retail
aircraft="SELECT tailnum AS key, ts FROM flights WHERE origin ="
for pair in "EWR JFK" "EWR LGA" "JFK LGA"; do
	measure real "aircraft at ${pair/ / and }" "$aircraft '${pair% *}'" "$aircraft '${pair#* }'"
done
customers="SELECT customer AS key, ts FROM retail WHERE"
products="SELECT stock_code AS key, ts FROM retail WHERE"
measure real "sales and returns, by customer" "$customers quantity > 0" "$customers quantity < 0"
measure real "sales and returns, by product" "$products quantity > 0" "$products quantity < 0"
measure real "products at home and abroad" "$products country = 'United Kingdom'" \
	"$products country <> 'United Kingdom'"
invoices="SELECT invoice AS key, ts FROM retail"
measure real "invoice lines with themselves" "$invoices" "$invoices"
report real "Joins of real data"

read -r windows held middle widest < <(sql "SELECT count(*), 100 * avg(held::integer),
	percentile_cont(0.5) WITHIN GROUP (ORDER BY width), max(width) FROM errors WHERE source = 'real'")
table join_real_bounds "dcsw_join_bounds in those $windows windows" \
	"Bounds held, %" Target "Median high / low" Target "Widest"
row "$(figure "$held")" "$(target "$held" '>=' 90)" "$(figure "$middle")" \
	"$(target "$middle" '<=' 2)" "$(figure "$widest")"
