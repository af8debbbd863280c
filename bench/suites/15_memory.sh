#!/usr/bin/env bash
#
# Groups that all begin in the first rows and then grow together, which is the worst case for
# hash aggregation: the backend's peak private memory, and the time.
source "$(dirname "$0")/../lib.sh"

groups=600
# Ten times the groups get an eighth of the keys each, which is far more than fits, and quicker.
keys=$(scaled 16000)
declare -A most_megabytes=([pcsa]=200 [skyband]=300 [frequency]=400)

# Usage: statement AGGREGATE GROUPS KEYS.  The rows come from no table, so no shared buffer is mapped.
statement() {
	echo "SELECT sum(answer) FROM (SELECT $1 AS answer
		FROM (SELECT generate_series(1, $2 * $3::bigint) AS key) AS events
		GROUP BY key % $2) AS groups"
}

# Usage: run WORK_MEM STATEMENT.  Prints a new backend's peak megabytes and its milliseconds.
run() {
	sql <<-SQL
		SET work_mem = '$1';
		SELECT milliseconds('$CLOCK') AS start \\gset
		$2 \\gset
		SELECT sum(field[2]::float8 * CASE field[1] WHEN 'VmHWM' THEN 1 ELSE -1 END) / 1024,
			milliseconds('$CLOCK') - :start
		FROM regexp_matches(pg_read_file('/proc/self/status'),
			'(VmHWM|RssFile|RssShmem):\\s*(\\d+)', 'g') AS field
	SQL
}

# Usage: measure METHOD WORK_MEM EXACT_MS
measure() {
	local sketch="dcsw_count(dcsw_agg(key, key, '$1'))" few many
	progress "$1 with a work_mem of $2"
	[[ $(sql "SET work_mem = '$2'; EXPLAIN $(statement "$sketch" $groups "$keys")") == *HashAggregate* ]] ||
		fail "the groups of $1 are not hashed"
	few=$(run "$2" "$(statement "$sketch" $groups "$keys")")
	many=$(run "$2" "$(statement "$sketch" $((10 * groups)) $((keys / 8)))")
	row "$1" "$2" "$(figure "${few%$'\t'*}")" "$(target "${few%$'\t'*}" '<=' "${most_megabytes[$1]}")" \
		"$(figure "${many%$'\t'*}")" "$(target "${many%$'\t'*}" '<=' "${most_megabytes[$1]}")" \
		"$(figure "${few#*$'\t'}")" "$(ratio "${few#*$'\t'}" "$3")" \
		"$(target "${few#*$'\t'} / $3" '<' 1)"
}

table memory "$groups interleaved groups of $keys keys" Method work_mem "Peak MB" Target \
	"$((10 * groups)) of $((keys / 8)), MB" Target ms "Over count(DISTINCT)" Target
for work_mem in 4MB 64MB; do
	exact=$(run $work_mem "$(statement "count(DISTINCT key)" $groups "$keys")")
	for method in pcsa skyband frequency; do
		measure $method $work_mem "${exact#*$'\t'}"
	done
done
