# shellcheck shell=bash
#
# What a suite is written with: see README.md.  Suites run from the root of the tree.

set -euo pipefail
shopt -s inherit_errexit
: "${RESULTS:?run suites through make bench}" "${SCALE:?}" "${ROUNDS:?}" "${CLOCK:?}"

# Each contender's median in the last race that it ran in.
declare -A median=()

contender_names=()
contender_statements=()
contender_settings=()

progress() {
	echo "   $*" >&2
}

fail() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Runs its argument, or else its input, and prints the rows with tabs between the columns.
sql() {
	psql -XqAt -F $'\t' -v ON_ERROR_STOP=1 ${1+-c "$1"}
}

# A row count, times SCALE.
scaled() {
	awk "BEGIN { printf \"%.0f\", $1 * $SCALE }"
}

# The value of an arithmetic expression to three digits, or whole if it has more.
figure() {
	awk "BEGIN { x = $1; size = x < 0 ? -x : x; digits = 0
		while (size > 0 && size < 99.95) { size *= 10; digits++ }
		printf \"%.\" digits \"f\", x }"
}

ratio() {
	figure "($1) / ($2)"
}

# Usage: target EXPRESSION OPERATOR LIMIT.  Prints a cell such as "≤ 1.25: met".
target() {
	local sign=${2/<=/≤}
	echo "${sign/>=/≥} $3: $(awk "BEGIN { print ((($1) $2 $3) ? \"met\" : \"missed\") }")"
}

# Usage: table NAME CAPTION HEADING...  Starts a table; the name is unique among all suites.
table() {
	table_file=$RESULTS/$1.tsv
	table_width=$(($# - 2))
	echo "# $2" >"$table_file"
	row "${@:3}"
}

# Adds a row to the table.  An empty cell means that a command failed: write - for none.
row() {
	local cell IFS=$'\t'
	(($# == table_width)) || fail "a row has $# cells, not $table_width: $*"
	for cell; do
		[[ $cell ]] || fail "a row has an empty cell: $*"
	done
	echo "$*" >>"$table_file"
}

# Adds a row for each line of its input, with tabs between the cells.
rows() {
	local cells
	while IFS=$'\t' read -ra cells; do
		row "${cells[@]}"
	done
}

# Usage: contender NAME STATEMENT [SETTING=VALUE]...  Enters a statement for the next race.
contender() {
	local settings=("${@:3}")
	contender_names+=("$1")
	contender_statements+=("$2")
	contender_settings+=("${settings[*]/#/SET }")
}

# Sets `median` from lines of a contender's name, a tab and a sample.
take_medians() {
	local name value
	# shellcheck disable=SC2034 # the suites read it
	while IFS=$'\t' read -r name value; do
		median[$name]=$value
	done < <(sort -t $'\t' -k 2,2g <<<"$1" | awk -F '\t' '{ sample[$1, ++n[$1]] = $2 } END {
		for (name in n)
			printf "%s\t%.9g\n", name,
				(sample[name, int((n[name] + 1) / 2)] + sample[name, int(n[name] / 2) + 1]) / 2 }')
}

race_script() {
	local i round
	for i in "${!contender_names[@]}"; do
		echo "CALL define_timer('timer$i', \$sql\$${contender_statements[i]}\$sql\$,
			\$sql\$${contender_settings[i]}\$sql\$);"
	done
	# A session's first scan maps the shared buffers, and few samples cannot outvote that one.
	(($1 >= 3)) || echo "DO 'BEGIN PERFORM pg_temp.timer0(''$CLOCK''); END';"
	for ((round = 1; round <= $1; round++)); do
		for i in "${!contender_names[@]}"; do
			echo "SELECT \$sql\$${contender_names[i]}\$sql\$, pg_temp.timer$i('$CLOCK');"
		done
		printf '%s\n' '\warn -n .'
	done
}

# Usage: race WHAT [MOST_ROUNDS].  Times the contenders in turn, round after round, in one
# session, and sets their medians in milliseconds.
race() {
	local samples rounds=$((${2:-ROUNDS} < ROUNDS ? ${2:-ROUNDS} : ROUNDS))
	printf '   timing %s ' "$1" >&2
	samples=$(race_script "$rounds" | sql)
	echo >&2
	take_medians "$samples"
	contender_names=() contender_statements=() contender_settings=()
}

# Usage: race_with FUNCTION NAME...  The same for what is not one statement: in each round,
# `FUNCTION NAME` prints one sample, in any unit.
race_with() {
	local round name sample samples=()
	printf '   timing %s ' "${*:2}" >&2
	for ((round = 1; round <= ROUNDS; round++)); do
		for name in "${@:2}"; do
			sample=$("$1" "$name")
			[[ $sample =~ ^[0-9.e+-]+$ ]] || fail "\"$1 $name\" printed \"$sample\", not a number"
			samples+=("$name"$'\t'"$sample")
		done
		printf . >&2
	done
	echo >&2
	take_medians "$(printf '%s\n' "${samples[@]}")"
}

# Leaves a new table with nothing for its first reader to do, and in shared buffers.
settle() {
	sql "VACUUM (FREEZE, ANALYZE) $1"
	sql "SELECT pg_prewarm('$1')" >/dev/null
}

# Usage: program NAME [ARGUMENT]...  Builds and runs bench/programs/NAME.c.
program() {
	MAKEFLAGS='' make -s -j2 -f bench/programs.mk "build/native/bench/programs/$1" >/dev/null
	"build/native/bench/programs/$1" "${@:2}"
}

table_exists() {
	[[ $(sql "SELECT to_regclass('$1') IS NOT NULL") == t ]]
}

EVENT_ROWS=$(scaled 10000000)
EVENT_KEYS=$((EVENT_ROWS / 5))
EVENTS_START="timestamptz '2026-01-01 00:00+00'"

# Usage: need_events sorted|shuffled.  Makes the table of that name, (key bigint, ts
# timestamptz), with keys drawn evenly and microsecond times over 30 days.
need_events() {
	local step=$((30 * 86400 * 1000000 / EVENT_ROWS)) place=g
	! table_exists "$1" || return 0
	[[ $1 == sorted ]] || place="abs(hashint8extended(g, 3) % $EVENT_ROWS)"
	progress "generating $EVENT_ROWS $1 events"
	sql "CREATE UNLOGGED TABLE public.$1 WITH (autovacuum_enabled = off) AS
		SELECT abs(hashint8extended(g, 1) % $EVENT_KEYS) AS key, $EVENTS_START +
			($place * $step + abs(hashint8extended(g, 2) % $step)) * interval '1 us' AS ts
		FROM (SELECT generate_series(0::bigint, $EVENT_ROWS - 1) AS g) AS numbers"
	settle "$1"
}

# Usage: need_data flights|retail.  Loads that file of DATA into a table of the same name.
need_data() {
	local -A columns=(
		[flights]='tailnum text, ts timestamptz, sched_ts timestamptz, carrier text, origin text,
			dest text'
		[retail]='customer text, ts timestamptz, invoice text, stock_code text, country text,
			quantity integer, unit_price numeric'
	)
	! table_exists "public.$1" || return 0
	progress "loading $1.csv.gz"
	sql "CREATE UNLOGGED TABLE public.$1 (${columns[$1]})"
	gzip -dc "$DATA/$1.csv.gz" | sql "COPY public.$1 FROM STDIN (FORMAT csv, HEADER)"
	settle "public.$1"
}
