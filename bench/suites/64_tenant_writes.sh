#!/usr/bin/env bash
#
# What a view by site and day costs the writers of many tenants, beside an upsert trigger and pg_ivm.
source "$(dirname "$0")/../lib.sh"
source "$(dirname "$0")/../tenants.sh"

batched_rows=$(scaled 50000)
inserts_per_client=$(scaled 5000)
files=$(sql 'SHOW data_directory')/tenant_bench
sketch='dcsw_agg(visitor, ts) AS visitors'
totals='count(*) AS views, sum(amount) AS revenue'
tables=(plain sketch totals upsert)
declare -A labels=(
	[plain]=nothing
	[sketch]="a view of one sketch"
	[totals]="a view of a sketch, a count and a sum"
	[upsert]="an upsert trigger, with hll, a count and a sum"
	[ivm]="pg_ivm, with a count and a sum"
)

# One upsert for each statement, in the order of the key so that writers cannot deadlock.
make_upsert_trigger() {
	local select="SELECT site, $TENANT_DAY AS day, hll_add_agg(hll_hash_bigint(visitor), 13) AS visitors, $totals"
	sql "SET enable_hashagg = off;
		CREATE TABLE upsert_daily AS $select FROM upsert GROUP BY 1, 2;
		ALTER TABLE upsert_daily ADD PRIMARY KEY (site, day);
		CREATE FUNCTION roll_up() RETURNS trigger LANGUAGE plpgsql SET enable_hashagg = off AS \$\$
		BEGIN
			INSERT INTO upsert_daily AS stored $select FROM added GROUP BY 1, 2 ORDER BY 1, 2
			ON CONFLICT (site, day) DO UPDATE SET visitors = stored.visitors || excluded.visitors,
				views = stored.views + excluded.views, revenue = stored.revenue + excluded.revenue;
			RETURN NULL;
		END \$\$;
		CREATE TRIGGER roll_up AFTER INSERT ON upsert REFERENCING NEW TABLE AS added
			FOR EACH STATEMENT EXECUTE FUNCTION roll_up()"
}

# pg_ivm keeps no distinct count.  Its functions are in a schema of their own from 1.10 on.
make_ivm_view() {
	sql "CREATE EXTENSION IF NOT EXISTS pg_ivm; SET search_path = scratch, public, pgivm;
		SELECT FROM create_immv('ivm_daily',
			\$\$SELECT site, $TENANT_DAY AS day, $totals FROM ivm GROUP BY 1, 2\$\$)" >/dev/null
}

make_tables() {
	local name
	if [[ $(sql "SELECT count(*) FROM pg_available_extensions WHERE name = 'pg_ivm'") == 1 ]]; then
		tables+=(ivm)
	else
		progress "pg_ivm is not installed, so it is skipped"
	fi
	make_traffic traffic "$TENANT_ROWS"
	for name in "${tables[@]}"; do
		progress "loading the table that is kept by ${labels[$name]}"
		make_hits "$name" traffic
		case $name in
		sketch) sql "$(track_view sketch_daily sketch site "$sketch")" >/dev/null ;;
		totals) sql "$(track_view totals_daily totals site "$sketch, $totals")" >/dev/null ;;
		upsert) make_upsert_trigger ;;
		ivm) make_ivm_view ;;
		esac
	done
	sql ANALYZE
}

# Prints the milliseconds for one more run of rows, and notes the bytes of WAL for each.
batch_time() {
	local first ms wal
	first=$(sql "SELECT max(id) % ($TENANT_ROWS - $batched_rows) + 1 FROM $1")
	read -r ms _ wal < <(time_once \
		"$(write_batches "$1" traffic "$first" $((first + batched_rows - 1)) "$batch_size" 'now()')")
	figure "$wal / $batched_rows" >"$files.$1"
	echo "$ms"
}

# Prints the rows a second, and notes the bytes of WAL for each.
insert_rate() {
	local lsn
	lsn=$(sql 'SELECT pg_current_wal_insert_lsn()')
	pgbench -n -c 4 -j 4 -M prepared -f - -t "$inserts_per_client" <<-SCRIPT | awk '/^tps/ { print $3 }'
		\set site random_zipfian(1, $TENANT_SITES, 1.001)
		\set page random_zipfian(1, $TENANT_PATHS, 1.001)
		\set visitor :site * 1000000000 + random(0, $TENANT_ROWS / 32 / :site)
		INSERT INTO $1 (site, path, visitor, ts, amount) VALUES (:site, '/page/' || :page::integer, :visitor, now(), 9.99);
	SCRIPT
	figure "$(sql "SELECT pg_current_wal_insert_lsn() - '$lsn'") / (4 * $inserts_per_client)" >"$files.$1"
}

# Usage: report OPERATOR LIMIT SPEED_OF_TOTALS.  The targets are for the view with totals: for
# its figure over that of the untracked table, and for its speed over that of one sketch.
report() {
	local name share verdict kept
	for name in "${tables[@]}"; do
		share="${median[$name]} / ${median[plain]}" verdict=- kept=(- -)
		if [[ $name == totals ]]; then
			verdict=$(target "$share" "$1" "$2")
			kept=("$(figure "$3")" "$(target "$3" '>=' 0.9)")
		fi
		row "${labels[$name]}" "$(figure "${median[$name]}")" "$(figure "$share")" "$verdict" \
			"${kept[@]}" "$(<"$files.$name")"
	done
}

# Usage: measure_batches SIZE MOST_OVER_UNTRACKED
measure_batches() {
	batch_size=$1
	race_with batch_time "${tables[@]}"
	table "tenant_batches_$1" "$batched_rows rows of $TENANT_SITES sites, in batches of $1" \
		"Kept by" ms "Over untracked" Target "Speed over one sketch" Target "WAL bytes a row"
	report '<=' "$2" "${median[sketch]} / ${median[totals]}"
}

measure_single_rows() {
	race_with insert_rate "${tables[@]}"
	table tenant_inserts "Single rows of $TENANT_SITES sites, from four clients" \
		"Kept by" "Rows/s" "Of untracked" Target "Speed over one sketch" Target "WAL bytes a row"
	report '>=' 0.55 "${median[totals]} / ${median[sketch]}"
}

check_totals() {
	[[ $(sql "SELECT NOT EXISTS (SELECT site, $TENANT_DAY, $totals FROM totals GROUP BY 1, 2
		EXCEPT SELECT site, day, views, revenue FROM totals_daily)") == t ]] ||
		fail "the view's totals differ from its table's"
}

make_tables
measure_batches 1000 1.8
measure_batches 100 2.5
measure_single_rows
check_totals
rm -f "$files".*
