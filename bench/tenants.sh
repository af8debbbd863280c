# shellcheck shell=bash
#
# The workload of a product with many tenants, for the suites that have "tenant" in their names.
# Sites and paths follow Zipf's law, so most groups hold a few keys and a batch touches many.

export PGOPTIONS='-c synchronous_commit=off -c client_min_messages=warning'

# shellcheck disable=SC2034 # the suites read it
TENANT_ROWS=$(scaled 2000000)
TENANT_SITES=2000
TENANT_PATHS=300
TENANT_DAY="(ts AT TIME ZONE 'UTC')::date"

# Usage: zipf COUNT SEED.  An expression of g that draws from 1 to COUNT, with exponent 1.
zipf() {
	echo "width_bucket(abs(hashint8extended(g, $2) % 1000000000) / 1e9::float8,
		(SELECT array_agg(below ORDER BY rank) FROM (
			SELECT rank, (sum(weight) OVER (ORDER BY rank) - weight) / sum(weight) OVER () AS below
			FROM generate_series(1, $1) AS rank, CAST(1.0 / rank AS float8) AS weight) AS shares))"
}

# Usage: make_traffic NAME ROWS.  Page views of the last 30 days, numbered in order of time.
# A site has about one visitor for every four of its rows.
make_traffic() {
	progress "generating $2 page views of $TENANT_SITES sites"
	sql "CREATE UNLOGGED TABLE $1 WITH (autovacuum_enabled = off) AS
		SELECT g AS n, site, '/page/' || page AS path,
			site * 1000000000::bigint + abs(hashint8extended(g, 3) % ($2 / 32 / site + 1)) AS visitor,
			now() - ($2 - g) * interval '720 hours' / $2 AS ts,
			(abs(hashint8extended(g, 4) % 10000) * 0.01)::numeric(8, 2) AS amount
		FROM (SELECT g, $(zipf $TENANT_SITES 1) AS site, $(zipf $TENANT_PATHS 2) AS page
			FROM generate_series(1::bigint, $2) AS g OFFSET 0) AS draws;
		CREATE INDEX ON $1 (n)"
	settle "$1"
}

# Usage: make_hits NAME SOURCE.  The application's table, with the rows of a FROM clause.
make_hits() {
	sql "CREATE TABLE $1 (id bigint GENERATED ALWAYS AS IDENTITY, site integer NOT NULL,
			path text NOT NULL, visitor bigint NOT NULL, ts timestamptz NOT NULL, amount numeric);
		INSERT INTO $1 (site, path, visitor, ts, amount) SELECT site, path, visitor, ts, amount FROM $2;
		ALTER TABLE $1 ADD PRIMARY KEY (id);
		CREATE INDEX ON $1 (site, ts)"
	settle "$1"
}

# Usage: track_view NAME TABLE GROUPS AGGREGATES.  Prints the statements for a view by those
# groups and by day.  Sketches that have times are rounded to at most a day.
track_view() {
	local resolution=NULL
	[[ $4 != *', ts)'* ]] || resolution="'1 day'"
	echo "CREATE VIEW $1 AS SELECT $3, $TENANT_DAY AS day, $4 FROM $2 GROUP BY $3, day;
		SELECT FROM dcsw_track('$1', resolution => $resolution)"
}

# Usage: write_batches TABLE TRAFFIC FIRST LAST SIZE [TIME].  Prints a statement that writes
# those rows of the traffic, and commits after every SIZE.
write_batches() {
	echo "DO \$\$ BEGIN FOR lowest IN $3 .. $4 BY $5 LOOP
		INSERT INTO $1 (site, path, visitor, ts, amount) SELECT site, path, visitor, ${6:-ts}, amount
		FROM $2 WHERE n BETWEEN lowest AND least(lowest + $5 - 1, $4);
		COMMIT;
	END LOOP; END \$\$"
}

# Usage: time_once STATEMENTS.  Prints the milliseconds that they take in a new session, the
# megabytes by which its address space grew at most, and the bytes of WAL.
time_once() {
	local kilobytes="substring(pg_read_file('/proc/self/status') FROM 'VmPeak:\\s*(\\d+)')::float8"
	sql <<-SQL
		LOAD 'dcsw';
		SELECT milliseconds('$CLOCK') AS start, $kilobytes AS kilobytes,
			pg_current_wal_insert_lsn() AS lsn \\gset
		\\o /dev/null
		$1;
		\\o
		SELECT milliseconds('$CLOCK') - :start, ($kilobytes - :kilobytes) / 1024,
			pg_current_wal_insert_lsn() - :'lsn'
	SQL
}
