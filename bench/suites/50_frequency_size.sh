#!/usr/bin/env bash
#
# The size of a frequency sketch of Zipf rows, however it is put together.
source "$(dirname "$0")/../lib.sh"

keys=$((EVENT_ROWS / 10))
declare -A assemblies=([pass]="one pass" [aggregate]="200 parts, aggregated"
	[tree]="200 parts, in a tree" [chain]="200 parts, in a chain")

bytes() {
	program frequency_size "$1" "$keys" "${@:2}"
}

table frequency_size "A frequency sketch of $EVENT_ROWS Zipf rows over $keys bigint keys" \
	Rows Built KB Target "Ten times the rows, KB" Growth Target
for order in sorted shuffled; do
	for assembly in pass aggregate tree chain; do
		[[ $order == shuffled || $assembly == pass || $assembly == aggregate ]] || continue
		progress "$order rows, ${assemblies[$assembly]}"
		size=$(bytes "$EVENT_ROWS" $order $assembly)
		growth=(- - -)
		if [[ $assembly == pass || "$order $assembly" == "shuffled aggregate" ]]; then
			larger=$(bytes $((10 * EVENT_ROWS)) $order $assembly)
			growth=("$(figure "$larger / 1024")" "$(ratio "$larger" "$size")"
				"$(target "$larger / $size" '<' 2)")
		fi
		row $order "${assemblies[$assembly]}" "$(figure "$size / 1024")" \
			"$(target "$size / 1024" '<=' 256)" "${growth[@]}"
	done
done

table frequency_kinds "The same rows in one pass, with other keys or with weights, in KB" \
	Rows "uuid keys" "Weights from 1 to 10000"
for order in sorted shuffled; do
	row $order "$(figure "$(bytes "$EVENT_ROWS" $order pass uuid) / 1024")" \
		"$(figure "$(bytes "$EVENT_ROWS" $order pass weighted) / 1024")"
done
