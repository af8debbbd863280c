#!/usr/bin/env bash
#
# An UPDATE with dcsw_add(), against one that only rewrites as many bytes.
source "$(dirname "$0")/../lib.sh"

export PGOPTIONS='-c synchronous_commit=off'
rows=$(scaled 500000)
keys=1000000

declare -A assignment=(
	[bytea]="bytes = set_byte(bytes, 0, :visitor % 256)"
	[news]="sketch = dcsw_add(sketch, :visitor, clock_timestamp())"
	[no_news]="sketch = dcsw_add(sketch, 0, $EVENTS_START)"
)

# Milliseconds from one update to the next, as four clients queue for one row.
update_time() {
	sql "VACUUM hot"
	pgbench -n -c 4 -j 4 -t "$updates" -f - <<-SCRIPT | awk '/^tps/ { print 1000 / $3 }'
		\set visitor random(1, $keys)
		UPDATE hot SET ${assignment[$1]};
	SCRIPT
}

table column_updates "An UPDATE of one sketch of $rows rows, by four clients" \
	Method KB "bytea, ms" "dcsw_add, ms" "Over bytea" Target "Nothing new, ms"
for method in pcsa sefm skyband; do
	sql "CREATE TABLE hot (sketch dcsw, bytes bytea) WITH (autovacuum_enabled = off);
		ALTER TABLE hot ALTER bytes SET STORAGE external;
		INSERT INTO hot SELECT sketch, sketch::bytea FROM (
			SELECT dcsw_agg(abs(hashint8extended(g, 1) % $keys) * sign(g)::bigint,
				$EVENTS_START + g * interval '172801 us', '$method') AS sketch
			FROM generate_series(0::bigint, $rows) AS g) AS built"
	size=$(sql "SELECT length(bytes) / 1024 FROM hot")
	updates=$((8000 / (size + 50) + 1))
	race_with update_time bytea news no_news
	cost=$(ratio "${median[news]}" "${median[bytea]}")
	row "$method" "$size" "$(figure "${median[bytea]}")" "$(figure "${median[news]}")" "$cost" \
		"$(target "$cost" '<=' 2)" "$(figure "${median[no_news]}")"
	sql "DROP TABLE hot"
done
