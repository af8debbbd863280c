# What 0.1.0 stored keeps its answers, and its trackers keep working: under the new library
# before ALTER EXTENSION dcsw UPDATE, after it, and after a restore.
use strict;
use warnings;

use File::Basename qw(basename dirname);
use File::Copy;
use Operations;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Release;
use Test::More;

my $VERSION = q{SELECT extversion FROM pg_extension WHERE extname = 'dcsw'};

# All that the catalogs say of the extension's members.
my $MEMBERS = q{
	SELECT pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::name),
	       to_jsonb(p) - '{oid, pronamespace, prorettype, proargtypes, proallargtypes, proargdefaults, prosqlbody}'::text[],
	       pg_get_function_arguments(p.oid), pg_get_function_result(p.oid), pg_get_function_sqlbody(p.oid),
	       to_jsonb(a) - '{aggtranstype, aggmtranstype}'::text[], pg_get_viewdef(c.oid), c.relacl, c.reloptions
	FROM pg_depend
	LEFT JOIN pg_proc AS p ON classid = p.tableoid AND objid = p.oid
	LEFT JOIN pg_aggregate AS a ON aggfnoid = p.oid
	LEFT JOIN pg_class AS c ON classid = c.tableoid AND objid = c.oid
	WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'dcsw')
	ORDER BY 1;
};

# The update's own transaction lists the relations of users that it locked, and the catalog
# rows of theirs that it wrote.
my $UPDATE = q{
	CREATE TEMP TABLE theirs AS
	SELECT * FROM (SELECT tableoid AS catalog, oid, xmin::text AS writer FROM pg_class
	               UNION ALL SELECT tableoid, oid, xmin::text FROM pg_trigger
	               UNION ALL SELECT tableoid, oid, xmin::text FROM pg_proc) AS objects
	WHERE oid >= 16384 AND (catalog, oid) NOT IN (SELECT classid, objid FROM pg_depend WHERE deptype = 'e');
	BEGIN;
	ALTER EXTENSION dcsw UPDATE;
	SELECT relation::regclass FROM pg_locks JOIN theirs ON oid = relation
	WHERE pid = pg_backend_pid() AND relation <> 'theirs'::regclass;
	COMMIT;
	SELECT pg_describe_object(catalog, oid, 0) FROM theirs WHERE (oid, writer) NOT IN (
	    SELECT oid, xmin::text FROM pg_class UNION ALL SELECT oid, xmin::text FROM pg_trigger
	    UNION ALL SELECT oid, xmin::text FROM pg_proc);
};

