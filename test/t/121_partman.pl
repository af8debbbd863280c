# A tracked view under pg_partman, version 4 or 5: its maintenance neither loses nor repeats a row.
use strict;
use warnings;

use Operations;
use Platforms;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'pg_partman is not installed' unless is_installed('pg_partman');

my $server = start_server('main');

sub sql { return $server->safe_psql('postgres', $_[0]) }

sql('CREATE SCHEMA partman; CREATE EXTENSION pg_partman SCHEMA partman');
my $version = sql("SELECT extversion FROM pg_extension WHERE extname = 'pg_partman'");
my $layout = $version =~ /^4\./ ? "p_type => 'native', p_interval => 'daily'" : "p_interval => '1 day'";
note "pg_partman $version";

my $query = q{
	SELECT (seen_at AT TIME ZONE 'UTC')::date AS day, dcsw_agg(visitor, seen_at) AS visitors,
	       dcsw_agg(visitor, seen_at, 'frequency') AS hits, count(*), sum(amount)
	FROM events GROUP BY 1};

# Writes 100 rows for each of these days, counted from today.
sub insert
{
	my ($first, $last) = @_;
	return qq{
		WITH written AS (
		    INSERT INTO events
		    SELECT i % 70 + day * 10, current_date + day + i * interval '10 minutes'
		    FROM generate_series($first, $last) AS day, generate_series(1, 100) AS i RETURNING *)
		INSERT INTO observed TABLE written;};
}

# Runs a script, which must not warn, and compares the view with the rows written so far.
sub step
{
	my ($name, $script) = @_;

	unlike(error_of($server, 'postgres', $script), qr/^\S* ?(ERROR|WARNING):/m, "$name: runs");
	is( sql('SELECT day, md5(visitors::bytea), dcsw_rows(hits), count, sum FROM daily ORDER BY day'),
		sql(q{SELECT seen_at::date, md5(dcsw_agg(visitor, seen_at)::bytea), count(*), count(*), sum(amount)
			  FROM observed GROUP BY 1 ORDER BY 1}),
		"$name: counts each row once");
	is(sql('TABLE totals'), sql('SELECT count(*), avg(amount) FROM observed'), "$name: also in a view of totals alone");
	return;
}

sub rows_in { return sql("SELECT count(*) FROM $_[0]") }

sub partitions { return rows_in("pg_inherits WHERE inhparent = 'events'::regclass") }

step('tracking before pg_partman takes over', qq{
	CREATE TABLE events (visitor integer, seen_at timestamptz NOT NULL, amount numeric DEFAULT 1.5)
		PARTITION BY RANGE (seen_at);
	CREATE TABLE observed (LIKE events);
	CREATE VIEW daily AS $query;
	SELECT dcsw_track('daily');
	CREATE VIEW totals AS SELECT count(*), avg(amount) FROM events;
	SELECT dcsw_track('totals');
	SELECT partman.create_parent('public.events', 'seen_at', $layout, p_premake => 3);} . insert(-2, 2));

my $before = partitions();
step('maintenance', 'SELECT partman.run_maintenance();' . insert(3, 4));
cmp_ok(partitions(), '>', $before, 'it made partitions');
is(rows_in('events_default'), 0, 'which took the new rows');

step('rows that have no partition', insert(-12, -9));
is(rows_in('events_default'), 400, 'they are in the default one');
step('partition_data_time', "SELECT partman.partition_data_time('public.events')");
is(rows_in('events_default'), 300, 'it moved a day');
step('partition_data_proc', "CALL partman.partition_data_proc('public.events', p_wait => 0)");
is(rows_in('events_default'), 0, 'it moved the rest');

step('correcting moved rows', join '', map { "UPDATE $_ SET amount = -2.5 WHERE visitor % 3 = 0;" } qw(events observed));

my $written = rows_in('observed');
step('a retention that detaches', q{
	UPDATE partman.part_config SET retention = '10 days', retention_keep_table = true;
	SELECT partman.run_maintenance()});
my $left = rows_in('events');
cmp_ok($left, '<', $written, 'it took rows away');
step('a retention that drops', q{
	UPDATE partman.part_config SET retention = '5 days', retention_keep_table = false;
	SELECT partman.run_maintenance();} . insert(0, 0));
is(rows_in('events'), $written - 400 + 100, 'it took the other old rows');

step('widening a column', 'ALTER TABLE events ALTER visitor TYPE bigint;' . insert(1, 2));
is(sql('SELECT DISTINCT state FROM dcsw_trackers'), 'live', 'the trackers are still live');

done_testing();
