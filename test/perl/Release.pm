# Checks of the database that a release of dcsw made.  test/fixtures/VERSION/database.sql says what
# is in it, and Release.sql has the checks' own SQL.
package Release;

use strict;
use warnings;

use Exporter 'import';
use File::Basename qw(basename dirname);
use Test::More;

our @EXPORT = qw(@RELEASES $VERSION_QUERY dump_of restore_release copy_for_writing changed_answers
  check_answers check_trackers);

our @RELEASES = map { basename(dirname($_)) } glob 'test/fixtures/*/commit';
our $VERSION_QUERY = q{SELECT extversion FROM pg_extension WHERE extname = 'dcsw'};

sub dump_of
{
	my ($server, $database) = @_;
	my ($dump, $errors) =
	  PostgreSQL::Test::Utils::run_command([ 'pg_dump', '--no-sync', $server->connstr($database) ]);
	die "pg_dump failed: $errors" if $errors ne '' || $dump eq '';
	return $dump =~ s/^\\(un)?restrict .*$//mgr;
}

# Restores a release's dump into a new database.  The extension is the current one, unless the
# option `version` names another, whose definitions then run on the current library.
sub restore_release
{
	my ($server, $database, $release, %options) = @_;

	$server->safe_psql('postgres', "CREATE DATABASE $database TEMPLATE template0");
	$server->safe_psql($database, "CREATE EXTENSION dcsw VERSION '$options{version}'") if $options{version};
	$server->safe_psql($database, "\\i test/fixtures/$release/dump.sql");
	return;
}

# Makes a copy of a database, and adds Release.sql to it.
sub copy_for_writing
{
	my ($server, $original, $copy) = @_;

	$server->safe_psql('postgres', "CREATE DATABASE $copy TEMPLATE $original");
	$server->safe_psql($copy, '\i test/perl/Release.sql');
	return;
}

# The answers that differ from those that the release gave, a line each.  Ask before any write.
sub changed_answers
{
	my ($server, $database) = @_;
	return $server->safe_psql(
		$database, q{
		WITH now AS (SELECT * FROM answers())
		(SELECT 'was', * FROM (TABLE answers_of_release EXCEPT ALL TABLE now) AS lost)
		UNION ALL
		(SELECT 'is', * FROM (TABLE now EXCEPT ALL TABLE answers_of_release) AS gained)
		ORDER BY 2, 1});
}

sub check_answers
{
	my ($server, $database, $stage) = @_;

	is(changed_answers($server, $database), '', "$stage: the same answers");
	my $found = $server->safe_psql(
		$database, q{
		SET enable_seqscan = off;
		EXPLAIN (COSTS OFF) SELECT FROM sketches WHERE dcsw_count(sketch) = 1;
		SELECT bool_and(name IN (SELECT name FROM sketches WHERE dcsw_count(sketch) = dcsw_count(s.sketch))
		                AND name IN (SELECT name FROM sketches WHERE sketch = s.sketch))
		FROM sketches AS s});
	like($found, qr/sketches_by_count.*\nt\z/s, "$stage: the indexes find every sketch");
	return;
}

# A step is a name, a script that prints nothing unless it finds a fault, and options.  After each,
# the live trackers must agree with `observed`.  One marked `undone` is then rolled back.  One marked
# `views` needs the functions and event triggers that came with tracked views, in 0.2.0.