sub dump_of
{
	my ($server, $database) = @_;
	my ($dump, $errors) = run_command([ 'pg_dump', '--no-sync', $server->connstr($database) ]);
	die "pg_dump failed: $errors" if $errors ne '' || $dump eq '';
	return $dump =~ s/^\\(un)?restrict .*$//mgr;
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

# Uses up a copy of the database.
sub check_trackers
{
	my ($server, $original, $stage) = @_;
	my $run = sub { $server->safe_psql('copy', shift) };
	my $agree = sub { is(wrong_trackers($server, 'copy'), '', "$stage: trackers are right after $_[0]") };
	my $idle = q{SELECT t.* FROM tracked() AS t JOIN trackers ON name = tracker WHERE state <> 'live' ORDER BY t};

	$server->safe_psql('postgres', "CREATE DATABASE copy TEMPLATE $original");
	my $idle_before = $run->($idle);

	write_events($server, 'copy', @$_) for [ 601, 700 ], [ 701, 701 ];
	$run->('INSERT INTO resting SELECT * FROM stream(601, 700)');
	$agree->('inserts');

	# Many of these rows move to another partition.
	my $move = q{SET seen_at = seen_at + interval '240 hours' WHERE id BETWEEN 200 AND 260};
	$run->(qq{
		UPDATE parted $move; UPDATE "Moved away"."Old hits" $move;
		WITH moved AS (UPDATE events $move RETURNING id, site, visitor, seen_at, bytes)
		INSERT INTO observed (id, site, visitor, seen_at, bytes, by_update) SELECT *, true FROM moved});
	$agree->('updates');

	$run->(q{SELECT dcsw_compact(name) FROM trackers WHERE state <> 'stopped'});
	$agree->('dcsw_compact');
	is($run->($idle), $idle_before, "$stage: the stopped and the paused tracker stay as they were");

	$run->(q{
		SELECT dcsw_refresh(name) FROM trackers WHERE state = 'live';
		TRUNCATE observed;
		INSERT INTO observed SELECT id, site, visitor, seen_at, bytes FROM events});
	write_events($server, 'copy', 702, 720);
	$agree->('dcsw_refresh');

	$run->('DROP VIEW busy_sites; SELECT dcsw_untrack(name) FROM trackers');
	write_events($server, 'copy', 721, 730);
	is( $run->(q{
			SELECT relname FROM pg_class WHERE oid >= 16384 AND relname ~ '_(pieces|definition)$'
			UNION ALL SELECT tgname FROM pg_trigger}),
		'', "$stage: dcsw_untrack leaves nothing");
	$server->safe_psql('postgres', 'DROP DATABASE copy');
	return;
}

sub check_database
{
	check_answers(@_);
	check_trackers(@_);
	return;
}

# Takes the database `old`, which has the definitions of 0.1.0, through the update.
sub check_update
{
	my ($server, $origin) = @_;

	is($server->safe_psql('old', $VERSION), '0.1.0', "$origin: starts at 0.1.0");
	check_database($server, 'old', "$origin, before the update");

	my $dump = dump_of($server, 'old');
	is($server->safe_psql('old', $UPDATE), '', "$origin: the update locks and alters nothing of the user's");
	ok(dump_of($server, 'old') eq $dump, "$origin: the update changes nothing in a dump");
	check_database($server, 'old', "$origin, after the update");

	$server->safe_psql('postgres', 'CREATE DATABASE fresh TEMPLATE template0');
	$server->safe_psql('fresh', 'CREATE EXTENSION dcsw');
	isnt($server->safe_psql('old', $VERSION), '0.1.0', "$origin: the version has moved on");
	is_deeply(
		[ split /\n/, $server->safe_psql('old', "$VERSION; $MEMBERS") ],
		[ split /\n/, $server->safe_psql('fresh', "$VERSION; $MEMBERS") ],
		"$origin: the updated extension equals a fresh one");

	$server->safe_psql('fresh', $dump);
	check_answers($server, 'fresh', "$origin, dumped again");
	return;
}

# Where a server's files for extensions are.
sub folders_of
{
	my ($server) = @_;
	return split /\|/, $server->safe_psql(
		'postgres', q{
		SELECT l.setting, s.setting || '/extension' FROM pg_config AS l, pg_config AS s
		WHERE l.name = 'PKGLIBDIR' AND s.name = 'SHAREDIR'});
}

my $server = start_server('main');

load_release($server, 'restored');
is( $server->safe_psql(
		'restored', q{
		SELECT (SELECT count(*) FROM trackers), (SELECT count(DISTINCT tracker) FROM tracked()),
		       EXISTS (SELECT FROM by_page_pieces WHERE digest IS NOT NULL)}),
	'18|18|t',
	'every tracker in the dump has answers, and some groups have digests');
check_database($server, 'restored', 'the dump');

$server->safe_psql('restored', "INSERT INTO observed SELECT * FROM stream(801, 900); DELETE FROM pinned");
is(scalar(split /\n/, wrong_trackers($server, 'restored')), 16, 'rows that trackers missed would be noticed');
like(changed_answers($server, 'restored'), qr/^was\|pinned/, 'and so would a lost answer');

# Those trackers are listed, and one call lets each take INSERT and DELETE.
is( $server->safe_psql(
		'restored', q{
		SELECT count(*) FROM trackers AS made JOIN dcsw_trackers AS listed ON listed.tracker = made.name::regclass
		WHERE (made.state, made.resolution, made.retention) IS NOT DISTINCT FROM
		      (listed.state, listed.resolution, listed.retention)}),
	18, 'dcsw_trackers lists them as they were made');
is( $server->safe_psql(
		'restored', q{
		CREATE TABLE saved AS TABLE by_exact;
		SELECT dcsw_track('by_exact');
		DELETE FROM by_exact;
		SELECT count(*) FROM by_exact_pieces;
		INSERT INTO by_exact TABLE saved;
		SELECT count(*) > 0, bool_and(saved IN (SELECT by_exact::text::saved FROM by_exact)) FROM saved}),
	"by_exact\n0\nt|t", 'one of them forgets its groups, and takes them back');

# The new library makes trackers of columns with the old definitions too.
load_release($server, 'old', version => '0.1.0');
is( $server->safe_psql(
		'old', q{
		BEGIN;
		SELECT dcsw_track('events', 'fresh', 'visitor', 'seen_at', resolution => '1 hour');
		DELETE FROM fresh;
		INSERT INTO events (visitor, seen_at) VALUES (1, now());
		SELECT dcsw_count(sketch, interval '1 minute'), dcsw_info(sketch) -> 'format_version' FROM fresh;
		ROLLBACK}),
	"fresh\n1|2", 'a new tracker works before the update');
check_update($server, 'the dump on old definitions');

SKIP:
{
	skip 'needs the git history, to build 0.1.0', 1 if !$ENV{RELEASE_BINDIR};

	my $live = PostgreSQL::Test::Cluster->new('live', install_path => dirname($ENV{RELEASE_BINDIR}));
	$live->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
	$live->start;
	$live->safe_psql('postgres', 'CREATE DATABASE old');
	$live->safe_psql('old', slurp_file('test/fixtures/0.1.0/database.sql'));
	is($live->safe_psql('old', q{SELECT default_version FROM pg_available_extensions WHERE name = 'dcsw'}),
		'0.1.0', 'a server with the real 0.1.0 has made the database');

	# As a package manager would, while the server runs.
	my @targets = folders_of($live);
	for my $folder (folders_of($server))
	{
		my $target = shift @targets;
		for my $file (glob "$folder/dcsw*")
		{
			unlink "$target/" . basename($file);
			copy($file, $target) or die "cannot install $file: $!";
		}
	}
	check_update($live, 'a live database');
}

done_testing();
