# pg_upgrade carries over the extension, stored sketches and working trackers.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $old = start_server('old');
$old->safe_psql(
	'postgres', qq{
	$EVENTS $SKETCHES
	CREATE INDEX ON sketches USING hash (sketch);
	SELECT $TRACK;
	$TRACK_VIEW
});
my $members = q{
	SELECT pg_describe_object(classid, objid, objsubid) FROM pg_depend
	WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'dcsw')
	ORDER BY 1;
};
my $members_before = $old->safe_psql('postgres', $members);
my $sketches_before = $old->safe_psql('postgres', $SUMMARY);
my $bindir = $old->safe_psql('postgres', "SELECT setting FROM pg_config WHERE name = 'BINDIR'");
$old->stop;

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init(extra => [ '--encoding=UTF8', '--no-locale' ]);

# pg_upgrade leaves its scripts in the current folder.
chdir $new->basedir or die "cannot enter the new server's folder: $!";
command_ok(
	[
		'pg_upgrade', '--socketdir', $new->host,
		'--old-bindir', $bindir, '--old-datadir', $old->data_dir, '--old-port', $old->port,
		'--new-bindir', $bindir, '--new-datadir', $new->data_dir, '--new-port', $new->port,
		($old->pg_version >= 15 ? '--no-sync' : ())
	],
	'pg_upgrade succeeds');
chdir $ENV{TESTDIR} or die "cannot go back: $!";
$new->start;

is($new->safe_psql('postgres', $members), $members_before, 'the extension has the same members');
is($new->safe_psql('postgres', $SUMMARY), $sketches_before, 'stored sketches are the same');
is($new->safe_psql('postgres', "DROP TABLE sketches; $SKETCHES $SUMMARY"),
	$sketches_before, 'the new server builds the same bytes');

is( $new->safe_psql(
		'postgres', qq{
		INSERT INTO events SELECT id, id % 4, -id, now() FROM generate_series(1, 1000) AS id;
		$TRACKED_SITES
	}),
	4,
	'the tracker keeps old rows and sees new ones');
is($new->safe_psql('postgres', $TRACKED_DAYS), 't', 'so does a tracked view');
like(error_of($new, 'postgres', 'DROP VIEW days CASCADE'), qr/cascades to table public.days_pieces/,
	'the event triggers are at work');

done_testing();
