# Random views of totals equal their untracked copies on a subscriber, after a crash and after a restore.
use strict;
use warnings;

use IPC::Run;
use Operations;
use PostgreSQL::Test::Utils;
use RandomTotals;
use Test::More;

my $server = start_server('publisher', allows_streaming => 'logical');
my $subscriber = start_server('subscriber');
my $folder = PostgreSQL::Test::Utils::tempdir;

$server->append_conf('postgresql.conf', "log_statement = none\nmax_connections = 20\nmax_prepared_transactions = 1\njit = off");
$server->restart;

sub sql { return $server->safe_psql('postgres', $_[0]) }
sub writes { return join '', map { random_write(0, int rand 1000000) } 1 .. shift }

# The subscriber partitions by another column, so that a plain update moves rows there.
my $views = views_sql(8, qw(facts growing facts));
note $views;
sql(schema_sql('part') . $views . writes(20)
	  . 'CREATE PUBLICATION rows FOR TABLE facts, growing WITH (publish_via_partition_root)');
$subscriber->safe_psql('postgres', schema_sql('small') . $views
	  . "CREATE SUBSCRIPTION rows CONNECTION '@{[ $server->connstr ]} dbname=postgres' PUBLICATION rows");
$subscriber->poll_query_until('postgres', "SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel")
  or die 'the tables were not copied';
is($subscriber->safe_psql('postgres', $DIFFERING), 'none', "seed $SEED: a subscriber's first copy");

# A row that moves on the publisher is sent as a delete and an insert, so none does here.
my $contents = 'SELECT count(*), sum(small), sum(big) FROM facts';
sql(join '', grep { !/SET \([^)]*part/ } map { writes(1) } 1 .. 60);
sql('UPDATE facts SET small = 3 - small, amount = -amount');
$server->wait_for_catchup('rows');
is($subscriber->safe_psql('postgres', "$DIFFERING $contents"), "none\n" . sql($contents), "seed $SEED: its inserts and updates");
$subscriber->safe_psql('postgres', 'DROP SUBSCRIPTION rows');
$subscriber->stop;

# The crash comes while writers are at work, a correction is prepared and a refresh is not committed.
sql("INSERT INTO facts (client, part, small, big) VALUES (9, 0, 0, 1);
	BEGIN; UPDATE facts SET part = 1, big = 2, shop = 'held' WHERE client = 9; PREPARE TRANSACTION 'held'");
my ($report, $errors);
my $running = IPC::Run::start(
	[ pgbench_command($server, map { random_write(':client_id', ':n') } 1 .. 20), '--time=600' ], '>', \$report, '2>', \$errors);
my $refreshing = IPC::Run::start(
	[ 'psql', '-X', $server->connstr('postgres'), '-c', "SELECT dcsw_refresh('tracked1', 'shop = ''s1'''), pg_sleep(600)" ],
	'>', \my $ignored, '2>&1');
$server->poll_query_until('postgres', "SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")
  or die 'the refresh did not run';
my $last = sql('SELECT pg_snapshot_xmax(pg_current_snapshot())');
$server->poll_query_until('postgres', "SELECT pg_snapshot_xmax(pg_current_snapshot())::text::bigint > $last + 100")
  or die 'the writers stopped';
$server->stop('immediate');
$_->finish for $running, $refreshing;
unlike($errors, qr/ERROR/, 'only the crash stops the writers');
$server->start;
is(sql("$DIFFERING COMMIT PREPARED 'held'; $DIFFERING"), "none\nnone", "seed $SEED: after a crash");

# A restore counts no row again, and its updates correct rows that were counted before it.
$server->command_ok([ 'pg_dump', '--format=directory', '--no-publications', "--file=$folder/dump", 'postgres' ], 'dump');
for my $jobs (1, 6)
{
	sql("CREATE DATABASE jobs_$jobs");
	$server->command_ok([ 'pg_restore', '--exit-on-error', "--jobs=$jobs", "--dbname=jobs_$jobs", "$folder/dump" ], 'restore');
	is($server->safe_psql("jobs_$jobs", $DIFFERING . writes(20) . $DIFFERING), "none\nnone", "seed $SEED: restored by $jobs");
}

done_testing();
