# What each release stored keeps its answers, and its trackers keep working: under the new library
# before ALTER EXTENSION dcsw UPDATE, after it, and after a restore.
use strict;
use warnings;

use File::Basename qw(basename dirname);
use File::Copy;
use IPC::Run;
use Operations;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Release;
use Test::More;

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

# What migrations do, with and without a tracker involved.
my $DDL = q{
	CREATE TABLE notes (id integer, body text);
	ALTER TABLE notes ALTER id TYPE bigint, ADD written date;
	CREATE OR REPLACE VIEW note_ids AS SELECT id FROM notes;
	DROP VIEW note_ids;
	DROP TABLE notes;
	ALTER TABLE events ADD note text;
	CREATE TABLE parted_far PARTITION OF parted FOR VALUES FROM ('3000-01-01') TO (MAXVALUE);
	DROP TABLE parted_far;
	SELECT format('CREATE OR REPLACE VIEW %s AS %s', name, query) FROM live WHERE query IS NOT NULL \gexec
};

my $TOTALS = q{SELECT site, dcsw_agg(visitor, seen_at), count(*), sum(bytes) FROM events GROUP BY site};

my $server = start_server('main');
my @fresh_members = split /\n/, $server->safe_psql('postgres', "$VERSION_QUERY; $MEMBERS");

# Where a server's files for extensions are.
sub folders_of
{
	my ($server) = @_;
	return split /\|/, $server->safe_psql(
		'postgres', q{
		SELECT l.setting, s.setting || '/extension' FROM pg_config AS l, pg_config AS s
		WHERE l.name = 'PKGLIBDIR' AND s.name = 'SHAREDIR'});
}

# Installs this build's files as a package manager would, while the server runs.
sub replace_files
{
	my ($live) = @_;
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
	return;
}

