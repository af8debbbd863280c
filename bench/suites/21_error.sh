#!/usr/bin/env bash
#
# The error by the number of keys in the window, over many sets of keys.  Key n is the n-th
# newest, so each sketch answers every window.  hll gets a sketch for each, by a running union.
#
# The keys vary and not the seed, because hll's hash of a bigint is poor under the seed 8.
source "$(dirname "$0")/../lib.sh"

trials=100
keys=$((EVENT_ROWS / 10))

sql "CREATE TABLE sizes AS SELECT step * (10 ^ power)::bigint AS size
		FROM generate_series(1, 9) AS power, unnest('{1,2,5}'::integer[]) AS step
		WHERE step * 10 ^ power <= $keys;
	CREATE UNLOGGED TABLE ranked AS SELECT key, -key AS ts, size
		FROM (SELECT size, lag(size, 1, 0::bigint) OVER (ORDER BY size) AS previous FROM sizes) AS s,
			generate_series(previous + 1, size) AS key;
	CREATE TABLE answers (name text, size bigint, estimate float8)"
settle ranked

progress "building sketches of $trials sets of keys"
for ((trial = 1; trial <= trials; trial++)); do
	key="key + $((trial << 32))"
	echo "WITH built AS MATERIALIZED (SELECT dcsw_agg($key, ts, 'pcsa') AS pcsa,
			dcsw_agg($key, ts, 'sefm') AS sefm,
			dcsw_agg($key, ts, 'skyband') AS skyband FROM ranked)
		INSERT INTO answers SELECT name, size, estimate FROM built, sizes, LATERAL (VALUES
			('pcsa', dcsw_count(pcsa, -size)), ('sefm', dcsw_count(sefm, -size)),
			('skyband', dcsw_count(skyband, -size)), ('fm', dcsw_estimate(pcsa, -size, 'fm'))
		) AS answer (name, estimate);
		INSERT INTO answers SELECT 'hll', size, hll_cardinality(
			hll_union_agg(hll_add_agg(hll_hash_bigint($key), 13)) OVER (ORDER BY size))
		FROM ranked GROUP BY size;"
done | sql

# An aggregate of `error` for each contender, as a percentage.
columns() {
	local name
	for name in hll pcsa sefm skyband fm; do
		echo ", round((100 * ${1/FILTER/FILTER (WHERE name = \'$name\')})::numeric, 2) || '%'"
	done
}

headings=(hll pcsa sefm skyband "pcsa, estimator fm")
sql "CREATE VIEW errors AS SELECT name, size, abs(estimate / size - 1) AS error FROM answers"
table error "Root-mean-square error over $trials sets of keys" "Keys in the window" "${headings[@]}"
sql "SELECT size $(columns "sqrt(avg(error ^ 2) FILTER)") FROM errors GROUP BY 1 ORDER BY 1" | rows
table within "Answers within 2% of the truth" "Keys in the window" "${headings[@]}"
sql "SELECT min(size) || ' to ' || max(size) $(columns "avg((error <= 0.02)::integer) FILTER")
	FROM errors GROUP BY size >= 10000 ORDER BY min(size)" | rows
