#!/usr/bin/env bash
#
# What a tracked view costs its writers, and what it stores when nobody compacts it.
source "$(dirname "$0")/../lib.sh"

export PGOPTIONS='-c synchronous_commit=off -c client_min_messages=warning'
keys=1000000
inserts_per_client=$(scaled 6000)
copy_rows=$(scaled 400000)
files=$(sql 'SHOW data_directory')/view_bench
day="(seen_at AT TIME ZONE 'America/New_York')::date"
one='dcsw_agg(visitor, seen_at) AS visitors'
# shellcheck disable=SC2034  # make_table reads it by name
three="$one, dcsw_agg(visitor, seen_at) FILTER (WHERE kind = 'order') AS buyers,
	dcsw_agg(path, seen_at, 'frequency') AS pages"

# Usage: stream ROWS STEP.  A query for that many events, up to now.
stream() {
	echo "SELECT 1, abs(hashint8extended(g, 1) % $keys), now() - ($1 - g) * interval '$2',
		CASE WHEN g % 10 = 0 THEN 'order' ELSE 'view' END, '/' || abs(hashint8extended(g, 2) % 100)
		FROM generate_series(1::bigint, $1) AS g"
}

# Makes the empty table NAME, and whatever its name stands for.
make_table() {
	sql "DROP VIEW IF EXISTS $1_live CASCADE; DROP TABLE IF EXISTS $1;
		CREATE TABLE $1 (site integer, visitor bigint, seen_at timestamptz, kind text, path text)"
	case $1 in
	columns) sql "SELECT FROM dcsw_track('$1', '$1_live', 'visitor', 'seen_at', '{site}')" ;;
	checked) sql "ALTER TABLE $1 ADD CHECK ($day IS NOT NULL)" ;;
	one | three)
		sql "CREATE VIEW $1_live AS SELECT site, $day AS day, ${!1} FROM $1 GROUP BY 1, 2;
			SELECT FROM dcsw_track('$1_live')"
		;;
	esac >/dev/null
}

check_view() {
	[[ $(sql "SELECT (SELECT dcsw_union_agg(visitors) FROM $1_live) = dcsw_agg(visitor, seen_at) FROM $1") == t ]] ||
		fail "the view of table $1 differs from it"
}

# Prints the rate, and adds each insert's microseconds to a file of the table's.
insert_rate() {
	pgbench -n -c 4 -j 4 -M prepared -f - -t "$inserts_per_client" --log --log-prefix="$files.log" <<-SCRIPT |
		\set visitor random(1, $keys)
		\set page random(0, 99)
		INSERT INTO $1 VALUES (1, :visitor, now(), CASE WHEN :page < 10 THEN 'order' ELSE 'view' END, '/' || :page::integer);
	SCRIPT
		awk '/^tps/ { print $3 }'
	cut -d ' ' -f 3 "$files".log.* >>"$files.$1"
	rm "$files".log.*
}

slowest_in_thousand() {
	sort -n "$files.$1" | awk '{ time[NR] = $1 } END { print time[int(NR * 0.999)] / 1000 }'
}

# Usage: insert_row NAME LABEL [LEAST_SHARE]
insert_row() {
	local share
	share=$(ratio "${median[$1]}" "${median[plain]}")
	row "$2" "$(figure "${median[$1]}")" "$share" "$([[ ${3-} ]] && target "$share" '>=' "$3" || echo -)" \
		"$(figure "$(slowest_in_thousand "$1")")"
}

# A month of history gives the writers other groups to keep up.
measure_inserts() {
	local name
	for name in plain columns one three; do
		make_table "$name"
		sql "INSERT INTO $name $(stream "$(scaled 300000)" '8.64 s')"
		settle "$name"
	done
	race_with insert_rate plain columns one three
	check_view one
	check_view three
	table view_inserts "Single-row inserts by four clients" \
		"Kept by" "Rows/s" "Of untracked" Target "Slowest in 1,000, ms"
	insert_row plain nothing
	insert_row columns "a tracker of columns"
	insert_row one "a view by day, with one dcsw_agg" 0.55
	insert_row three "the same with three, one of them frequency" 0.45
}

copy_time() {
	make_table "$1"
	printf '%s\n' '\timing on' "COPY $1 FROM '$files.rows';" | psql -XqAt | awk '/^Time/ { print $2 }'
}

# A constraint that evaluates the day for each row shows what the expression itself costs.
measure_copies() {
	local share
	sql "COPY ($(stream "$copy_rows" '0.1 s')) TO '$files.rows'"
	race_with copy_time plain checked columns one
	check_view one
	share=$(ratio "${median[one]} - (${median[checked]} - ${median[plain]})" "${median[columns]}")
	table view_copies "COPY of $copy_rows rows" "Kept by" ms "Over columns, less the expression" Target
	row nothing "$(figure "${median[plain]}")" - -
	row "nothing, with the day computed" "$(figure "${median[checked]}")" - -
	row "a tracker of columns" "$(figure "${median[columns]}")" 1.00 -
	row "a view by day" "$(figure "${median[one]}")" "$share" "$(target "$share" '<=' 1.25)"
}

# Usage: storage_row LABEL STATEMENTS_A_DAY ROWS USERS RESOLUTION
storage_row() {
	local stored='SELECT count(*), sum(pg_column_size(sketch)) FROM year_live_pieces'
	local pieces bytes compacted searches
	make_table year
	sql "CREATE VIEW year_live AS SELECT $day AS day, $one FROM year GROUP BY 1;
		SELECT FROM dcsw_track('year_live', $5)" >/dev/null
	sql "DO \$\$ BEGIN FOR turn IN 0 .. 365 * $2 - 1 LOOP
		INSERT INTO year (visitor, seen_at) SELECT abs(hashint4extended(turn * $3 + i, 1) % $4),
			now() - interval '365 days' + (turn + i / $3.0) * interval '1 day' / $2
		FROM generate_series(0, $3 - 1) AS i;
		COMMIT;
	END LOOP; END \$\$"
	read -r pieces bytes < <(sql "$stored")
	searches=$(sql "ANALYZE year_live_pieces;
		EXPLAIN (ANALYZE) SELECT visitors FROM year_live WHERE day = current_date - 100" | grep -c 'Index Cond') || true
	sql "SELECT FROM dcsw_compact('year_live')" >/dev/null
	read -r _ compacted < <(sql "$stored")
	row "$1" "$pieces" "$(figure "$bytes / 1024")" "$(ratio "$bytes" "$compacted")" \
		"$(target "$bytes / $compacted" '<=' 1.5)" "$( ((searches > 0)) && echo yes || echo no)"
}

measure_storage() {
	table view_storage "A year of daily groups, written in order and never compacted" \
		"Each day" Pieces KB "Over compacted" Target "One day is read by index"
	storage_row "22 statements of 100 rows, 200 users" 22 100 200 NULL
	storage_row "12 statements of 1,000 rows, 5,000 users, by the hour" 12 1000 5000 "'1 hour'"
	storage_row "200 single rows, 100 users" 200 1 100 NULL
}

measure_inserts
measure_copies
measure_storage
rm -f "$files".*
