# Many writers of one group, while others forget it or hold an old snapshot.  On a server with
# assertions, this also shows that pieces are replaced and taken in a sound way.
use strict;
use warnings;

use IPC::Run;
use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

$server->append_conf('postgresql.conf',
	"synchronous_commit = off\nlog_statement = none\nmax_connections = 30\nmax_prepared_transactions = 1");
$server->restart;
$server->safe_psql(
	'postgres', q{
	CREATE TABLE events (site integer, visitor text, tick bigserial);
	CREATE VIEW live AS SELECT site, dcsw_agg(visitor, tick, 'frequency epsilon=0.000001') AS hits FROM events GROUP BY 1;
	SELECT dcsw_track('live');
});

append_to_file("$folder/write.sql", "INSERT INTO events VALUES (1, 'new'), (2, 'new');\n");
my @writers = ('pgbench', '--no-vacuum', '--client=12', '--jobs=2', "--file=$folder/write.sql", $server->connstr('postgres'));
my $uncounted = 'SELECT (SELECT count(*) FROM events WHERE site = 2) - dcsw_rows(hits) FROM live WHERE site = 2';

# Each round leaves an old key for the writers to fold, forgets its group, and looks for it again.
my ($report, $errors);
my $running = IPC::Run::start([ @writers, '--time=2' ], '>', \$report, '2>', \$errors);
my $returned = $server->safe_psql(
	'postgres', q{
	INSERT INTO events VALUES (1, 'old');
	SELECT FROM pg_sleep(0.01);
	DELETE FROM live WHERE site = 1;
	SELECT FROM pg_sleep(0.01);
	SELECT 'returned' FROM live, dcsw_frequency(hits, 'old') WHERE site = 1 AND high > 0;
} x 40);
$running->finish;
like($report, qr/failed transactions: 0 /, 'no writer fails') or diag $errors;
unlike($returned, qr/returned/, 'a forgotten group stays forgotten');
is($server->safe_psql('postgres', $uncounted), 0, 'the other group loses nothing');

# A prepared transaction keeps dead pieces from being cleaned up, as an old snapshot does.
$server->safe_psql(
	'postgres', q{
	BEGIN;
	DO 'BEGIN FOR i IN 1 .. 100 LOOP INSERT INTO events VALUES (2, ''held''); END LOOP; END';
	PREPARE TRANSACTION 'old';
});
run_command([ @writers, '--transactions=500' ]);
my $entries_read = $server->safe_psql(
	'postgres', q{
	BEGIN;
	INSERT INTO events VALUES (2, 'new');
	SELECT pg_stat_get_xact_tuples_returned('live_pieces_group_1_tier_idx'::regclass);
	COMMIT;
});
cmp_ok($entries_read, '<', 300, 'a new connection steps over few dead pieces');
cmp_ok($server->safe_psql('postgres', 'SELECT count(*) FROM live_pieces'), '<', 300, 'and the live ones stay few');
$server->safe_psql('postgres', "COMMIT PREPARED 'old'");
is($server->safe_psql('postgres', $uncounted), 0, 'a prepared transaction has stored the events that it held');

# Connections that each write once do their share of the upkeep.
$server->safe_psql(
	'postgres', q{
	CREATE TABLE visits (site integer, seen_at timestamptz);
	SELECT dcsw_track('visits', 'recent', 'site', 'seen_at', '{site}', retention => '100 ms');
	INSERT INTO visits SELECT i, now() FROM generate_series(1, 30) AS i;
	SELECT pg_sleep(0.15);
});
append_to_file("$folder/once.sql", "INSERT INTO visits VALUES (0, now());\n");

# Each does so by chance, about one in forty.
my $expired = 30;
for (my $round = 0; $round < 20 && $expired > 0; $round++)
{
	run_command([ 'pgbench', '--no-vacuum', '--connect', '--transactions=100', "--file=$folder/once.sql", $server->connstr('postgres') ]);
	$expired = $server->safe_psql('postgres', 'SELECT count(*) FROM recent_pieces WHERE group_1 > 0');
}
is($expired, 0, 'they delete expired groups');

done_testing();
