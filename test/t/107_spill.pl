# Aggregation stays within memory: many groups spill, and a long stream is not kept.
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

done_testing();
