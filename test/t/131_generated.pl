# Trackers on generated columns: virtual ones (PostgreSQL 18) and SET EXPRESSION (17).
use strict;
use warnings;

use Operations;
use Test::More;

my $server = start_server('main');
my $major = $server->pg_version->major;

plan skip_all => 'needs PostgreSQL 17' if $major < 17;

# `share` cannot be computed for the rows that the view leaves out.
my $QUERY = q{
	SELECT day, dcsw_agg(person, seen_at, 'exact') AS people, count(*) AS visits, sum(share) AS shares
	FROM visits WHERE parts <> 0 GROUP BY 1};
my $COLUMNS_QUERY = q{SELECT day, dcsw_agg(person, seen_at, 'exact') FROM visits GROUP BY 1};

sub run
{
	my ($script) = @_;
	return $server->safe_psql('postgres', $script);
}

sub errors
{
	my ($script) = @_;
	return error_of($server, 'postgres', $script);
}

# Inserts a day's worth of visits, from the nth on.
sub visits_from
{
	my ($first) = @_;
	return qq{
		INSERT INTO visits (id, name, seen_at, booked_at, parts)
		SELECT n, (ARRAY['Ann', 'ANN', 'Bo', NULL])[n % 4 + 1] || n % 7, at, at - interval '10 days', n % 5
		FROM generate_series($first, $first + 95) AS n,
		     LATERAL (SELECT timestamptz '2026-01-01 00:00Z' + n * interval '15 minutes') AS times(at);};
}

# Both trackers must give what their queries give on the table.
sub check_views
{
	my ($name) = @_;
	is(run('SELECT * FROM daily ORDER BY 1'), run("$QUERY ORDER BY 1"), "$name: a view");
	is(run('SELECT * FROM by_columns ORDER BY 1'), run("$COLUMNS_QUERY ORDER BY 1"), "$name: columns");
	return;
}

my $REFRESH = q{SELECT dcsw_refresh('daily'), dcsw_refresh('by_columns');};

for my $kind ('STORED', $major >= 18 ? 'VIRTUAL' : ())
{
	my $divisor = $kind eq 'VIRTUAL' ? 'parts' : 'nullif(parts, 0)';

	run(qq{
		SET client_min_messages = error;
		DROP SCHEMA public CASCADE;
		CREATE SCHEMA public;
		CREATE EXTENSION dcsw;
		CREATE TABLE visits (id integer, name text, seen_at timestamptz, booked_at timestamptz, parts integer,
			day date GENERATED ALWAYS AS ((seen_at AT TIME ZONE 'UTC')::date) $kind,
			person text COLLATE "C" GENERATED ALWAYS AS (lower(name)) $kind,
			share integer GENERATED ALWAYS AS (60 / $divisor) $kind,
			unused integer GENERATED ALWAYS AS (id + 1) $kind) PARTITION BY RANGE (id);
		CREATE TABLE early PARTITION OF visits FOR VALUES FROM (0) TO (150);
		CREATE TABLE late (gone integer, LIKE visits INCLUDING GENERATED);
		ALTER TABLE late DROP gone;
		ALTER TABLE visits ATTACH PARTITION late DEFAULT;
		@{[ visits_from(0) ]}
		CREATE VIEW daily AS $QUERY;
		SELECT dcsw_track('daily'), dcsw_track('visits', 'by_columns', 'person', 'seen_at', '{day}', 'exact')});
	is(run(q{SELECT count(*) FROM dcsw_trackers WHERE state = 'live'}), 2, "$kind: both are tracked");
	check_views("$kind: back-filled");

	run(visits_from(100));
	check_views("$kind: inserted");

	run('UPDATE visits SET parts = parts + 1 WHERE id % 3 = 0; UPDATE visits SET name = $$Cy$$ WHERE name IS NULL');
	check_views("$kind: updated through the columns underneath");

	is(errors('ALTER TABLE visits ALTER unused SET EXPRESSION AS (id + 2)'),
		'', "$kind: a column that no view uses changes in silence");

	# The new expression reads another column.  The session has the old one in its cache.
	my $warnings = errors(qq{
		@{[ visits_from(200) ]}
		ALTER TABLE visits ALTER day SET EXPRESSION AS ((booked_at AT TIME ZONE 'Asia/Tokyo')::date);
		@{[ visits_from(5000) ]}});
	is_deeply([ sort $warnings =~ /WARNING: .* tracker "(\w+)" .* column "day"/g ],
		[qw(by_columns daily)], "$kind: SET EXPRESSION warns once for each tracker");
	like($warnings, qr/HINT: .*dcsw_refresh/, "$kind: and points to a refresh");
	is( run(q{SELECT * FROM daily WHERE day > '2026-02-01' ORDER BY 1}),
		run(qq{SELECT * FROM ($QUERY) AS truth WHERE day > '2026-02-01' ORDER BY 1}),
		"$kind: later rows follow the new expression");
	run($REFRESH);
	check_views("$kind: refreshed");

	# A query on the parent computes a virtual column by the parent's expression.
	$warnings = errors('ALTER TABLE early ALTER share SET EXPRESSION AS (parts)');
	is_deeply([ $warnings =~ /WARNING: .* tracker "(\w+)"/g ],
		[ $kind eq 'STORED' ? 'daily' : () ], "$kind: a partition's own expression");
	run(($kind eq 'STORED' ? $REFRESH : '') . visits_from(0));
	check_views("$kind: after that");

	run(q{CREATE VIEW of_late AS SELECT sum(unused) FROM late; SELECT dcsw_track('of_late')});
	like(errors('ALTER TABLE visits ALTER unused SET EXPRESSION AS (parts)'),
		qr/WARNING: .* tracker "of_late"/, "$kind: a change of the parent reaches a partition's tracker");
	is(run(q{SELECT dcsw_refresh('of_late') \gset} . visits_from(600) . 'TABLE of_late'),
		run('SELECT sum(parts) FROM late'), "$kind: which follows it");
}

SKIP:
{
	skip 'virtual columns need PostgreSQL 18', 1 if $major < 18;

	like(errors('ALTER TABLE visits ALTER share SET EXPRESSION AS (tableoid::integer)'),
		qr/ERROR: .*system column "tableoid"/, 'an expression that no tracker could follow is refused');
	is( run(q{
			SET client_min_messages = error;
			BEGIN;
			ALTER TABLE visits DISABLE TRIGGER USER;
			ALTER TABLE visits ALTER share SET EXPRESSION AS (id);
			SELECT state FROM dcsw_trackers WHERE tracker = 'daily'::regclass;
			ROLLBACK}),
		'paused',
		'a new expression does not end a pause');
	run(visits_from(300));
	check_views('after both are undone');

	run('CREATE DATABASE restored');
	$server->command_ok([ 'pg_dump', '-Fc', '-f', $server->basedir . '/dump', 'postgres' ], 'a dump');
	$server->command_ok([ 'pg_restore', '-d', 'restored', $server->basedir . '/dump' ], 'is restored');
	is( $server->safe_psql('restored', visits_from(400) . 'SELECT * FROM daily ORDER BY 1'),
		$server->safe_psql('restored', "$QUERY ORDER BY 1"),
		'with its tracker at work');

	is( run(q{
			CREATE ROLE analyst;
			GRANT SELECT (day) ON visits TO analyst;
			CREATE VIEW days AS SELECT day, count(*) FROM visits GROUP BY 1;
			ALTER VIEW days OWNER TO analyst;
			SELECT dcsw_track('days')}),
		'days',
		"a view's owner needs no right to the columns underneath");
}

done_testing();
