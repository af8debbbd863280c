# Trackers of both forms on hypertables.  After each step they must equal their own queries over
# a plain table of all the rows so far, and a frequency sketch shows any row counted twice.
use strict;
use warnings;

use Operations;
use Platforms;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'TimescaleDB is not installed' unless is_installed('timescaledb');

my $server = start_preloaded('main', 'timescaledb', 'timescaledb.telemetry_level = off',
	'timescaledb.max_background_workers = 0', 'timescaledb.max_open_chunks_per_insert = 3');
my $database = 'postgres';

sub sql { return $server->safe_psql($database, $_[0]) }

# Whether this version has a function or a setting.
sub offers
{
	my ($name) = @_;
	return sql("SELECT EXISTS (SELECT FROM pg_proc WHERE proname = '$name')
		OR EXISTS (SELECT FROM pg_settings WHERE name = 'timescaledb.$name')") eq 't';
}

sub new_database
{
	($database) = @_;
	$server->safe_psql('postgres', "CREATE DATABASE $database");
	return;
}

my $is_full = sql('SHOW timescaledb.license') eq 'timescale';
my $QUIET = 'SET client_min_messages = error;';
note 'TimescaleDB ', sql("SELECT extversion FROM pg_extension WHERE extname = 'timescaledb'");

my %queries = (
	daily => q{SELECT time_bucket('1 day', seen_at) AS day, site, dcsw_agg(visitor, seen_at) AS sketch
		FROM %s GROUP BY 1, 2},
	zoned => q{SELECT time_bucket('1 week', seen_at, 'America/New_York') AS week,
		dcsw_agg(visitor, seen_at, 'skyband') FILTER (WHERE site = 1) AS sketch
		FROM %s WHERE site < 2 GROUP BY 1});
my $TABLES = q{
	CREATE TABLE events (spare text, site integer, visitor integer, seen_at timestamptz NOT NULL);
	CREATE TABLE observed (site integer, visitor integer, seen_at timestamptz);};
my $HYPERTABLE = q{SELECT create_hypertable('events', 'seen_at',
	chunk_time_interval => interval '1 day', migrate_data => true);};
my $HITS = q{SELECT dcsw_track('events', 'hits', 'visitor', 'seen_at', '{site}', 'frequency');};
my $VIEWS = join '',
  map { "CREATE VIEW $_ AS @{[ sprintf $queries{$_}, 'events' ]}; SELECT dcsw_track('$_');" }
  sort keys %queries;

my $batches = 0;

# A query for 600 rows, which are spread over some days of 2026 out of order.
sub rows_of
{
	my ($first_day, $days) = @_;
	$batches++;
	return "SELECT i % 3, i * 7919 % 401 + $batches * 100, timestamptz '2026-01-01 00:00Z'
		+ ($first_day + i % $days) * interval '24 hours' + i * interval '2 minutes'
		FROM generate_series(1, 600) AS i";
}

sub insert
{
	my $rows = rows_of(@_);
	return "INSERT INTO observed $rows; INSERT INTO events (site, visitor, seen_at) $rows;";
}

sub copy
{
	my $rows = rows_of(@_);
	return "INSERT INTO observed $rows; COPY events (site, visitor, seen_at) FROM STDIN;\n"
	  . sql("COPY ($rows) TO STDOUT") . "\n\\.\n";
}

# Runs a script in a new session, and then compares the trackers that exist with the truth.
sub step
{
	my ($name, $script) = @_;
	my %pairs = (
		hits => [
			'SELECT site, dcsw_rows(sketch) FROM hits',
			'SELECT site, count(*) FROM observed GROUP BY site'
		],
		map { $_ => [ "TABLE $_", sprintf $queries{$_}, 'observed' ] } keys %queries);

	my $messages = error_of($server, $database, $script);
	die "$name: $messages" if $messages =~ /ERROR: |WARNING: .*tracker/;

	my @trackers = split /\n/, sql('SELECT tracker::text FROM dcsw_trackers ORDER BY 1');
	my $differences = join ' UNION ALL ', map {
		my ($got, $true) = @{ $pairs{$_} };
		"SELECT '$_' FROM (($got EXCEPT $true) UNION ALL ($true EXCEPT $got)) AS wrong"
	} @trackers;
	is(sql("SELECT 'differing:', count(*) FROM ($differences) AS wrong"), 'differing:|0', $name);
	return;
}

sub chunk_of
{
	return sql("SELECT format('%I.%I', chunk_schema, chunk_name) FROM timescaledb_information.chunks
		WHERE hypertable_name = 'events' AND range_start = timestamptz '2026-01-01 00:00Z' + $_[0] * interval '24 hours'");
}

my $COMPRESSIBLE = "ALTER TABLE events SET (timescaledb.compress, timescaledb.compress_segmentby = 'site');";
my $COMPRESS = "SELECT compress_chunk(chunk, true) FROM show_chunks('events') AS chunk;";
my $AS_REPLICA = 'SET session_replication_role = replica;';

sql("CREATE EXTENSION dcsw; $TABLES $HYPERTABLE");
step('back-fill from chunks', insert(0, 5) . $HITS . $VIEWS);
step('inserts into old and new chunks', insert(3, 4));
step('chunks made after a column was dropped', 'ALTER TABLE events DROP spare;' . insert(5, 4));
step('COPY', copy(7, 5));
step('more chunks in one statement than stay open', insert(0, 20) . copy(2, 20));
step('late rows', insert(-40, 2));
step('a row written straight to a chunk',
	join '', map { "INSERT INTO $_ (site, visitor, seen_at) VALUES (1, -1, '2026-01-02 12:00Z');" }
	  'observed', chunk_of(1));
step('a rollback that takes its chunks along', 'BEGIN;' . insert(30, 2) . 'ROLLBACK;');
step('a session in the replica role makes its first chunks', $AS_REPLICA . insert(30, 2));
step('and writes to chunks that others made', $AS_REPLICA . copy(0, 12));
step('a writer that may only insert',
	'CREATE ROLE writer; GRANT INSERT ON events, observed TO writer; SET ROLE writer;' . insert(32, 2));
step('widening a column', 'ALTER TABLE events ALTER visitor TYPE bigint;' . insert(33, 2));
step('a refresh', 'SELECT dcsw_refresh(tracker) FROM dcsw_trackers');

SKIP:
{
	skip 'this edition of TimescaleDB has no compression', 7 unless $is_full;
	step('compressing', "$QUIET $COMPRESSIBLE $COMPRESS");
	step('late rows for compressed chunks', insert(0, 3) . copy(1, 3));
	step('back-fill from compressed and partly compressed chunks',
		"SELECT dcsw_untrack(tracker) FROM dcsw_trackers; DROP VIEW daily, zoned; $HITS $VIEWS");
	step('compressing again', "$QUIET $COMPRESS");
	step('an update that decompresses rows', 'UPDATE events SET site = site WHERE visitor % 50 = 0');
	step('decompressing', "$QUIET SELECT decompress_chunk(chunk, true)
		FROM show_chunks('events', newer_than => timestamptz '2026-01-04 00:00Z') AS chunk");
	step('merging chunks', "CALL merge_chunks('@{[ chunk_of(5) ]}', '@{[ chunk_of(6) ]}');" . insert(5, 2));
}

SKIP:
{
	skip 'this TimescaleDB cannot split chunks', 2 unless $is_full && offers('split_chunk');
	step('splitting a chunk', "CALL split_chunk('@{[ chunk_of(4) ]}')");
	step('both halves count rows in the replica role', $AS_REPLICA . insert(4, 1));
}

SKIP:
{
	skip 'this TimescaleDB cannot detach chunks', 3 unless $is_full && offers('attach_chunk');
	my $chunk = chunk_of(9);
	like(
		error_of($server, $database, "CALL detach_chunk('$chunk'); INSERT INTO $chunk TABLE $chunk"),
		qr/cannot feed a tracker.*Drop the trigger/s,
		'a detached chunk feeds no tracker');
	my @warnings = error_of($server, $database,
		qq{CALL attach_chunk('events', '$chunk', '{"seen_at": ["2026-01-10 00:00Z", "2026-01-11 00:00Z"]}')})
	  =~ /tracker "(\w+)" does not count the rows/g;
	is("@warnings", 'daily hits zoned', 'attaching a table with rows warns');
	step('and counts only those that come later', $AS_REPLICA . insert(9, 1));
}

SKIP:
{
	skip 'this TimescaleDB cannot disable triggers', 1
	  if error_of($server, $database, 'BEGIN; ALTER TABLE events DISABLE TRIGGER ALL; ROLLBACK') =~ /0A000/;
	step('a pause leaves out rows of old and new chunks, and then ends', qq{
		$QUIET ALTER TABLE events DISABLE TRIGGER ALL; RESET client_min_messages;
		INSERT INTO events (site, visitor, seen_at) @{[ rows_of(34, 2) ]};
		ALTER TABLE events ENABLE TRIGGER ALL;
		$AS_REPLICA} . insert(34, 2));
}

is(sql("SELECT count(*) > 3 FROM drop_chunks('events', timestamptz '2026-01-03 00:00Z')"), 't', 'chunks expire');
step('and their rows stay counted', '');

my $dump = $server->basedir . '/dump';
$server->command_ok([ 'pg_dump', '-Fc', '-f', $dump, $database ], 'pg_dump');
new_database('restored');
sql("$QUIET CREATE EXTENSION timescaledb; SELECT timescaledb_pre_restore()");
$server->command_checks_all([ 'pg_restore', '-d', $database, $dump ], 0, [], [qr/\A(?!.*tracker)/s], 'pg_restore');
step('a restore keeps the history', 'SELECT timescaledb_post_restore()');
step('and goes on counting', $AS_REPLICA . insert(2, 4) . copy(50, 2));
is(sql('SELECT state, count(*) FROM dcsw_trackers GROUP BY state'), 'live|3', 'with all trackers live');

sql("SELECT dcsw_untrack('hits'), dcsw_untrack('daily'); $QUIET DROP VIEW zoned CASCADE;" . insert(60, 1));
is(sql("SELECT count(*) FROM pg_trigger WHERE tgname LIKE 'dcsw%'"), 0, 'no chunk keeps a trigger');

# This tracker is older than the database's TimescaleDB, and has no trigger for updates.
new_database('converted');
sql("CREATE EXTENSION dcsw; $TABLES $HITS" . insert(0, 3));
sql("$QUIET CREATE EXTENSION timescaledb");
step('making a hypertable of a tracked table', "$QUIET BEGIN; $HYPERTABLE" . insert(2, 2) . 'COMMIT');
like(error_of($server, $database, "SELECT dcsw_track('hits')"), qr/now has up-to-date triggers/, 'tracking it again');
like(error_of($server, $database, "SELECT dcsw_track('hits')"), qr/already tracked, skipping/, 'is needed once');
step('for the replica role', $AS_REPLICA . insert(4, 2) . insert(0, 6));
sql('UPDATE events SET visitor = visitor + 1');
step('while an update still adds no row', '');

SKIP:
{
	skip 'this TimescaleDB has no direct compression', 1
	  unless $is_full && offers('enable_direct_compress_insert');
	step('direct compression passes over no row', qq{$QUIET $COMPRESSIBLE
		SET timescaledb.enable_direct_compress_copy = on;
		SET timescaledb.enable_direct_compress_insert = on;} . copy(10, 2) . insert(12, 2));
}

# Totals, whose buckets are time_bucket()'s.  The rows are those of the last 20 days.
new_database('totals');
my $totals = q{SELECT time_bucket('1 day', seen_at, 'Asia/Tokyo') AS day, count(*), sum(amount), avg(amount) FILTER (WHERE id % 2 = 0)
	FROM sales GROUP BY 1};
my $SELL = q{INSERT INTO sales SELECT i, i % 9 - 2.5, now() - i * interval '1 hour' FROM generate_series(1, 480) AS i;};
sql(qq{$QUIET CREATE EXTENSION timescaledb; CREATE EXTENSION dcsw;
	CREATE TABLE sales (id integer, amount numeric(6, 2), seen_at timestamptz NOT NULL, UNIQUE (id, seen_at));
	SELECT create_hypertable('sales', 'seen_at', chunk_time_interval => interval '3 days');
	CREATE VIEW plain AS $totals; CREATE VIEW all_days AS $totals; CREATE VIEW last_days AS $totals;
	$SELL SELECT dcsw_track('all_days'), dcsw_track('last_days', retention => '7 days')});

sub totals_step
{
	my ($name, $script) = @_;
	my $listed = q{day >= time_bucket('1 day', now() - interval '7 days', 'Asia/Tokyo')};

	sql("$QUIET $script");
	is( sql(qq{SELECT ARRAY(SELECT v::text FROM all_days AS v ORDER BY day) = ARRAY(SELECT v::text FROM plain AS v ORDER BY day),
			ARRAY(SELECT v::text FROM last_days AS v ORDER BY day) = ARRAY(SELECT v::text FROM plain AS v WHERE $listed ORDER BY day)}),
		't|t', "totals: $name");
	return;
}

totals_step('a back-fill and new rows', $SELL);
totals_step('an update', 'UPDATE sales SET amount = -amount WHERE id % 3 = 0');
totals_step('an upsert', 'INSERT INTO sales SELECT id + id % 2 * 1000, 7, seen_at FROM sales WHERE id % 5 = 0
	ON CONFLICT (id, seen_at) DO UPDATE SET amount = excluded.amount');
totals_step('a refresh of some days', q{DELETE FROM sales WHERE seen_at > now() - interval '3 days' AND id % 4 = 0;
	SELECT dcsw_refresh(tracker, $$day > now() - interval '5 days'$$) FROM dcsw_trackers});

SKIP:
{
	skip 'this edition of TimescaleDB has no compression', 3 unless $is_full;
	my $compress = "SELECT compress_chunk(chunk, true) FROM show_chunks('sales') AS chunk;";
	totals_step('an update of compressed rows', "ALTER TABLE sales SET (timescaledb.compress, timescaledb.compress_orderby = 'seen_at, id');
		$compress UPDATE sales SET amount = amount + 1 WHERE id % 7 = 0");
	totals_step('an upsert into them', "$compress INSERT INTO sales SELECT id, 8, seen_at FROM sales WHERE id % 11 = 0
		ON CONFLICT (id, seen_at) DO UPDATE SET amount = excluded.amount");
	totals_step('a refresh from them', $compress . q{SELECT dcsw_refresh(tracker, $$day < now() - interval '2 days'$$) FROM dcsw_trackers});
}

new_database('manual');
sql("$QUIET CREATE EXTENSION timescaledb; CREATE EXTENSION dcsw");
like(sql(join '', examples_needing('docs/timescaledb.md', 'TimescaleDB')), qr/^2\z/m, "the manual's tracker");

SKIP:
{
	skip 'this edition of TimescaleDB has no continuous aggregates', 5 unless $is_full;
	like(sql(join '', examples_needing('docs/timescaledb.md', "TimescaleDB's full edition")),
		qr/^2\z/m, "the manual's continuous aggregate");

	my $hourly = "SELECT time_bucket('1 hour', seen_at) AS hour, dcsw_agg(visitor, seen_at) AS sketch FROM events GROUP BY 1";
	my $REFRESH = join '', map { "CALL refresh_continuous_aggregate('$_', NULL, NULL);" } qw(hours days);
	my $same_days = q{SELECT count(*) FROM days JOIN (SELECT time_bucket('1 day', seen_at) AS day,
		dcsw_agg(visitor, seen_at) AS sketch FROM observed GROUP BY 1) AS truth USING (day, sketch)};
	sql(qq{$QUIET $TABLES $HYPERTABLE @{[ insert(0, 3) ]}
		CREATE MATERIALIZED VIEW hours WITH (timescaledb.continuous, timescaledb.materialized_only = false) AS $hourly;
		CREATE MATERIALIZED VIEW days WITH (timescaledb.continuous, timescaledb.materialized_only = false) AS
		SELECT time_bucket('1 day', hour) AS day, dcsw_union_agg(sketch) AS sketch FROM hours GROUP BY 1});
	is(sql($same_days), 3, 'a continuous aggregate over another has the bytes of a plain query');
	is(sql(insert(3, 2) . $same_days), 5, 'also for rows that it has yet to store');
	is(sql(insert(0, 2) . $REFRESH . $same_days), 5, 'and for late rows, after a refresh');
	sql("$QUIET ALTER MATERIALIZED VIEW days SET (timescaledb.compress);
		SELECT compress_chunk(chunk) FROM show_chunks('days') AS chunk;
		SELECT drop_chunks('events', timestamptz '2027-01-01 00:00Z')");
	is(sql($same_days), 5, 'and when it is compressed and the rows are gone');
}

done_testing();
