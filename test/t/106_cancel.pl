# Cancel and statement_timeout stop a function part-way, and leave the session sound.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $CANCELLED = 'canceling statement due to user request';
my $TIMED_OUT = 'canceling statement due to statement timeout';
my $CANCEL = 'pg_cancel_backend(pg_backend_pid())';

my $server = start_server('main');
$server->safe_psql('postgres', "$EVENTS $SKETCHES");
my $summary = $server->safe_psql('postgres', $SUMMARY);

# Runs statements that must each meet the error, then builds sketches in the same session.
sub check_session
{
	my ($name, $error, @statements) = @_;
	my $memory = 'SELECT sum(total_bytes) FROM pg_backend_memory_contexts';
	my (undef, $output, $errors) = $server->psql(
		'postgres', qq{
		SET jit = off;
		$memory \\gset before_
		@{[ join ";\n", @statements ]};
		SELECT ($memory) - :before_sum < 4000000;
		BEGIN; DROP TABLE sketches; $SKETCHES $SUMMARY ROLLBACK;
	}, on_error_stop => 0);
	is_deeply([ $errors =~ /ERROR:  (.*)/g ], [ ($error) x @statements ], "$name: stops");
	is($output, "t\n$summary", "$name: the session keeps no memory, and builds the same bytes");
	return;
}

# The session sends itself the cancel request when it reaches a given row.
my $key = "CASE WHEN id = 30000 THEN ${CANCEL}::int ELSE visitor END";
check_session(
	'cancel in an aggregate',
	$CANCELLED,
	"SELECT dcsw_distinct($key) OVER (ROWS UNBOUNDED PRECEDING) FROM events",
	map {
		(   "SELECT dcsw_agg($key, seen_at, '$_') FROM events GROUP BY site",
			"SELECT dcsw_union_agg(dcsw_add('$_', $key, seen_at)) FROM events WHERE id > 28000")
	} @METHODS);

# Large sketches, and the calls whose work grows with them.
my @every_method = (
	'a || b', 'dcsw_add(a, 0, 0)', 'dcsw_trim(a, 1000)', 'bytes::dcsw', 'string::dcsw');
my @overlaps = (
	'dcsw_intersection_count(a, b, 1000)', 'dcsw_difference_count(a, b, 1000)',
	'dcsw_difference_bounds(ARRAY[a, a], b, 1000)',
	'dcsw_jaccard(a, b, 1000)', 'dcsw_intersection_bounds(ARRAY[a, b, a], 1000)');
my %calls = (
	'pcsa l=131072' => [ @every_method, @overlaps ],
	'sefm l=32768' => [ @every_method, @overlaps, "dcsw_estimate(a, 1000, 'bjkst2')" ],
	'skyband k=70000' => [ @every_method, @overlaps ],
	'exact' => [ @every_method, @overlaps ],
	'frequency epsilon=0.00001' => [
		@every_method, 'dcsw_top(a, 10, 1000)', 'dcsw_frequent(a, 0.00001, 1000)',
		'dcsw_join_size(a, b, 1000)', 'dcsw_join_bounds(a, b, 1000)'
	]);

$server->safe_psql(
	'postgres', qq{
	CREATE SEQUENCE finished;
	CREATE UNLOGGED TABLE large AS SELECT *, a::bytea AS bytes, a::text AS string FROM (
	    SELECT settings,
	           dcsw_agg(id, id * 7919 % 1000003, settings::dcsw) FILTER (WHERE id % 3 > 0) AS a,
	           dcsw_agg(id, id * 7919 % 1000003, settings::dcsw) FILTER (WHERE id % 3 < 2) AS b
	    FROM generate_series(1::bigint, 150000) AS id,
	         unnest('{@{[ join ',', keys %calls ]}}'::text[]) AS settings
	    GROUP BY settings) AS overlapping;
});

# A block with the sketches in memory, so that the server fetches nothing during a call.  The
# plans are generic, or the planner would make the call itself.
sub with_sketches
{
	my ($settings, $body) = @_;
	return qq{
		DO \$\$ DECLARE a dcsw; b dcsw; bytes bytea; string text; BEGIN
		    SET LOCAL plan_cache_mode = force_generic_plan;
		    SELECT l.a::bytea, l.b::bytea, l.bytes || '', l.string || '' INTO a, b, bytes, string
		    FROM large AS l WHERE settings = '$settings';
		    $body;
		END \$\$};
}

# Whether a call runs to its end although a cancel request was waiting when it began.  If so it
# sets the sequence, which no rollback undoes.
sub ignores_cancel
{
	my ($settings, $call) = @_;
	$call =~ s/\b(a|bytes|string)\b/(CASE WHEN $CANCEL THEN $1 END)/ or die "no sketch in $call";
	my $statement = with_sketches($settings, "PERFORM setval('finished', pg_column_size($call))");
	my (undef, $finished, $errors) = $server->psql(
		'postgres',
		"ALTER SEQUENCE finished RESTART; $statement; SELECT is_called FROM finished",
		on_error_stop => 0);
	$errors =~ /ERROR:  $CANCELLED/ or die "$call was not cancelled: $errors";
	return $finished eq 't';
}

ok(ignores_cancel('exact', 'md5(bytes)'), 'a function that never looks for a cancel is caught');
for my $settings (sort keys %calls)
{
	is(join('; ', grep { ignores_cancel($settings, $_) } @{ $calls{$settings} }),
		'', "$settings: every long call looks for a cancel");
}

sub with_timeout
{
	my ($statement) = @_;
	return "BEGIN; SET LOCAL statement_timeout = 100; $statement; ROLLBACK";
}

# Each call is repeated without end, so that the timeout strikes at any point of it.
my @endless;
for my $settings (sort keys %calls)
{
	push @endless, with_sketches($settings, "LOOP PERFORM $_; END LOOP")
	  for @{ $calls{$settings} };
}
check_session('timeout in a call', $TIMED_OUT, map { with_timeout($_) } @endless);

# Upkeep that is cut short leaves a tracker as it was.
my $insert = "INSERT INTO events SELECT id, id % 5, -id, now() FROM generate_series(1, 2000) AS id";
$server->safe_psql('postgres', "SELECT $TRACK");
check_session(
	'timeout in a tracker',
	$TIMED_OUT,
	map { with_timeout("DO \$\$ BEGIN LOOP $_; END LOOP; END \$\$") } (
		$insert,
		"$insert; PERFORM dcsw_compact('visitors')",
		"PERFORM dcsw_refresh('visitors')",
		"PERFORM dcsw_untrack('visitors'); PERFORM $TRACK"));
is($server->safe_psql('postgres', "$insert; $TRACKED_SITES"), 5, 'the tracker goes on');

done_testing();
