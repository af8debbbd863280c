# Groups that are awkward to store come through a restore, and reach a subscriber that gets the pieces.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('publisher', allows_streaming => 'logical');
my $subscriber = start_server('subscriber');
my $folder = PostgreSQL::Test::Utils::tempdir;

# The view's domains get NULLs, and one of them is made to forbid those only after it is tracked.
my $query = q{SELECT (place).code, as_tag(word) AS tag, derived, mood, repeat('x', 3000) || n AS page,
	count(*), max((place).code) FROM events GROUP BY 1, 2, 3, 4, 5};
my $schema = qq{
	CREATE DOMAIN code AS text NOT NULL;
	CREATE DOMAIN tag AS text;
	CREATE TYPE place AS (code code);
	CREATE TYPE mood AS ENUM ('sad', 'glad');
	CREATE FUNCTION as_tag(text) RETURNS tag IMMUTABLE STRICT LANGUAGE plpgsql AS 'BEGIN RETURN \$1; END';
	CREATE TABLE events (n integer, place place, word text, mood mood,
		derived code GENERATED ALWAYS AS ((place).code) STORED);
	CREATE VIEW live AS $query;
	SELECT dcsw_track('live');
	ALTER DOMAIN tag ADD CHECK (VALUE IS NOT NULL);
};
my $write = q{INSERT INTO events VALUES (1, NULL, NULL, 'sad'), (2, ROW('a'), 'b', 'glad'), (3, NULL, 'b', 'sad');};

sub rows_of
{
	my ($node, $database, $from) = @_;
	return $node->safe_psql($database, "SELECT code, tag, derived, mood, md5(page), count, max FROM $from AS r ORDER BY page");
}

$server->safe_psql('postgres', "$schema $write CREATE PUBLICATION pieces FOR TABLE live_pieces");
$subscriber->safe_psql('postgres',
	"$schema CREATE SUBSCRIPTION pieces CONNECTION '@{[ $server->connstr ]} dbname=postgres' PUBLICATION pieces");
$subscriber->poll_query_until('postgres', "SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel")
  or die 'the pieces were not copied';
$server->safe_psql('postgres', "$write SELECT dcsw_compact('live')");
$server->wait_for_catchup('pieces');

my $truth = rows_of($server, 'postgres', "($query)");
is(rows_of($subscriber, 'postgres', 'live'), $truth, 'a subscriber has the groups');
$subscriber->safe_psql('postgres', 'DROP SUBSCRIPTION pieces');

$server->safe_psql('postgres', 'CREATE DATABASE restored');
$server->command_ok([ 'pg_dump', '--format=custom', '--no-publications', "--file=$folder/dump", 'postgres' ], 'dump');
$server->command_ok([ 'pg_restore', '--exit-on-error', '--dbname=restored', "$folder/dump" ], 'restore');
is(rows_of($server, 'restored', 'live'), $truth, 'a restore has the groups');

# The enum's values have other OIDs now, so the restored pieces have other digests than new ones.
$server->safe_psql('restored', "$write DELETE FROM live WHERE mood = 'sad'; DELETE FROM events WHERE mood = 'sad'");
is(rows_of($server, 'restored', 'live'), rows_of($server, 'restored', "($query)"), 'DELETE finds old and new pieces');

done_testing();
