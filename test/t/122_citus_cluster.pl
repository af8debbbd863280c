# On a Citus coordinator and two workers: the manual's roll-up, sketches across shards, moving
# shards, and trackers.  The truth is a plain table of the same rows on the coordinator.
use strict;
use warnings;

use Operations;
use Platforms;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'Citus is not installed' unless is_installed('citus');

my @SETTINGS = (
	'citus.enable_statistics_collection = off', "citus.node_conninfo = 'sslmode=disable'",
	'citus.shard_count = 4', 'citus.enable_unsupported_feature_messages = off',
	'wal_level = logical', 'max_wal_senders = 4', 'max_connections = 40');
my ($coordinator, @workers) = map { start_preloaded($_, 'citus', @SETTINGS) } qw(main first second);

for my $server ($coordinator, @workers)
{
	$server->append_conf('postgresql.conf', "citus.local_hostname = '@{[ $server->host ]}'");
	$server->reload;
}

sub sql { return $coordinator->safe_psql('postgres', $_[0]) }
sub error { return error_of($coordinator, 'postgres', $_[0]) }
sub address { return sprintf "'%s', %d", $_[0]->host, $_[0]->port }

# Whether the workers do a statement's work, with this in what they are sent.
sub workers_run
{
	my ($statement, $pattern, $name) = @_;
	like(sql("EXPLAIN (VERBOSE) $statement"), qr/Task Count: 4\n.*\n.*\n *Query: $pattern/, $name);
	return;
}

my ($tables, $roll_up, $add_one, $tidy, $from_roll_up, $from_rows) =
  examples_needing('docs/scaling.md', 'Citus');

sql(qq{
	SELECT citus_set_coordinator_host(@{[ address($coordinator) ]});
	SELECT citus_add_node(@{[ address($workers[0]) ]});
	CREATE EXTENSION dcsw;
	$tables
	CREATE TABLE plain (LIKE tenant_events);});
note 'Citus ', sql('SHOW citus.version');

# Every user is seen by several tenants.
sub insert
{
	my ($first, $last, $step) = @_;
	sql(qq{
		CREATE TEMP TABLE batch (tenant, user_id, seen_at) AS
		SELECT i % 12, i * 7919 % 9001, now() - (i - $first) * interval '$step'
		FROM generate_series($first, $last) AS i;
		INSERT INTO plain TABLE batch; INSERT INTO tenant_events TABLE batch});
	return;
}

sub roll_up_equals
{
	my ($sketch, $name) = @_;
	is( sql('SELECT tenant, md5(users::bytea) FROM tenant_users ORDER BY 1'),
		sql("SELECT tenant, md5(($sketch)::bytea) FROM plain GROUP BY 1 ORDER BY 1"), $name);
	return;
}

my $BUILT = 'dcsw_agg(user_id, seen_at)';

insert(1, 10000, '10 ms');
sql($roll_up);
insert(10001, 20000, '10 ms');
sql($roll_up);
roll_up_equals($BUILT, 'overlapping roll-ups give the bytes of one server');
workers_run($roll_up, qr/INSERT INTO .*dcsw_agg/, 'and run on the workers');

