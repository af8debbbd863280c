#!/usr/bin/env bash
#
# What a tracker costs four writers of one hot group, and what it saves a reader.
source "$(dirname "$0")/../lib.sh"

export PGOPTIONS='-c synchronous_commit=off -c client_min_messages=warning'
methods=(pcsa sefm skyband exact frequency)
keys=1000000
history=$(scaled 500000)
inserts_per_client=$(scaled 4000)
copy_batch=$(scaled 10000)
copy_large=$((copy_batch * 10))
files=$(sql 'SHOW data_directory')/track_rows

# Usage: stream FIRST LAST.  A query for those events of one site, a few to the second.
stream() {
	echo "SELECT 1, abs(hashint8extended(g, 1) % $keys), $EVENTS_START + g * interval '172801 us'
		FROM generate_series($1::bigint, $2) AS g"
}

# Makes the empty table NAME.  If that names a method, the tracker NAME_live follows it.
make_table() {
	sql "DROP VIEW IF EXISTS $1_live CASCADE; DROP TABLE IF EXISTS $1;
		CREATE TABLE $1 (site integer, visitor bigint, seen_at timestamptz)"
	[[ $1 == untracked || $1 == hll_trigger ]] ||
		sql "SELECT FROM dcsw_track('$1', '$1_live', 'visitor', 'seen_at', '{site}', '$1')" >/dev/null
}

add_history() {
	sql "DO \$\$ BEGIN FOR part IN 0 .. 9 LOOP
		INSERT INTO $1 $(stream "(part * $history / 10 + 1)" "(part + 1) * $history / 10");
	END LOOP; END \$\$"
	settle "$1"
}

add_hll_trigger() {
	sql "CREATE TABLE hll_live AS
		SELECT site, hll_add_agg(hll_hash_bigint(visitor), 13) AS sketch FROM hll_trigger GROUP BY 1;
		ALTER TABLE hll_live ADD PRIMARY KEY (site);
		CREATE FUNCTION keep_hll() RETURNS trigger LANGUAGE plpgsql AS \$\$ BEGIN
			UPDATE hll_live SET sketch = hll_add(sketch, hll_hash_bigint(NEW.visitor))
			WHERE site = NEW.site;
			RETURN NULL;
		END \$\$;
		CREATE TRIGGER keep AFTER INSERT ON hll_trigger FOR EACH ROW EXECUTE FUNCTION keep_hll()"
}

check_tracker() {
	local agrees="sketch = (SELECT dcsw_agg(visitor, seen_at, '$1') FROM $1)"
	[[ $1 != frequency ]] || agrees="abs(dcsw_rows(sketch)::float8 / (SELECT count(*) FROM $1) - 1) <= 0.001"
	[[ $(sql "SELECT $agrees FROM $1_live") == t ]] || fail "the $1 tracker differs from its table"
}

# Usage: rate TRANSACTIONS [OPTION]...  Four clients each run the script on the input that often.
rate() {
	pgbench -n -c 4 -j 4 -f - -t "$@" | awk '/^tps/ { print $3 }'
}

insert_rate() {
	local count=$inserts_per_client
	[[ $1 != hll_trigger ]] || count=$((count / 4))
	rate "$count" -M prepared <<-SCRIPT
		\set visitor random(1, $keys)
		INSERT INTO $1 VALUES (1, :visitor, now());
	SCRIPT
}

# Usage: write_files ROWS COUNT.  That many files for each client, numbered in order of time.
write_files() {
	local i
	for ((i = 0; i < 4 * $2; i++)); do
		echo "COPY ($(stream $((i * $1 + 1)) $(((i + 1) * $1)))) TO '$files.$i';"
	done | sql
	file_rows=$1 file_count=$2
}

copy_rate() {
	make_table "$1"
	figure "$file_rows * $(
		rate "$file_count" -D turn=0 <<-SCRIPT
			\set file 4 * :turn + :client_id
			\set turn :turn + 1
			COPY $1 FROM '$files.:file';
		SCRIPT
	)"
}

# Usage: verdict METHOD EXPRESSION OPERATOR LIMIT.  Only the default method has targets here.
verdict() {
	if [[ $1 == pcsa ]]; then target "${@:2}"; else echo -; fi
}

measure_inserts() {
	local name share lead
	race_with insert_rate untracked hll_trigger "${methods[@]}"
	table track_inserts "Single-row inserts by four clients into one group" \
		"Kept by" "Rows/s" "Of untracked" Target "Over hll trigger" Target
	row nothing "$(figure "${median[untracked]}")" 1.00 - - -
	row "hll trigger" "$(figure "${median[hll_trigger]}")" \
		"$(ratio "${median[hll_trigger]}" "${median[untracked]}")" - 1.00 -
	for name in "${methods[@]}"; do
		check_tracker "$name"
		share=$(ratio "${median[$name]}" "${median[untracked]}")
		lead=$(ratio "${median[$name]}" "${median[hll_trigger]}")
		row "$name" "$(figure "${median[$name]}")" "$share" "$(target "$share" '>=' 0.5)" \
			"$lead" "$(target "$lead" '>' 1)"
	done
}

# Usage: race_reads SUFFIX.  Times each tracker's read, under its name and that suffix.
race_reads() {
	local name
	contender "distinct$1" "SELECT count(DISTINCT visitor) FROM untracked
		WHERE site = 1 AND seen_at >= $EVENTS_START"
	for name in "${methods[@]}"; do
		contender "$name$1" "SELECT dcsw_count(sketch, $EVENTS_START) FROM ${name}_live WHERE site = 1"
	done
	race "the reads" 3
}

measure_reads() {
	local name gain
	local -A pieces=()
	make_table untracked
	add_history untracked
	race_reads ''
	for name in "${methods[@]}"; do
		pieces[$name]=$(sql "SELECT count(*) FROM ${name}_live_pieces")
		sql "SELECT dcsw_compact('${name}_live')" >/dev/null
	done
	race_reads _compacted

	table track_reads "Counting the keys of one group, against count(DISTINCT) over $history rows" \
		"Read from" Pieces ms "Times faster" Target "Compacted, ms" "Times faster"
	row "count(DISTINCT)" - "$(figure "${median[distinct]}")" 1.00 - - -
	for name in "${methods[@]}"; do
		gain=$(ratio "${median[distinct]}" "${median[$name]}")
		row "$name" "${pieces[$name]}" "$(figure "${median[$name]}")" "$gain" \
			"$(verdict "$name" "$gain" '>=' 30)" "$(figure "${median[${name}_compacted]}")" \
			"$(ratio "${median[distinct_compacted]}" "${median[${name}_compacted]}")"
	done
}

# Usage: measure_copies ROWS COUNT METHOD...
measure_copies() {
	local name share
	write_files "$1" "$2"
	race_with copy_rate untracked "${@:3}"
	row "$1" nothing "$(figure "${median[untracked]}")" 1.00 -
	for name in "${@:3}"; do
		check_tracker "$name"
		share=$(ratio "${median[$name]}" "${median[untracked]}")
		row "$1" "$name" "$(figure "${median[$name]}")" "$share" \
			"$(verdict "$name" "$share" '>=' 0.7)"
	done
}

for name in untracked hll_trigger "${methods[@]}"; do
	make_table "$name"
	add_history "$name"
done
add_hll_trigger
measure_inserts
measure_reads

table track_copies "COPY by four clients into one group" \
	"Rows a COPY" "Kept by" "Rows/s" "Of untracked" Target
measure_copies "$copy_large" 1 "${methods[@]}"
measure_copies "$copy_batch" 10 pcsa
rm -f "$files".*
