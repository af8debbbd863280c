#!/usr/bin/env bash
#
# Building from text and uuid keys.  hll has no hash for uuid, so it gets the quicker of two ways.
source "$(dirname "$0")/../lib.sh"

count=$((EVENT_ROWS / 5))
declare -A keys=([text]="'user-' || key % ($count / 5) || '@example.org'"
	[uuid]="md5((key % ($count / 5))::text)::uuid")
declare -A hashes=([text]="hll_hash_text(key)" [uuid]="hll_hash_any(key) hll_hash_bytea(uuid_send(key))")

need_events sorted
table keys "One sketch from $count rows, in time order, with other types of key" \
	Key Aggregate "ns a row" "Over hll"
for type in text uuid; do
	sql "CREATE UNLOGGED TABLE ${type}_keys AS
		SELECT ${keys[$type]} AS key, ts FROM sorted LIMIT $count"
	settle "${type}_keys"
	read -ra ways <<<"${hashes[$type]}"
	for hash in "${ways[@]}"; do
		contender "$hash" "SELECT hll_add_agg($hash, 13) FROM ${type}_keys"
	done
	for method in pcsa skyband sefm; do
		contender $method "SELECT dcsw_agg(key, ts, '$method') FROM ${type}_keys"
	done
	race "$type keys"

	median[hll]=$(for hash in "${ways[@]}"; do echo "${median[$hash]}"; done | sort -g | sed -n 1p)
	for name in hll pcsa skyband sefm; do
		row $type $name "$(figure "${median[$name]} * 1e6 / $count")" \
			"$(ratio "${median[$name]}" "${median[hll]}")"
	done
done
