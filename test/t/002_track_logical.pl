# A subscriber's trackers see the rows that logical replication applies, and a publisher's
# pieces can be replicated instead.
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
	my ($database, $name) = @_;
	my $source = $publisher->connstr . ' dbname=postgres';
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

done_testing();
