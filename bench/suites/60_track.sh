#!/usr/bin/env bash
#
# What a tracker costs its table's writers, and saves its readers.
source "$(dirname "$0")/../lib.sh"

export PGOPTIONS='-c synchronous_commit=off'
files=$(mktemp -d)
trap 'rm -rf "$files"' EXIT

insert_rows=$(scaled 8000)
copy_rows=$(scaled 1000000)
read_rows=$(scaled 500000)
keys=1000000

# Usage: stream ROWS.  A query for that many events of one site, over the last day.
stream() {
	echo "SELECT 1, abs(hashint8extended(g, 1) % $keys), now() - interval '1 day' * (1 - g / $1.0)
		FROM generate_series(1::bigint, $1) AS g"
}

# Usage: make_table NAME HISTORY [COLUMN].  A table with that many rows, kept as NAME says.
make_table() {
	sql "SET client_min_messages = warning;
		DROP TABLE IF EXISTS $1, $1_live_pieces CASCADE;
		CREATE TABLE $1 (site integer, visitor bigint, seen_at timestamptz${3+, $3});
		INSERT INTO $1 $(stream "$2")"
	case $1 in
		untracked) ;;
		hll_trigger) add_hll_trigger ;;
		*) sql "SELECT dcsw_track('$1', '$1_live', 'visitor', 'seen_at', '{site}', '$1')" >/dev/null ;;
	esac
}

add_hll_trigger() {
	sql "CREATE TABLE hll_live AS
		SELECT site, hll_add_agg(hll_hash_bigint(visitor), 13) AS sketch FROM hll_trigger GROUP BY 1;
		ALTER TABLE hll_live ADD PRIMARY KEY (site);
		CREATE FUNCTION hll_keep() RETURNS trigger LANGUAGE plpgsql AS \$\$ BEGIN
			UPDATE hll_live SET sketch = hll_add(sketch, hll_hash_bigint(NEW.visitor))
			WHERE site = NEW.site;
			RETURN NULL;
		END \$\$;
		CREATE TRIGGER keep AFTER INSERT ON hll_trigger FOR EACH ROW EXECUTE FUNCTION hll_keep()"
}

# Usage: check_tracker NAME.  Fails unless the tracker has seen what its table holds.
check_tracker() {
	local agrees="sketch = (SELECT dcsw_agg(visitor, seen_at, '$1') FROM $1)"
	[[ $1 != frequency ]] || agrees="(SELECT count(*) FROM $1) BETWEEN dcsw_rows(sketch) * 0.999
		AND dcsw_rows(sketch) * 1.001"
	[[ $(sql "SELECT $agrees FROM $1_live") == t ]] || fail "the $1 tracker differs from its table"
}

insert_rate() {
	local rows=$insert_rows
	[[ $1 != hll_trigger ]] || rows=$((rows / 8))
	pgbench -n -c 4 -j 4 -t "$rows" -M "$protocol" -f - <<-SCRIPT | awk '/^tps/ { print $3 }'
		\set visitor random(1, $keys)
		INSERT INTO $1 VALUES (1, :visitor, now());
	SCRIPT
}

# The sample is in rows a second.
copy_rate() {
	local start
	sql "TRUNCATE $1"
	start=$EPOCHREALTIME
	pids=()
	for _ in 1 2 3 4; do
		sql "COPY $1 (site, visitor, seen_at) FROM STDIN" <"$files/rows" &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do wait "$pid"; done
	figure "$copy_rows / ($EPOCHREALTIME - $start)"
}

for name in untracked hll_trigger pcsa; do make_table $name 100000; done
for protocol in simple prepared; do
race_with insert_rate untracked hll_trigger pcsa
echo $protocol ${median[@]@K}
done
sql "COPY ($(stream $((copy_rows / 4)))) TO STDOUT" >"$files/rows"
race_with copy_rate untracked pcsa
echo ${median[@]@K}
table x x x