sql("BEGIN; $add_one INSERT INTO plain VALUES (7, 42, now());
	INSERT INTO tenant_events VALUES (7, 42, now()); COMMIT");
roll_up_equals($BUILT, 'an upsert adds one event');
like(error("UPDATE tenant_users SET users = $_"), qr/STABLE functions/, "Citus refuses $_ in an UPDATE")
  for 'dcsw_add(users, 1, now())', "dcsw_round(users, '1 hour')", 'dcsw_trim(users, now())';

insert(20001, 30000, '6 minutes');
sql($roll_up =~ s/15 minutes/60 days/r);
sql("SELECT citus_add_node(@{[ address($workers[1]) ]});
	SELECT rebalance_table_shards(rebalance_strategy => 'by_shard_count', shard_transfer_mode => 'block_writes')");
my $SPREAD = "SELECT count(*) FROM citus_shards WHERE table_name = 'tenant_users'::regclass
	GROUP BY nodeport ORDER BY 1";
is(sql($SPREAD), "2\n2", 'rebalancing moves half of the shards to a new worker');
roll_up_equals($BUILT, 'and keeps the sketches');
sql("SELECT citus_move_shard_placement(min(shardid), @{[ join ', ', map { address($_) } @workers ]}, 'force_logical')
	FROM citus_shards WHERE table_name = 'tenant_users'::regclass AND nodeport = @{[ $workers[0]->port ]}");
is(sql($SPREAD), "1\n3", 'logical replication moves one more');
roll_up_equals($BUILT, 'and keeps them too');

workers_run($from_roll_up, qr/SELECT worker_partial_agg/, 'the workers merge the roll-up');
my ($by_tenant, $by_shard, $by_row) = split /\n\n/, $from_rows =~ s/^-- .*\n|dcsw_count//gmr;
workers_run($by_tenant, qr/SELECT worker_partial_agg.*dcsw_agg/, 'and sketch their tenants');
workers_run($by_row, qr/SELECT worker_partial_agg.*dcsw_add/, 'or their rows');
is(sql($_), sql("SELECT $BUILT FROM plain"), 'a union across shards has the bytes of one server')
  for $by_tenant, $by_shard, $by_row;
is(sql($by_shard =~ s/%s/%s WHERE tenant = 1/r),
	sql("SELECT $BUILT FROM plain WHERE tenant = 1"), 'a shard may have no row');
like(error($by_shard =~ s/%s/%s WHERE 1 \/ tenant < 2/r), qr/ERROR: /, 'one that fails gives no low count');
is( sql('SELECT dcsw_union_agg(users) FROM tenant_users'),
	sql("SELECT $BUILT FROM plain"), 'the union of the roll-up has them too');

for my $method (@METHODS)
{
	my $answer = $method eq 'frequency' ? 'dcsw_rows(%s)' : 'md5(%s::bytea)';
	my $split = sprintf $answer, "dcsw_union_agg(dcsw_add('$method', user_id, seen_at))";
	my $whole = sprintf $answer, "dcsw_agg(user_id, seen_at, '$method')";

	is(sql("SELECT $split FROM tenant_events"), sql("SELECT $whole FROM plain"), "$method: across shards");
	is( sql("SELECT user_id % 3, $split FROM tenant_events WHERE tenant < 2 GROUP BY 1 ORDER BY 1"),
		sql("SELECT user_id % 3, $whole FROM plain WHERE tenant < 2 GROUP BY 1 ORDER BY 1"),
		"$method: in groups, with shards that have no row");
}

my $SIZE = 'SELECT sum(length(users::bytea)) FROM tenant_users';
my $size = sql($SIZE);
workers_run($tidy =~ /(INSERT.*?;)/s, qr/INSERT INTO .*dcsw_trim/, 'the workers round and trim');
sql($tidy);
is( sql(q{
		WITH counted AS MATERIALIZED (
		    SELECT tenant, dcsw_count(users, interval '30 days') AS estimate FROM tenant_users),
		truth AS MATERIALIZED (
		    SELECT tenant, count(DISTINCT user_id) FROM plain
		    WHERE seen_at >= now() - interval '30 days' GROUP BY tenant)
		SELECT count(*) FROM counted JOIN truth USING (tenant) WHERE abs(estimate - count) < 0.03 * count}),
	12,
	'which keeps the counts');
cmp_ok(sql($SIZE), '<', $size, 'in less room');
cmp_ok(sql($from_roll_up), '>', 8500, 'a window shorter than the retention has an answer');
like(error($from_roll_up =~ s/30 days/32 days/r), qr/before the sketch's horizon/, 'a longer one has none');
like(
	error("SELECT dcsw_count(dcsw_union_agg(dcsw_trim(users, interval '30 days')), interval '30 days') FROM tenant_users"),
	qr/before the sketch's horizon.*HINT: .*longer retention/s,
	'nor has one of the same length, since the workers trim a moment later');

my $ROLL_UP_HINT = qr/which Citus manages.*HINT: .*roll-up table/s;
like(error("SELECT dcsw_track('tenant_events', 'live', 'user_id', 'seen_at')"),
	$ROLL_UP_HINT, 'a distributed table cannot be tracked');
like(error("CREATE VIEW live AS SELECT $BUILT FROM tenant_events; SELECT dcsw_track('live')"),
	$ROLL_UP_HINT, 'nor a view of one');

my $FORCED = "SET citus.enable_unsafe_triggers = on; SELECT create_distributed_table('local', 'tenant')";
my @takeovers = (
	"SELECT create_distributed_table('local', 'tenant')",
	"SELECT create_distributed_table_concurrently('local', 'tenant')",
	"SELECT create_reference_table('local')",
	"SELECT citus_add_local_table_to_metadata('local')",
	"SELECT create_distributed_table('watched_pieces', 'group_1')",
	$FORCED);
my $TRACKED = qq{
	CREATE TABLE local (tenant integer, user_id bigint, seen_at timestamptz);
	CREATE VIEW watched AS SELECT tenant, $BUILT AS users FROM local GROUP BY 1;
	DO 'BEGIN PERFORM dcsw_track(''watched''); END';};
my $INSERT = 'INSERT INTO local VALUES (1, 1, now()), (1, 2, now());';
my $COUNT = 'SELECT dcsw_count(users) FROM watched;';

for my $command (@takeovers)
{
	sql($TRACKED);
	like(error($command), qr/ERROR: .*(has triggers|watched_definition)/, "Citus refuses $command");
	is(sql("$INSERT $COUNT DROP VIEW watched CASCADE; DROP TABLE local"), 2, 'and the tracker goes on');
}

# Without workers, Citus finds the tracker's definition beside each shard, and so gets further.
sub alone { return $coordinator->safe_psql('alone', $_[0]) }

sql('CREATE DATABASE alone');
alone("CREATE EXTENSION citus; CREATE EXTENSION dcsw; $TRACKED $FORCED");
like(error_of($coordinator, 'alone', $INSERT), $ROLL_UP_HINT, 'inserts fail once a tracked table is distributed');
alone("SELECT dcsw_untrack('watched')");
is(alone("$INSERT $COUNT DROP TABLE local CASCADE"), 2, 'until it is untracked');

alone("$TRACKED $INSERT SELECT create_distributed_table('watched_pieces', 'group_1')");
like(
	error_of($coordinator, 'alone', $INSERT),
	qr/cannot write to "watched_pieces".*Drop view "watched_definition"/s,
	'and once its pieces are');
is(alone("DROP VIEW watched_definition CASCADE; $INSERT $COUNT"), 2, 'until it is stopped, which keeps the sketches');

done_testing();