# Connects, and returns a function that runs a script there and gives all that it printed.
# Without a script, the function disconnects.
sub open_connection
{
	my ($live, $database) = @_;
	my ($input, $output) = ('', '');
	my $psql = IPC::Run::start([ 'psql', '-XAtq', $live->connstr($database) ],
		'<', \$input, '>&', \$output, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	return sub {
		return $psql->finish if !@_;
		$output = '';
		$input = "$_[0];\n\\echo finished\n";
		$psql->pump until $output =~ s/finished\n\z//;
		return $output;
	};
}

sub check_dump
{
	my ($release) = @_;

	restore_release($server, 'restored', $release);
	check_answers($server, 'restored', "the dump of $release");
	check_trackers($server, 'restored', "the dump of $release");

	# The checks can fail.
	$server->safe_psql('restored', '\i test/perl/Release.sql');
	is( $server->safe_psql(
			'restored', q{
			INSERT INTO observed SELECT * FROM stream(1000, 1099);
			SELECT count(*) > 0 AND count(*) = (SELECT count(*) FROM trackers WHERE state = 'live'),
			       EXISTS (SELECT FROM by_page_pieces WHERE digest IS NOT NULL)
			FROM wrong_trackers()}),
		't|t',
		"$release: missed rows would be noticed in every tracker, and some groups have digests");
	$server->safe_psql('restored', 'DELETE FROM pinned');
	like(changed_answers($server, 'restored'), qr/^was\|pinned/, "$release: so would a lost answer");
	$server->safe_psql('postgres', 'DROP DATABASE restored');
	return;
}

# Takes the database `old`, which has the definitions of the release, through the update.
sub check_update
{
	my ($host, $release) = @_;

	is($host->safe_psql('old', $VERSION_QUERY), $release, "the database starts at $release");
	check_answers($host, 'old', "$release before the update");
	check_trackers($host, 'old', "$release before the update");
	is( $host->safe_psql(
			'old', q{
			BEGIN;
			SELECT dcsw_track('events', 'fresh', 'visitor', 'seen_at', resolution => '1 hour');
			DELETE FROM fresh;
			INSERT INTO events (visitor, seen_at) VALUES (1, now());
			SELECT dcsw_count(sketch, interval '1 minute'), dcsw_info(sketch) -> 'format_version' FROM fresh;
			ROLLBACK}),
		"fresh\n1|2",
		"$release: a new tracker works before the update");

	my $dump = dump_of($host, 'old');
	is($host->safe_psql('old', $UPDATE), '', "$release: the update locks and alters nothing of the user's");
	ok(dump_of($host, 'old') eq $dump, "$release: the update changes nothing in a dump");
	is_deeply([ split /\n/, $host->safe_psql('old', "$VERSION_QUERY; $MEMBERS") ],
		\@fresh_members, "$release: the updated extension equals a fresh one");
	check_answers($host, 'old', "$release after the update");
	check_trackers($host, 'old', "$release after the update");
	$host->safe_psql('postgres', 'DROP DATABASE old');
	return;
}

# Has the real release make its database, and upgrades that server while a connection stays open.
sub check_running_server
{
	my ($release, $bindir) = @_;
	my $live = PostgreSQL::Test::Cluster->new("live_$release", install_path => dirname($bindir));

	$live->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
	$live->start;
	is($live->safe_psql('postgres', q{SELECT default_version FROM pg_available_extensions WHERE name = 'dcsw'}),
		$release, "a server has the real $release");
	$live->safe_psql('postgres', 'CREATE DATABASE old');
	$live->safe_psql('old', "\\i test/fixtures/$release/database.sql");

	copy_for_writing($live, 'old', 'pooled');

	# 0.1.0 cannot read the rounded sketches that newer connections would store.
	$live->safe_psql(
		'pooled', q{
		SELECT dcsw_untrack(name) FROM trackers WHERE resolution IS NOT NULL;
		DELETE FROM trackers WHERE resolution IS NOT NULL}) if $release eq '0.1.0';
	my $pooled = open_connection($live, 'pooled');
	is($pooled->('CALL insert_events(1000, 1099)'), '', "a connection has loaded the library of $release");
	replace_files($live);
	$live->safe_psql('pooled', 'ALTER EXTENSION dcsw UPDATE; CALL insert_events(1100, 1199)');
	{
		local $TODO = $release eq '0.1.0' ? '0.1.0 lacks the functions of the event triggers' : undef;
		is($pooled->($DDL), '', "with the library of $release, it runs DDL after the update");
	}
	is($pooled->('CALL insert_events(1200, 1299); CALL update_events(200, 259); SELECT wrong_trackers()'),
		'', "with the library of $release, it goes on writing to trackers and reading them");
	is($pooled->('SELECT count(*) > 0 FROM answers()'), "t\n", "with the library of $release, it reads stored sketches");
	is($live->safe_psql('pooled', 'SELECT wrong_trackers()'), '', 'the new library reads what it wrote');

	# The old library may refuse to write to a tracker that it does not understand, but must not
	# store a row that the tracker misses.
	$live->safe_psql('pooled', "CREATE VIEW totals AS $TOTALS; SELECT dcsw_track('totals')");
	note $pooled->('CALL insert_events(1300, 1319); CALL update_events(260, 279)');
	$pooled->();
	is( $live->safe_psql('pooled', "SELECT wrong_trackers(); ($TOTALS) EXCEPT TABLE totals"),
		'', "the library of $release loses no row of a tracker that the new one made");

	check_update($live, $release);
	$live->stop;
	return;
}

for my $release (@RELEASES)
{
	my $bindir = ($ENV{RELEASE_BINDIR} // '') =~ s/%s/$release/r;

	check_dump($release);
	if (-d $bindir)
	{
		check_running_server($release, $bindir);
		next;
	}
	diag "The git history lacks $release, so its dump stands in for a server that runs it.";
	restore_release($server, 'old', $release, version => $release);
	check_update($server, $release);
}

done_testing();
