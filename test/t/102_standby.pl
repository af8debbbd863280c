# A hot standby answers as its primary does, and tracks once it is promoted.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = start_server('primary', allows_streaming => 1);
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

$primary->safe_psql(
	'postgres', qq{
	$EVENTS $SKETCHES
	SELECT $TRACK;
	$TRACK_VIEW
	INSERT INTO events SELECT id, id % 3, -id, '2026-02-01' FROM generate_series(1, 1000) AS id;
	UPDATE sketches SET sketch = dcsw_add(sketch, 'late', '2026-02-01 00:00Z');
});
$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));

my %queries = (
	'stored sketches' => $SUMMARY,
	'unions and bounds' => q{
		SELECT method, dcsw_bounds(dcsw_union_agg(sketch ORDER BY site), '2026-01-20 00:00Z')
		FROM sketches GROUP BY method ORDER BY method},
	'overlaps' => q{
		SELECT dcsw_jaccard(a.sketch, b.sketch) FROM sketches AS a JOIN sketches AS b USING (method)
		WHERE method = 'skyband' AND a.site = 1 AND b.site = 2},
	'top keys' => q{
		SELECT top.* FROM sketches, dcsw_top(sketch, 5) AS top
		WHERE method = 'frequency' AND site = 0},
	'a parallel build' => q{
		SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
		SET min_parallel_table_scan_size = 0;
		SELECT md5(dcsw_agg(visitor, seen_at)::bytea) FROM events},);

is($standby->safe_psql('postgres', 'SELECT pg_is_in_recovery()'), 't', 'it is a standby');
for my $name (sort keys %queries)
{
	my $expected = $primary->safe_psql('postgres', $queries{$name}) or die "no rows for $name";
	is($standby->safe_psql('postgres', $queries{$name}), $expected, "$name: as on the primary");
}
is($standby->safe_psql('postgres', $TRACKED_SITES), 3, 'the tracker can be read');
is($standby->safe_psql('postgres', $TRACKED_DAYS), 't', 'so can a tracked view, and the list of trackers');
like(
	error_of($standby, 'postgres', "SELECT dcsw_refresh('visitors')"),
	qr/ERROR:  (25006|55000): /,
	'the tracker cannot be written');

$primary->stop('immediate');
$standby->promote;
$standby->safe_psql('postgres', "INSERT INTO events VALUES (0, 9, 1, now()), (0, 0, -1, now())");
is($standby->safe_psql('postgres', $TRACKED_SITES), 4, 'the tracker goes on after promotion');
is($standby->safe_psql('postgres', $TRACKED_DAYS), 't', 'and the tracked view');

done_testing();
