# After concurrent writers, rollbacks, compaction and a crash, each tracker equals a rebuild.
use strict;
use warnings;

use IPC::Run;
use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

# Small sketches pass through every tier soon.  At this epsilon, frequencies are exact.
my %settings = (
	pcsa => 'pcsa epsilon=0.05',
	sefm => 'sefm epsilon=0.1',
	skyband => 'skyband k=300',
	exact => 'exact',
	frequency => 'frequency epsilon=0.000001');

$server->append_conf('postgresql.conf',
	"max_prepared_transactions = 1\nsynchronous_commit = off\nlog_statement = none\n"
	  . "autovacuum_naptime = 1s\nwal_writer_delay = 10ms");
$server->restart;
$server->safe_psql(
	'postgres', q{
	CREATE TABLE events (site integer, visitor integer, seen_at timestamptz);
	CREATE FUNCTION visit(rows integer) RETURNS void LANGUAGE sql AS $$
		INSERT INTO events
		SELECT nullif(floor(random() * 3), 2), random() * 5000, now() - random() * interval '1 day'
		FROM generate_series(1, rows)
	$$;
	SELECT visit(100);
});

my @isolation = ('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE');
my @scripts = (
	(map { "BEGIN ISOLATION LEVEL $_;\nSELECT visit(1);\nSELECT visit(2);\nCOMMIT;" } @isolation),
	'SELECT visit(1);',
	'SELECT visit(60);',
	"BEGIN;\nSELECT visit(40);\nROLLBACK;",
	"BEGIN;\nSAVEPOINT s;\nSELECT visit(40);\nROLLBACK TO s;\nSELECT visit(1);\nCOMMIT;",
	"\\set turn random(1, 8)\n\\if :turn = 1\nBEGIN ISOLATION LEVEL REPEATABLE READ;\n"
	  . join('', map { "SELECT dcsw_compact('$_');\n" } grep { $_ ne 'exact' } @METHODS)
	  . "COMMIT;\n\\endif");
append_to_file("$folder/$_.sql", "$scripts[$_]\n") for keys @scripts;
my @writers = (
	'pgbench', '--no-vacuum', '--client=4', (map { "--file=$folder/$_.sql" } keys @scripts),
	$server->connstr('postgres'));

sub stored_rows { return $server->safe_psql('postgres', 'SELECT count(*) FROM events') }

sub wait_for_more_rows
{
	my $rows = stored_rows() + shift;
	$server->poll_query_until('postgres', "SELECT count(*) > $rows FROM events")
	  or die 'the writers stopped';
}

sub track
{
	$server->safe_psql('postgres',
		"SELECT dcsw_track('events', '$_', 'visitor', 'seen_at', '{site}', '$settings{$_}')")
	  for @_;
}

sub check_trackers
{
	my ($when) = @_;
	for my $method (@METHODS)
	{
		my $same =
		  $method eq 'frequency'
		  ? 'dcsw_rows(live.sketch) = count'
		  : 'live.sketch::bytea = rebuilt.sketch::bytea';
		is( $server->safe_psql(
				'postgres', qq{
				SELECT count(*), count(*) FILTER (WHERE $same) FROM $method AS live FULL JOIN
					(SELECT site, count(*), dcsw_agg(visitor, seen_at, '$settings{$method}') AS sketch
					 FROM events GROUP BY site) AS rebuilt
				ON coalesce(live.site, -1) = coalesce(rebuilt.site, -1)
			}),
			'3|3',
			"$when: $method equals a rebuild");
	}
	is($server->safe_psql('postgres', $TRACKED_DAYS), 't', "$when: a tracked view equals its query");
}

track(@METHODS);
$server->safe_psql('postgres', $TRACK_VIEW);
my ($report, $errors) = run_command([ @writers, '--transactions=250' ]);
like($report, qr{actually processed: 1000/1000}, 'no writer fails') or diag $errors;
check_trackers('after the writers');
cmp_ok($server->safe_psql('postgres', 'SELECT count(*) FROM pcsa_pieces'),
	'<', 100, 'the pieces stay few');

# Back-fills, a prepared transaction and the crash all come while the writers are at work.
$server->safe_psql('postgres', "SELECT dcsw_untrack('exact')");
my $running = IPC::Run::start([ @writers, '--time=600' ], '>', \$report, '2>', \$errors);
wait_for_more_rows(500);
track('exact');
$server->safe_psql('postgres', "SELECT dcsw_refresh('frequency')");
$server->safe_psql('postgres', "BEGIN; SELECT visit(500); PREPARE TRANSACTION 'held'");
wait_for_more_rows(2000);
$server->stop('immediate');
$running->finish;
unlike($errors, qr/ERROR/, 'only the crash stops the writers');

$server->start;
check_trackers('after the crash');
my $rows = stored_rows();
$server->safe_psql('postgres', "COMMIT PREPARED 'held'");
is(stored_rows(), $rows + 500, 'the prepared transaction outlived it');
$server->safe_psql('postgres', join ';', map { "SELECT dcsw_compact('$_')" } @METHODS);
check_trackers('after its commit and a compaction');

done_testing();
