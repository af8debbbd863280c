# Over postgres_fdw, three shards send only sketches, whose union is what one server builds.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $methods = join ',', @METHODS;
my $coordinator = start_server('coordinator');
$coordinator->safe_psql(
	'postgres', qq{
	$EVENTS $SKETCHES
	CREATE EXTENSION postgres_fdw;
	CREATE TABLE built (shard int, method text, site bigint, sketch dcsw) PARTITION BY LIST (shard);
	CREATE TABLE tracked (shard int, site bigint, sketch dcsw) PARTITION BY LIST (shard);
});

# Every visitor and site appears on several shards.  The last third of the rows is tracked live.
my @shards = map { start_server("shard$_") } 0 .. 2;
for my $number (0 .. $#shards)
{
	my $shard = $shards[$number];
	$shard->safe_psql(
		'postgres', qq{
		$EVENTS
		DELETE FROM events WHERE id / 7 % 3 <> $number;
		CREATE TABLE later AS SELECT * FROM events WHERE id > 30000;
		DELETE FROM events WHERE id > 30000;
		SELECT $TRACK;
		INSERT INTO events TABLE later;

		CREATE VIEW tracked AS SELECT $number AS shard, site, sketch FROM visitors;
		CREATE VIEW built AS
		SELECT $number AS shard, method, site, dcsw_agg(visitor, seen_at, method::dcsw) AS sketch
		FROM events, unnest('{$methods}'::text[]) AS method GROUP BY method, site;
	});
	$coordinator->safe_psql(
		'postgres', qq{
		CREATE SERVER shard$number FOREIGN DATA WRAPPER postgres_fdw
		OPTIONS (host '@{[ $shard->host ]}', port '@{[ $shard->port ]}', dbname 'postgres',
		         extensions 'dcsw', async_capable 'true');
		CREATE USER MAPPING FOR CURRENT_USER SERVER shard$number;
		CREATE FOREIGN TABLE built$number PARTITION OF built FOR VALUES IN ($number)
		SERVER shard$number OPTIONS (table_name 'built');
		CREATE FOREIGN TABLE tracked$number PARTITION OF tracked FOR VALUES IN ($number)
		SERVER shard$number OPTIONS (table_name 'tracked');
		CREATE FOREIGN TABLE events$number (site bigint, visitor bigint, seen_at timestamptz)
		SERVER shard$number OPTIONS (table_name 'events');
	});
}

# How many rows each foreign scan of a query fetched.
sub rows_fetched
{
	my $plan = $coordinator->safe_psql('postgres', "EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) $_[0]");
	return [ $plan =~ /Foreign Scan.*actual rows=(\d+)/g ];
}

sub sites_as_on_one_server
{
	my ($method, $query) = @_;
	return $coordinator->safe_psql('postgres',
		"SELECT count(*) FROM ($query) AS merged JOIN sketches USING (site, sketch)
		 WHERE method = '$method'");
}

for my $method (@METHODS)
{
	my $union = qq{
		SELECT site, dcsw_union_agg(sketch) AS sketch FROM built
		WHERE method = '$method' GROUP BY site};
	is_deeply(rows_fetched($union), [ 3, 3, 3 ], "$method: one sketch a site leaves each shard");
	next if $method eq 'frequency';
	is(sites_as_on_one_server($method, $union), 3, "$method: the bytes of a single server");
}

# The bytes of frequency depend on how the rows were split, but its bound does not.
is( $coordinator->safe_psql(
		'postgres', q{
		WITH merged AS MATERIALIZED (
		    SELECT dcsw_union_agg(sketch) AS sketch FROM built WHERE method = 'frequency'),
		truth AS (
		    SELECT visitor, count(*) AS rows, sum(count(*)) OVER () AS total FROM events
		    WHERE seen_at >= '2026-01-20 00:00Z' GROUP BY visitor ORDER BY visitor LIMIT 200)
		SELECT count(*) FROM merged, truth, dcsw_frequency(sketch, visitor, '2026-01-20 00:00Z')
		WHERE rows BETWEEN low AND high AND abs(estimate - rows) <= 0.001 * total
	}),
	200,
	'frequency: counts keep their bound');

my $tracked = 'SELECT site, dcsw_union_agg(sketch) AS sketch FROM tracked GROUP BY site';
is_deeply(rows_fetched($tracked), [ 3, 3, 3 ], 'trackers: one sketch a site leaves each shard');
is(sites_as_on_one_server('pcsa', $tracked), 3, 'trackers: the bytes of a single server');

my $each_shard = join ' UNION ALL ',
  map { "SELECT site, dcsw_agg(visitor, seen_at, 'sefm') AS sketch FROM events$_ GROUP BY site" }
  0 .. $#shards;
my $shipped = "SELECT site, dcsw_union_agg(sketch) AS sketch FROM ($each_shard) AS s GROUP BY site";
is_deeply(rows_fetched($shipped), [ 3, 3, 3 ], 'dcsw_agg over a foreign table runs on the shard');
is(sites_as_on_one_server('sefm', $shipped), 3, 'and gives the bytes of a single server');

$coordinator->safe_psql('postgres', 'ALTER SERVER shard0 OPTIONS (DROP extensions)');
is_deeply(
	rows_fetched($shipped),
	[ $shards[0]->safe_psql('postgres', 'SELECT count(*) FROM events'), 3, 3 ],
	'without the option extensions, every row leaves the shard');

# A shard's transaction starts after the coordinator's, so it trims at a later now().
sub last_month_keeping
{
	my ($retention) = @_;
	$shards[2]->safe_psql('postgres', qq{
		CREATE TABLE IF NOT EXISTS fresh AS SELECT 1 AS visitor, now() AS seen_at;
		DROP VIEW IF EXISTS kept CASCADE;
		CREATE VIEW kept AS SELECT dcsw_agg(visitor, seen_at) AS sketch FROM fresh;
		SELECT dcsw_track('kept', retention => '$retention')});
	return "SELECT dcsw_count(dcsw_union_agg(sketch), interval '30 days') FROM kept";
}

$coordinator->safe_psql('postgres', 'CREATE FOREIGN TABLE kept (sketch dcsw) SERVER shard2');
like(
	error_of($coordinator, 'postgres', last_month_keeping('30 days')),
	qr/before the sketch's horizon.*HINT: .*longer retention/s,
	"a window as long as a shard's retention is an error");
is($coordinator->safe_psql('postgres', last_month_keeping('31 days')), 1, 'a longer retention answers it');

$shards[1]->stop;
like(
	error_of($coordinator, 'postgres', $tracked),
	qr/ERROR:  08001: .*"shard1"/,
	'a shard that is down gives an error, not a low count');

done_testing();
