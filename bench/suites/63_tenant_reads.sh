#!/usr/bin/env bash
#
# A dashboard's questions to tracked views of many tenants, against hand-made roll-ups of hll.
source "$(dirname "$0")/../lib.sh"
source "$(dirname "$0")/../tenants.sh"

middling_site=50
month="day >= current_date - 31"

# Usage: roll_up NAME GROUPS.  hll is quickest under a sort, and with its rows out of TOAST.
roll_up() {
	echo "SET enable_hashagg = off;
		CREATE TABLE $1 AS SELECT $2, $TENANT_DAY AS day, NULL::hll AS visitors FROM hits WITH NO DATA;
		ALTER TABLE $1 ALTER visitors SET STORAGE PLAIN;
		INSERT INTO $1 SELECT $2, $TENANT_DAY AS day, hll_add_agg(hll_hash_bigint(visitor), 13)
		FROM hits GROUP BY $2, day;
		ALTER TABLE $1 ADD PRIMARY KEY ($2, day)"
}

# The views are back-filled, but get their last day from writers, and nobody compacts them.
fill() {
	local written=$((TENANT_ROWS - TENANT_ROWS / 30)) name
	make_traffic traffic "$TENANT_ROWS"
	make_hits hits "traffic WHERE n <= $written"
	progress "tracking three views, and rolling up two tables of hll"
	sql <<-SQL >/dev/null
		$(track_view sites hits site 'dcsw_agg(visitor, ts) AS visitors');
		$(track_view timeless hits site 'dcsw_agg(visitor) AS visitors');
		$(track_view pages hits 'site, path' 'dcsw_agg(visitor, ts) AS visitors');
		$(write_batches hits traffic $((written + 1)) "$TENANT_ROWS" 1000);
		$(roll_up hll_sites site);
		$(roll_up hll_pages 'site, path');
	SQL
	for name in hits sites_pieces timeless_pieces pages_pieces hll_sites hll_pages; do
		settle $name
	done
	for name in sites timeless pages; do
		[[ $(sql "SELECT abs(dcsw_count(dcsw_union_agg(visitors))::float8 /
			(SELECT count(DISTINCT visitor) FROM hits WHERE site = 1) - 1) < 0.04
			FROM $name WHERE site = 1") == t ]] || fail "$name does not hold the largest site's visitors"
	done
}

# Usage: ask QUESTION MOST_OVER_HLL VIEW ROLL_UP QUERY.  In the query, COUNT and SOURCE stand
# for what differs between the two.
ask() {
	local ours=${5/COUNT/dcsw_count(dcsw_union_agg(visitors))}
	local theirs=${5/COUNT/hll_cardinality(hll_union_agg(visitors))}
	contender dcsw "${ours/SOURCE/$3}"
	contender hll "${theirs/SOURCE/$4}"
	race "${1,}"
	report "$1" "${median[dcsw]}" "${median[hll]}" "$2"
}

# Usage: report LABEL OURS HLL [MOST_OVER_HLL]
report() {
	local verdict=-
	[[ ! ${4:-} ]] || verdict=$(target "$2 / $3" '<=' "$4")
	row "$1" "$(figure "$2")" "$(figure "$3")" "$(ratio "$2" "$3")" "$verdict"
}

measure_reads() {
	local site="SELECT COUNT FROM SOURCE WHERE $month AND site"
	table tenant_reads "Visitors from $TENANT_ROWS page views of $TENANT_SITES sites over 30 days" \
		Question ms "hll, ms" "Over hll" Target
	ask "A month of the largest site" 2.5 sites hll_sites "$site = 1"
	ask "The same without times" 0.9 timeless hll_sites "$site = 1"
	ask "A month of a middling site" 2 sites hll_sites "$site = $middling_site"
	ask "A daily chart of all sites" 3 sites hll_sites \
		"SELECT day, COUNT FROM SOURCE WHERE $month GROUP BY day ORDER BY day"
	contender regrouping "SELECT day, count(visitors) FROM sites WHERE $month GROUP BY day"
	race "the view alone"
	report "Of that, the view's own grouping of pieces" "${median[regrouping]}" "${median[hll]}"
	ask "Top sites" 0.65 sites hll_sites \
		"SELECT site, COUNT FROM SOURCE WHERE $month GROUP BY site ORDER BY 2 DESC LIMIT 10"
	ask "Top pages of the largest site" 0.8 pages hll_pages \
		"SELECT path, COUNT FROM SOURCE WHERE $month AND site = 1 GROUP BY path ORDER BY 2 DESC LIMIT 10"
}

build_time() {
	if [[ $1 == hll ]]; then
		sql "DROP TABLE hll_pages"
		time_once "$(roll_up hll_pages 'site, path')"
	else
		sql "DROP VIEW IF EXISTS by_page CASCADE"
		time_once "$(track_view by_page hits 'site, path' 'dcsw_agg(visitor) AS visitors')"
	fi | cut -f 1
}

megabytes() {
	sql "SELECT pg_total_relation_size('$1') / 2.0 ^ 20"
}

measure_backfill() {
	ROUNDS=$((ROUNDS < 3 ? ROUNDS : 3)) race_with build_time dcsw hll
	table tenant_backfill "A view by site, path and day, without times, of $(sql 'SELECT count(*) FROM hll_pages') groups" \
		Measure dcsw hll "Over hll" Target
	report "Back-fill, ms" "${median[dcsw]}" "${median[hll]}" 1.2
	report "Size with indexes, MB" "$(megabytes by_page_pieces)" "$(megabytes hll_pages)" 1.3
}

fill
measure_reads
measure_backfill