# `$n` keeps the ids of one round of writes apart from those of another.
sub steps_that_write
{
	my ($n) = @_;
	return (
		[
			'inserts', qq{
			CALL insert_events(${n}000, ${n}099);
			BEGIN;
			SELECT format('CALL insert_events(%s, %1\$s)', id) FROM generate_series(${n}100, ${n}104) AS id \\gexec
			COMMIT;
			INSERT INTO resting SELECT * FROM stream(${n}000, ${n}099)}
		],
		[ 'updates and row moves', "CALL update_events(200 + 60 * $n, 259 + 60 * $n)" ],
		[
			# The oldest pieces go too, so this is undone, to leave them to the later steps.
			'DELETE and INSERT on the views', q{
			SELECT format('CREATE TEMP TABLE saved AS TABLE %s', name),
			       format('DELETE FROM %s', name),
			       format('SELECT %L FROM %1$s WHERE %s IS NOT NULL', name, min(sketch)),
			       format('INSERT INTO %s TABLE saved', name),
			       'DROP TABLE saved'
			FROM trackers
			WHERE state = 'live' AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = name::regclass)
			GROUP BY name \gexec}, undone => 1, views => 1
		],
		[
			'DELETE of some groups', q{
			SELECT format($$DELETE FROM %s WHERE site = 'shop'$$, name) FROM trackers
			WHERE 'site' = ANY (groups) AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = name::regclass)
			GROUP BY name \gexec
			UPDATE trackers SET condition = condition || $$ AND site IS DISTINCT FROM 'shop'$$
			WHERE 'site' = ANY (groups) AND EXISTS (SELECT FROM pg_trigger WHERE tgrelid = name::regclass)},
			undone => 1, views => 1
		],
		[
			'CREATE OR REPLACE VIEW', qq{
			SELECT format('CREATE OR REPLACE VIEW %s AS %s', name, query) FROM live WHERE query IS NOT NULL \\gexec
			CALL insert_events(${n}200, ${n}219)}, undone => 1, views => 1
		],
		[
			'widening', qq{
			ALTER TABLE events ALTER bytes TYPE bigint;
			ALTER TABLE parted ALTER bytes TYPE bigint, ALTER visitor TYPE bigint;
			CALL insert_events(${n}300, ${n}319);
			CALL update_events(${n}000, ${n}019)}, undone => 1, views => 1
		],
		[
			'dcsw_refresh', qq{
			SET LOCAL client_min_messages = error;
			SELECT FROM live, dcsw_refresh(name);
			SET LOCAL client_min_messages = warning;
			CALL forget_history();
			CALL insert_events(${n}400, ${n}419)}, undone => 1
		],
		[ 'dcsw_compact', q{SELECT FROM trackers, dcsw_compact(name) WHERE state <> 'stopped'}, undone => 1 ],
		[
			'dcsw_untrack', qq{
			DROP VIEW busy_sites;
			SELECT FROM (SELECT DISTINCT name FROM trackers) AS made, dcsw_untrack(name);
			DELETE FROM trackers WHERE query IS NULL;
			CALL forget_history();
			CALL insert_events(${n}500, ${n}519);
			SELECT relname FROM pg_class WHERE oid >= 16384 AND relname ~ '_(pieces|definition)\$'
			UNION ALL SELECT tgname FROM pg_trigger}, undone => 1
		]);
}

my @STEPS = (
	[ 'no write', '' ],
	[
		'a look at dcsw_trackers', q{
		SELECT name, state, resolution, retention FROM trackers
		EXCEPT SELECT tracker::text, state, resolution, retention FROM dcsw_trackers}, views => 1
	],
	steps_that_write(1),
	[
		'dcsw_track again', q{
		SELECT FROM live, dcsw_track(name::regclass);
		SELECT name FROM live WHERE NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = name::regclass)},
		views => 1
	],
	map { [ "dcsw_track and then $_->[0]", @$_[ 1 .. $#$_ ], views => 1 ] } steps_that_write(2));

# Takes a copy of the database through those steps, and then through a dump.
sub check_trackers
{
	my ($server, $original, $stage) = @_;
	my $has_views = $server->safe_psql($original, $VERSION_QUERY) ne '0.1.0';
	my $idle = q{
		SELECT t.* FROM tracked() AS t WHERE split_part(tracker, '.', 1) IN ('stopped', 'paused') ORDER BY t};

	copy_for_writing($server, $original, 'copy');
	my $idle_before = $server->safe_psql('copy', $idle);
	for my $step (@STEPS)
	{
		my ($name, $script, %options) = @$step;
		next if $options{views} && !$has_views;

		my (undef, $faults, $errors) = $server->psql('copy',
			    'SET client_min_messages = warning;'
			  . ($options{undone} ? 'BEGIN;' : '')
			  . "$script\n; SELECT wrong_trackers()");
		is($faults . $errors, '', "$stage: trackers are right after $name");
	}
	ok($idle_before ne '' && $server->safe_psql('copy', $idle) eq $idle_before,
		"$stage: the stopped and the paused tracker stay as they were");

	$server->safe_psql('postgres', 'CREATE DATABASE again TEMPLATE template0');
	$server->safe_psql('again', dump_of($server, 'copy'));
	is($server->safe_psql('again', 'CALL insert_events(9000, 9019); SELECT wrong_trackers()'),
		'', "$stage: trackers are right after all that, a dump and a restore");
	$server->safe_psql('postgres', 'DROP DATABASE copy; DROP DATABASE again');
	return;
}

1;
