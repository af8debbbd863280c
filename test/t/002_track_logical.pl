# A subscriber's trackers see the rows that logical replication applies, and a publisher's
# pieces can be replicated instead, or as well.
use strict;
use warnings;

use Operations;
use Test::More;

my $publisher = start_server('publisher', allows_streaming => 'logical');
my $subscriber = start_server('subscriber');
my $columns = 'id bigint PRIMARY KEY, site bigint, visitor bigint, seen_at timestamptz';

sub insert
{
	my ($first, $last) = @_;
	return qq{
		INSERT INTO events SELECT id, id % 3, id, timestamptz '2026-01-01Z' + id * interval '1 s'
		FROM generate_series($first, $last) AS id;
	};
}

sub subscribe
{
	my ($database, $name, $published) = @_;
	my $source = $publisher->connstr . ' dbname=' . ($published // 'postgres');
	$subscriber->safe_psql($database,
		"CREATE SUBSCRIPTION $name CONNECTION '$source' PUBLICATION $name");
	$subscriber->poll_query_until($database,
		"SELECT bool_and(srsubstate IN ('r', 's')) FROM pg_subscription_rel")
	  or die 'the tables were not copied';
}

$publisher->safe_psql(
	'postgres', qq{
	CREATE TABLE events ($columns);
	SELECT $TRACK;
	@{[ insert(1, 1000) ]}
	CREATE PUBLICATION rows FOR TABLE events;
	CREATE PUBLICATION pieces FOR TABLE visitors_pieces;
});
$subscriber->safe_psql(
	'postgres', qq{
	CREATE TABLE events ($columns) PARTITION BY HASH (id);
	CREATE TABLE events_0 PARTITION OF events FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE events_1 PARTITION OF events FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	SELECT $TRACK;
	SELECT dcsw_track('events', 'hits', 'visitor', 'seen_at', '{site}', 'frequency epsilon=0.00001');
	CREATE DATABASE copies;
});
$subscriber->safe_psql(
	'copies', qq{
	CREATE EXTENSION dcsw;
	CREATE TABLE events ($columns);
	SELECT $TRACK;
});
subscribe('postgres', 'rows');
subscribe('copies', 'pieces');

my $hits = 'SELECT sum(dcsw_rows(sketch)) FROM hits';
is($subscriber->safe_psql('postgres', "$TRACKED_SITES $hits"), "3\n1000", 'the first copy is seen');

$publisher->safe_psql('postgres',
	    insert(1001, 2000)
	  . join('', map { insert($_, $_) } 2001 .. 2100)
	  . "UPDATE events SET seen_at = seen_at + interval '1 day' WHERE id % 7 = 0;"
	  . "SELECT dcsw_compact('visitors');"
	  . insert(2101, 2110));
$publisher->wait_for_catchup($_) for qw(rows pieces);
is($subscriber->safe_psql('postgres', "$TRACKED_SITES $hits"),
	"3\n2110", 'inserts and updates are seen');

$publisher->safe_psql('postgres', 'DELETE FROM events WHERE id < 100; TRUNCATE events');
$publisher->wait_for_catchup('rows');
is($subscriber->safe_psql('postgres', "SELECT count(*) FROM events; $hits"),
	"0\n2110", 'DELETE and TRUNCATE do not un-count');

my $sketches = 'SELECT site, md5(sketch::bytea) FROM visitors ORDER BY site';
my $published = $publisher->safe_psql('postgres', $sketches);
is($subscriber->safe_psql('postgres', $sketches), $published, 'both trackers have the same bytes');
is($subscriber->safe_psql('copies', $sketches), $published, 'so has the view of copied pieces');

# A subscriber stores a transaction's rows together, even if its settings are those of a restore.
$subscriber->safe_psql(
	'postgres', q{
	ALTER DATABASE postgres SET row_security = off;
	ALTER DATABASE postgres SET check_function_bodies = off;
	SELECT dcsw_track('events', 'later', 'visitor', 'seen_at');
});
$subscriber->restart;
$publisher->safe_psql('postgres', "SELECT dcsw_track('events', 'later', 'visitor', 'seen_at');" . insert(10001, 30000));
$publisher->wait_for_catchup('rows');
is($subscriber->safe_psql('postgres', $hits), 22110, 'an apply worker is not taken for a restore');
my $bytes = "SELECT pg_total_relation_size('later_pieces')";
cmp_ok($subscriber->safe_psql('postgres', $bytes),
	'<=', 1.5 * $publisher->safe_psql('postgres', $bytes), 'a subscriber stores what its publisher does');

# A publication of all tables brings the rows, and the pieces that count them already.
my $tracked = qq{
	CREATE EXTENSION dcsw;
	CREATE TABLE events ($columns);
	CREATE VIEW live AS SELECT site, dcsw_agg(visitor, seen_at, 'frequency epsilon=0.00001') AS sketch,
		dcsw_agg(visitor, seen_at) FILTER (WHERE site = 1) AS visitors FROM events GROUP BY 1;
	SELECT dcsw_track('live');
};
for my $server ($publisher, $subscriber)
{
	$server->safe_psql('postgres', 'CREATE DATABASE everything');
	$server->safe_psql('everything', $tracked);
}
$publisher->safe_psql('everything', insert(1, 500) . 'CREATE PUBLICATION everything FOR ALL TABLES');
subscribe('everything', 'everything', 'everything');
$publisher->safe_psql('everything',
	insert(501, 900) . join('', map { insert($_, $_) } 901 .. 1000) . "DELETE FROM live WHERE site = 0");
$publisher->wait_for_catchup('everything');
my $live = 'SELECT site, dcsw_rows(sketch), dcsw_count(visitors) > 300 FROM live ORDER BY 1';
is($subscriber->safe_psql('everything', $live), "1|334|t\n2|333|f", 'rows that arrive twice count once');

# The subscriber's own writers leave the publisher's pieces as they are.
$subscriber->safe_psql('everything', join '', map { insert(3 * $_ + 1, 3 * $_ + 1) } 1001 .. 1100);
like(error_of($subscriber, 'everything', "SELECT dcsw_compact('live')"), qr/is a copy/, 'so does dcsw_compact');
$publisher->safe_psql('everything', "SELECT dcsw_compact('live')");
$publisher->wait_for_catchup('everything');
is($subscriber->safe_psql('everything', $live), "1|434|t\n2|333|f", "the subscriber's own rows count too");

done_testing();
