#!/usr/bin/env bash
#
# One sketch across the shards of a Citus coordinator and two workers, where Citus is installed.
# The clock is the processor time of the backends on all three.
source "$(dirname "$0")/../lib.sh"
source scripts/sandbox.sh

if [[ $(sql "SELECT count(*) FROM pg_available_extensions WHERE name = 'citus'") == 0 ]]; then
	progress "skipped: Citus is not installed"
	exit
fi

nodes=("$PGHOST"/{worker1,worker2,coordinator})

stop_nodes() {
	local node
	for node in "${nodes[@]}"; do
		(cd / && as_server_user pg_ctl stop -s -m immediate -D "$node/data") || true
		rm -rf "$node"
	done
}

# A server is credited with the time of each backend that ends, so this lets them end first.
milliseconds_so_far() {
	local node
	sleep 0.3
	for node in "${nodes[@]}"; do
		cat "/proc/$(head -n 1 "$node/data/postmaster.pid")/stat"
	done | awk -v hertz="$(getconf CLK_TCK)" '{ ticks += $16 + $17 } END { print 1000 * ticks / hertz }'
}

# The second session has started the same backends, and is taken off.
processor_time() {
	local start middle
	start=$(milliseconds_so_far)
	sql "${statement[$1]}" >/dev/null
	middle=$(milliseconds_so_far)
	sql "${statement[$1]//events/no_events}" >/dev/null
	echo $((2 * middle - start - $(milliseconds_so_far)))
}

trap stop_nodes EXIT
for sandbox in "${nodes[@]}"; do
	mkdir "$sandbox" && give_to_server_user "$sandbox"
	start_cluster shared_preload_libraries=citus citus.enable_statistics_collection=off \
		"citus.node_conninfo='sslmode=disable'" "citus.local_hostname='$sandbox'" \
		citus.max_adaptive_executor_pool_size=1 citus.shard_count=8 \
		shared_buffers=256MB fsync=off jit=off max_parallel_workers_per_gather=0 autovacuum=off
	sql "CREATE EXTENSION citus"
done

count=$(scaled 8000000)
progress "generating $count events"
sql >/dev/null <<-SQL
	SELECT citus_set_coordinator_host('$PGHOST', $PGPORT);
	SELECT citus_add_node('${nodes[0]}', $PGPORT), citus_add_node('${nodes[1]}', $PGPORT);
	CREATE EXTENSION dcsw;
	CREATE EXTENSION hll;
	CREATE UNLOGGED TABLE events (site integer, key bigint, ts timestamptz);
	CREATE UNLOGGED TABLE no_events (LIKE events);
	SELECT create_distributed_table('events', 'site'), create_distributed_table('no_events', 'site');
	INSERT INTO events SELECT g % 100, abs(hashint8extended(g, 1) % ($count / 5)),
		$EVENTS_START + g * (interval '30 days' / $count)
	FROM (SELECT generate_series(1::bigint, $count) AS g) AS numbers;
	VACUUM (FREEZE, ANALYZE) events;
SQL

names=(hll "by shard" "by site" "by row")
declare -A statement=(
	[hll]="SELECT hll_add_agg(hll_hash_bigint(key), 13) FROM events"
	["by shard"]="SELECT dcsw_union_agg(nullif(result, '')::dcsw)
		FROM run_command_on_shards('events', 'SELECT dcsw_agg(key, ts) FROM %s')"
	["by site"]="SELECT dcsw_union_agg(sketch)
		FROM (SELECT dcsw_agg(key, ts) AS sketch FROM events GROUP BY site) AS sites"
	["by row"]="SELECT dcsw_union_agg(dcsw_add('pcsa', key, ts)) FROM events"
)

whole=$(sql "SELECT dcsw_agg(key, ts) FROM events")
for name in "${names[@]:1}"; do
	[[ $(sql "${statement[$name]}") == "$whole" ]] || fail "the union $name has other bytes"
done
for name in "by site" "by row"; do
	[[ $(sql "EXPLAIN (VERBOSE) ${statement[$name]}") == *worker_partial_agg* ]] ||
		fail "Citus does not split the union $name"
done
race_with processor_time "${names[@]}"

table citus "One sketch of $count rows from 100 sites in 8 shards, on Citus $(sql "SHOW citus.version")" \
	Sketches "Processor ms" "Over hll" Target
row hll "$(figure "${median[hll]}")" 1.00 -
for name in "${names[@]:1}"; do
	share="${median[$name]} / ${median[hll]}"
	row "pcsa, a union $name" "$(figure "${median[$name]}")" "$(figure "$share")" \
		"$(target "$share" '<=' 2.5)"
done
