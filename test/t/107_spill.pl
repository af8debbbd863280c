# Aggregation stays within memory: many groups spill, and so do groups that grow.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');
plan skip_all => 'needs /proc to measure memory' unless -r '/proc/self/status';

# A new session's output, and by how many megabytes the statement raised its peak memory.
sub measure
{
	my ($statement) = @_;
	my $peak = q{SELECT substring(pg_read_file('/proc/self/status') FROM 'VmHWM:\s*(\d+) kB')};
	my ($before, @lines) = split /\n/, $server->safe_psql('postgres',
		"SET jit = off; SET enable_sort = off; $peak; $statement; $peak");
	my $megabytes = (pop(@lines) - $before) / 1024;
	note "$megabytes MB: $statement";
	return (join("\n", @lines), $megabytes);
}

is($server->safe_psql('postgres', 'SHOW work_mem'), '4MB', 'work_mem is the default');

# Each group has two keys, far apart in the input.  Unspilled, a million need over 200 MB.
sub check_groups
{
	my ($name, $groups, $aggregate) = @_;
	my $query = qq{
		SELECT count(*) FILTER (WHERE dcsw_count(sketch) = 2)
		FROM (SELECT $aggregate AS sketch FROM generate_series(1, 2 * $groups) AS id
		      GROUP BY id % $groups) AS groups};
	my ($output, $megabytes) = measure("EXPLAIN $query; $query");
	like($output, qr/HashAggregate.*^$groups\z/ms, "$name: $groups hashed groups are right");
	cmp_ok($megabytes, '<', 48, "$name: they spill");
	return;
}

check_groups('defaults', 1_000_000, 'dcsw_agg(id, id)');
check_groups($_, 200_000, "dcsw_agg(id, id, '$_')") for grep { $_ ne 'pcsa' } @METHODS;
check_groups('unions', 200_000, "dcsw_union_agg(dcsw_add('pcsa', id, id))");

# These groups all begin in the first rows, and then outgrow the memory together.
my $groups = 200;
$server->safe_psql(
	'postgres', qq{
	CREATE TABLE events AS
	SELECT id % $groups AS site, id, id::bigint AS ts FROM generate_series(1, $groups * 2000) AS id;
	CREATE TABLE pieces AS
	SELECT id % $groups AS site, id / 80000 AS day, dcsw_agg(id, ts) AS sketch FROM events GROUP BY 1, 2 ORDER BY 2, 1;
	CREATE TABLE large AS SELECT id / 10000 AS day, dcsw_agg(id, ts) AS sketch FROM events WHERE id < 50000 GROUP BY 1;
	ANALYZE});

# The sketches of a query's column `sketch`, in one word.
sub digest
{
	my ($query) = @_;
	return "SELECT count(*), sum(hashtext(md5(dcsw_send(sketch)))) FROM ($query) AS groups";
}

