# Random views of totals equal their untracked copies under every snapshot: after each random
# statement, and beside concurrent writers, compactions, refreshes and edits of a view.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use RandomTotals;
use Test::More;

my $server = start_server('main');

$server->append_conf('postgresql.conf', "synchronous_commit = off\nlog_statement = none\nautovacuum_naptime = 1s\njit = off");
$server->restart;

sub sql { return $server->safe_psql('postgres', $_[0]) }

my $views = views_sql(12, qw(facts growing facts facts_one facts));
note $views;
sql(schema_sql('part') . join('', map { random_write(0, 1000 * $_) } 1 .. 10) . $views);

my @statements = map {
	my @writes = (random_write(0, 1000 * $_), random_write(0, 1000 * $_ + 500));
	any_of($writes[0], "BEGIN; @writes COMMIT;", "BEGIN; SAVEPOINT s; $writes[0] ROLLBACK TO s; $writes[1] COMMIT;")
} 11 .. 70;
my @verdicts = split /\n/, sql(join '', map { "$_ $DIFFERING\n" } @statements);
my ($wrong) = grep { $verdicts[$_] ne 'none' } keys @statements;
is($wrong, undef, "seed $SEED: no view differs after any statement") or diag "$verdicts[$wrong]: $statements[$wrong]";

# All clients update the rows of client 9.
sql('CREATE TABLE verdicts (names text); INSERT INTO facts (id, client, part, small, big) VALUES (-1, 9, 0, 0, 0), (-2, 9, 1, 0, 0)');
my $check = "INSERT INTO verdicts $DIFFERING";
my @levels = ('READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE');

sub transaction
{
	my ($level, $last) = @_;
	return join "\n", "BEGIN ISOLATION LEVEL $level;", (map { random_write(':client_id', ":n + $_") } 0, 100), $last, 'COMMIT;';
}

# Two statements that delete several rows can meet them in different orders and deadlock, on a table
# as on a view.  So those that delete several groups take turns, as the manual advises.
sub reinsert
{
	my ($condition) = @_;
	return "WITH gone AS (DELETE FROM tracked1 WHERE $condition RETURNING *) INSERT INTO tracked1 TABLE gone;";
}

my $log_start = -s $server->logfile;
my ($report, $errors) = run_command(
	[   pgbench_command(
			$server,
			(map { transaction($_, '') } (@levels) x 5),
			(map { transaction($_, $check) } @levels),
			("BEGIN;\nUPDATE facts SET big = big + 1, shop = 's' || :n % 5, part = CASE :n % 4 WHEN 0 THEN :n % 3 ELSE part END"
				  . " WHERE id = -1 - :n % 2;\n\\sleep 5 ms\nCOMMIT;") x 4,
			"SELECT dcsw_compact('tracked' || 1 + :n % 12);",
			"SELECT dcsw_refresh('tracked' || 1 + :n % 12);",
			"SELECT dcsw_refresh('tracked1');",
			("SELECT dcsw_refresh('tracked1', format('shop >= %L', 's' || :n % 5));") x 2,
			(join "\n", 'BEGIN;', 'SELECT pg_advisory_xact_lock(1);', reinsert('count % 3 <> :n % 3'), 'COMMIT;') x 2,
			(reinsert("shop = 's' || :n % 5")) x 2),
		'--transactions=' . ($ENV{DCSW_TRANSACTIONS} // 80)
	]);

# Serializable transactions read the table, and so may fail as they would without a tracker.
like($report, qr/actually processed: [1-9]/, 'the clients ran');
unlike($errors, qr/error/i, 'none was stopped');
unlike(slurp_file($server->logfile, $log_start), qr/deadlock|access due to concurrent|WARNING/, 'none met another in a tracker');
is(sql('SELECT DISTINCT names FROM verdicts'), 'none', "seed $SEED: no view differed in any transaction");
is(sql($DIFFERING), 'none', "seed $SEED: nor afterwards");

# Groups and extremes follow a collation in which unequal bytes can be equal.
SKIP:
{
	skip 'this PostgreSQL has no ICU', 1
	  if error_of($server, 'postgres', "CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)");
	is( sql(q{
			CREATE TABLE names (team text COLLATE any_case, name text COLLATE any_case);
			CREATE VIEW teams AS SELECT team, count(*), min(name), max(name), max(name COLLATE "C") AS bytewise FROM names GROUP BY 1;
			SELECT FROM dcsw_track('teams');
			INSERT INTO names VALUES ('red', 'b'), ('RED', 'Z'), ('Red', 'a'), ('red', 'C'), ('blue', 'x'), ('BLUE', 'y');
			UPDATE names SET team = 'rED' WHERE name = 'Z';
			DELETE FROM teams WHERE team = 'Blue';
			SELECT FROM dcsw_refresh('teams', $$team = 'ReD'$$);
			SELECT lower(team COLLATE "C"), count, min, max, bytewise FROM teams}),
		'red|4|a|Z|b', 'a case-insensitive collation');
}

done_testing();
