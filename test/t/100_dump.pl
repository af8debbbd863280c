# Sketches keep their bytes through pg_dump and through each format of COPY.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

$server->safe_psql(
	'postgres', qq{
	$EVENTS $SKETCHES
	INSERT INTO sketches VALUES ('empty', 0, 'skyband epsilon=0.01 seed=7'), ('null', 0, NULL);
	INSERT INTO sketches
	SELECT method || ' trimmed', site, dcsw_trim(sketch, '2026-01-10 00:00Z')
	FROM sketches WHERE site = 1;

	CREATE INDEX ON sketches USING hash (sketch);
	CREATE TABLE pinned (sketch dcsw(skyband, 0.01, 0.1) DEFAULT 'skyband epsilon=0.01 delta=0.1');
	CREATE TABLE arrays AS SELECT array_agg(sketch ORDER BY method, site) AS list FROM sketches;
	CREATE MATERIALIZED VIEW totals AS
	SELECT dcsw_agg(visitor, seen_at, 'sefm seed=3') AS sketch FROM events;
	CREATE VIEW doubled AS
	SELECT dcsw_count(sketch || sketch, '2026-01-20 00:00Z') FROM totals;
});

my $objects = q{
	INSERT INTO pinned DEFAULT VALUES RETURNING sketch;
	SELECT format_type(atttypid, atttypmod) FROM pg_attribute
	WHERE attrelid = 'pinned'::regclass AND attname = 'sketch';
	SELECT md5(list::text) FROM arrays;
	SELECT md5(sketch::bytea) FROM totals;
	TABLE doubled;
	SET enable_seqscan = off;
	SELECT method FROM sketches WHERE sketch = 'skyband epsilon=0.01 seed=7';
};
my $sketches_before = $server->safe_psql('postgres', $SUMMARY);
my $objects_before = $server->safe_psql('postgres', $objects);
like($sketches_before, qr/^$_\|0\|\w{32}\|\d+\|\d+$/m, "there is a $_ sketch to dump") for @METHODS;

for my $format (qw(plain custom))
{
	my $file = "$folder/$format";
	$server->safe_psql('postgres', "CREATE DATABASE $format");
	$server->command_ok([ 'pg_dump', "--format=$format", "--file=$file", 'postgres' ],
		"$format: dump");
	my @restore =
	  $format eq 'plain'
	  ? ('psql', '-X', '--set=ON_ERROR_STOP=1', "--file=$file")
	  : ('pg_restore', '--exit-on-error', '--jobs=2', $file);
	$server->command_ok([ @restore, "--dbname=$format" ], "$format: restore");
	is($server->safe_psql($format, $SUMMARY), $sketches_before, "$format: same sketches");
	is($server->safe_psql($format, $objects), $objects_before,
		"$format: same modifier, default, array, views and index");
}

for my $format (qw(text csv binary))
{
	my $file = "$folder/copy.$format";
	my $after = $server->safe_psql(
		'postgres', qq{
		COPY sketches TO '$file' (FORMAT $format);
		TRUNCATE sketches;
		COPY sketches FROM '$file' (FORMAT $format);
		$SUMMARY
	});
	is($after, $sketches_before, "COPY $format: same sketches");

	like(
		error_of(
			$server, 'postgres', qq{
			COPY (SELECT sketch FROM totals) TO '$file' (FORMAT $format);
			COPY pinned FROM '$file' (FORMAT $format);
		}),
		qr/ERROR:  (22|42)\w{3}: .*skyband.*COPY pinned/s,
		"COPY $format: a pinned column refuses another method");
}

for my $method (@METHODS)
{
	like(
		error_of(
			$server, 'postgres', qq{
			COPY (SELECT method, site, set_byte(bytes, 200, get_byte(bytes, 200) # 1)
			      FROM sketches, CAST(sketch AS bytea) AS bytes
			      WHERE method = '$method' AND site = 1) TO '$folder/damaged' (FORMAT binary);
			COPY sketches FROM '$folder/damaged' (FORMAT binary);
		}),
		qr/ERROR:  22\w{3}: .*checksum/s,
		"COPY binary: one flipped bit in a $method sketch is refused");
}

done_testing();
