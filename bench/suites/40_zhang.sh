#!/usr/bin/env bash
#
# The experiments of Zhang et al. on our methods, and our methods against theirs as published.
source "$(dirname "$0")/../lib.sh"

measure_precisions() {
	local times epsilon seeds=10 contenders=()
	for epsilon in 0.02 0.05 0.10; do
		contenders+=({pcsa,sefm,skyband}" epsilon=$epsilon")
	done
	table zhang "$EVENT_ROWS rows, a fifth of them repeats, under $seeds seeds" Times Method epsilon KB "Mean error" \
		"Errors over epsilon" "ns a row" "µs a query"
	for times in uniform Zipf; do
		progress "$times times"
		program zhang "${times,}" "$EVENT_ROWS" $seeds "${contenders[@]}" | sort -s -k 1,1 |
			sed "s/^/$times\t/; s/ epsilon=/\t/" | rows
	done
}

measure_published() {
	local count=$((EVENT_ROWS / 10))
	progress "the published algorithms"
	table published "Our methods and the published ones, on $count rows" Algorithm KB "ns a row" \
		"µs a query"
	program zhang uniform $count 1 pcsa "SE-PCSA, zeta="{1,100} skyband k-SKB sefm "SE-FM, no heaps" |
		cut -f 1,2,5,6 | rows
}

# The textbook loop costs the same for every row, so a hundredth of the rows is enough for it.
measure_textbook_loop() {
	local name samples speed verdict few=$((EVENT_ROWS / 100)) loop="SE-FM, no heaps"
	progress "sefm and the textbook loop"
	samples=$(program zhang uniform "$EVENT_ROWS" 1 sefm sefm sefm
		program zhang uniform $few 1 "$loop" "$loop" "$loop" SE-FM)
	take_medians "$(cut -f 1,5 <<<"$samples")"

	table textbook "Adding a row to 4096 sub-sketches" Algorithm Rows "ns a row" "Over sefm" Target
	row sefm "$EVENT_ROWS" "$(figure "${median[sefm]}")" 1.00 -
	for name in "$loop" SE-FM; do
		speed="${median[$name]} / ${median[sefm]}"
		verdict=-
		[[ $name != "$loop" ]] || verdict=$(target "$speed" '>=' 100)
		row "$name" $few "$(figure "${median[$name]}")" "$(figure "$speed")" "$verdict"
	done
}

measure_precisions
measure_published
measure_textbook_loop