# Hashed in little memory, a query must give the bytes that it gives in plenty.
sub check_growth
{
	my ($name, $query, $plan, $settings) = @_;
	my $digest = digest($query);
	$settings = 'SET max_parallel_workers_per_gather = 0;' . ($settings // '');
	my ($roomy) = measure("$settings SET work_mem = '1GB'; $digest");
	my ($output) = measure("$settings SET work_mem = '1MB'; $digest; EXPLAIN (ANALYZE) $digest");
	my @kilobytes = sort { $b <=> $a } $output =~ /Memory Usage: (\d+)kB/g;
	like($output, qr/\A\Q$roomy\E\n.*$plan/s, "$name: the same bytes in little memory");
	cmp_ok($kilobytes[0], '<', 4096, "$name: within twice the limit");
	return;
}

check_growth($_, "SELECT dcsw_agg(id, ts, '$_ epsilon=0.1') AS sketch FROM events GROUP BY site", 'HashAggregate')
	for @METHODS;
check_growth(
	'frequency of any key', q{
	SELECT dcsw_agg(CASE id % 3 WHEN 0 THEN (id % 999)::text WHEN 1 THEN md5((id % 99)::text)::uuid::text ELSE 'k' || id END,
		ts, 'frequency', id % 5) AS sketch
	FROM events WHERE id < 150000 GROUP BY site}, 'HashAggregate');
check_growth('stored sketches', 'SELECT dcsw_union_agg(sketch) AS sketch FROM pieces GROUP BY site', 'HashAggregate');
check_growth(
	'TOASTed sketches', q{
	SELECT dcsw_union_agg(sketch) AS sketch FROM large, generate_series(1, 60) AS site
	WHERE (site + day) % 3 > 0 GROUP BY site}, 'HashAggregate');
check_growth('single events',
	q{SELECT dcsw_union_agg(dcsw_add('pcsa', id, ts)) AS sketch FROM events GROUP BY site}, 'HashAggregate');
check_growth(
	'grouping sets',
	'SELECT dcsw_agg(id, ts) AS sketch FROM events GROUP BY GROUPING SETS (site, site / 2, ())',
	'MixedAggregate');
check_growth(
	'a parallel plan',
	'SELECT dcsw_agg(id, ts) AS sketch FROM events GROUP BY site',
	'Finalize HashAggregate.*Partial HashAggregate',
	'SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;');

# The groups of one hash table can be asked for again, and from within a subtransaction.
my $small = q{SET work_mem = '64kB'; SET enable_sort = off; SET max_parallel_workers_per_gather = 0;};
is( $server->safe_psql(
		'postgres', qq{$small
		CREATE FUNCTION guarded(sketch dcsw) RETURNS bigint LANGUAGE plpgsql
		AS 'BEGIN RETURN dcsw_count(sketch); EXCEPTION WHEN others THEN RETURN 0; END';
		SET enable_material = off;
		SELECT sum(keys) FROM generate_series(1, 3) AS again LEFT JOIN (
			SELECT guarded(dcsw_union_agg(dcsw_add('exact', id, ts))) + dcsw_count(dcsw_agg(id, ts, 'exact')) AS keys
			FROM events WHERE site < 4 GROUP BY site) AS sites ON again > 0 OR keys > 0}),
	3 * 4 * 2 * 2000,
	'a rescan gives the groups again');

# Two groups of 750,000 rows would put 24 MB on their tapes.
my $long = q{SELECT dcsw_agg(id, id, 'pcsa l=64') AS sketch
	FROM (SELECT generate_series(1, 1500000) AS id) AS ids GROUP BY id % 2 = 0};
is( $server->safe_psql('postgres', "$small SET temp_file_limit = '12MB'; " . digest($long)),
	$server->safe_psql('postgres', "SET work_mem = '1GB'; " . digest($long)),
	'long tapes are packed');

# 4.8 MB of entries, in so many groups that a block of the file for each would take far more.
$server->safe_psql('postgres',
	'CREATE TABLE spread AS SELECT id % 1000 AS site, id, ts FROM events WHERE id <= 300000; ANALYZE spread');
my $short = 'SELECT dcsw_agg(id, ts) AS sketch FROM spread GROUP BY site';
my $serial = 'SET enable_sort = off; SET max_parallel_workers_per_gather = 0;';
is( $server->safe_psql('postgres', "$serial SET temp_file_limit = '6MB'; " . digest($short)),
	$server->safe_psql('postgres', "SET work_mem = '1GB'; " . digest($short)),
	'short tapes take about 16 bytes a row');

my (undef, $output, $error) = $server->psql(
	'postgres', "$small SET temp_file_limit = '1MB'; " . digest($long) . '; SELECT count(*) FROM pg_ls_tmpdir()',
	on_error_stop => 0);
like($error, qr/exceeds "?temp_file_limit/, 'temp_file_limit holds');
is($output, '0', 'and the file is gone');
unlike(slurp_file($server->logfile), qr/leak/, 'nothing was left open');

done_testing();
