# Views of random shapes equal untracked copies of themselves, after random writes by concurrent
# clients.  DCSW_SEED picks other shapes and writes.
use strict;
use warnings;

use List::Util qw(shuffle);
use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $seed = $ENV{DCSW_SEED} // 1;
srand $seed;

my @groupings = (
	'site', 'nullif(visitor % 3, 0)', "(seen_at AT TIME ZONE 'Asia/Kathmandu')::date",
	"props ->> 'plan'", 'price', 'upper(kind) COLLATE "C"', "ARRAY[kind, props ->> 'plan']",
	"CASE WHEN price > 1 THEN repeat(kind, 900) END");
my @conditions = (
	'NOT is_bot', "kind = 'order'", "props ? 'plan'", 'visitor % 7 < 5 OR site IS NULL',
	"kind IN ('view', 'click') AND price IS NOT NULL");
my @keys = ('visitor', "props ->> 'path'", '(site, visitor % 50)', 'md5(visitor::text)::uuid', 'price');
my @times = ('seen_at', "(seen_at AT TIME ZONE 'UTC')::date", 'visitor / 10');

# Small sketches pass through every tier soon.  At this epsilon, frequencies are exact.
my @settings = ('pcsa epsilon=0.1', 'sefm epsilon=0.2', 'skyband k=100', 'exact', 'frequency epsilon=0.000001');

sub any { return $_[ rand @_ ] }
sub maybe { return rand() < 0.5 ? $_[0] : '' }

# A query with %s for its table, and one that lists what must be equal in a view of it.
sub random_shape
{
	my ($counts_rows) = @_;
	my @groups = (shuffle @groupings)[ 0 .. int(rand 3) - 1 ];
	my @outputs = map { "$groups[$_] AS g$_" } keys @groups;
	my @compared = map { "g$_" } keys @groups;

	for my $n (0 .. rand 3)
	{
		my $settings = $counts_rows && $n == 0 ? $settings[-1] : any(@settings[ 0 .. ($counts_rows ? 4 : 3) ]);
		my $is_frequency = $settings =~ /frequency/;
		push @outputs, sprintf "dcsw_agg(%s, %s, '%s'%s) %s AS s$n", any(@keys), any(@times), $settings,
		  $is_frequency ? maybe(', visitor % 4') : '', maybe('FILTER (WHERE ' . any(@conditions) . ')');
		push @compared, $is_frequency ? "s$n IS NULL, dcsw_rows(s$n)" : "s${n}::bytea";
	}
	return (join(', ', shuffle @outputs),
		maybe('WHERE ' . any(@conditions)) . (@groups ? ' GROUP BY ' . join ', ', map { "g$_" } keys @groups : ''),
		join ', ', @compared);
}

my $server = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

$server->append_conf('postgresql.conf', "synchronous_commit = off\nlog_statement = none\nautovacuum_naptime = 1s");
$server->restart;

# `changing` is also updated, so it has no frequencies, and a plain trigger logs what was observed.
$server->safe_psql(
	'postgres', q{
	CREATE TABLE observed (client integer, site text, visitor integer, seen_at timestamptz, kind text, props jsonb,
		price numeric, is_bot boolean);
	CREATE TABLE growing (LIKE observed) PARTITION BY LIST (kind);
	CREATE TABLE growing_orders PARTITION OF growing FOR VALUES IN ('order');
	CREATE TABLE growing_rest PARTITION OF growing DEFAULT;
	CREATE TABLE changing (LIKE observed);
	CREATE INDEX ON changing (client, visitor);
	CREATE FUNCTION observe() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO observed SELECT NEW.*; RETURN NULL; END';
	CREATE TRIGGER observe AFTER INSERT OR UPDATE ON changing FOR EACH ROW EXECUTE FUNCTION observe();

	CREATE FUNCTION pick(n integer, salt integer, choices anyarray) RETURNS anyelement LANGUAGE sql
	AS 'SELECT choices[1 + abs(hashint4extended(n, salt) % cardinality(choices))::integer]';
	CREATE FUNCTION visit(client integer, first integer, rows integer) RETURNS void LANGUAGE sql AS $$
		WITH made AS (
			INSERT INTO growing
			SELECT client, pick(n, 1, '{a,b,NULL}'::text[]), nullif(n % 2000, 7),
				timestamptz '2026-03-01Z' + nullif(n % 5000, 9) * interval '1 min', pick(n, 2, '{view,click,order}'::text[]),
				jsonb_strip_nulls(jsonb_build_object('path', '/' || n % 40, 'plan', pick(n, 3, '{free,paid,NULL}'::text[]))),
				pick(n, 4, '{1.0,1.00,2,NULL}'::numeric[]), pick(n, 5, '{f,f,f,t,NULL}'::boolean[])
			FROM generate_series(first, first + rows - 1) AS n RETURNING *)
		INSERT INTO changing TABLE made
	$$;
	SELECT visit(0, 1, 200);
});

my @views;
for my $n (1 .. 10)
{
	my ($source, $truth) = $n % 2 ? ('growing', 'growing') : ('changing', 'observed');
	my ($outputs, $rest, $compared) = random_shape($source eq 'growing');
	$server->safe_psql(
		'postgres', qq{
		CREATE VIEW tracked$n AS SELECT $outputs FROM $source $rest;
		CREATE VIEW plain$n AS SELECT $outputs FROM $truth $rest;
		SELECT dcsw_track('tracked$n');
	});
	push @views, { n => $n, compared => $compared, query => "SELECT $outputs FROM $source $rest" };
}

my $visit = 'SELECT visit(:client_id, :n';
my @scripts = map { "\\set n random(1, 1000000)\n$_\n" } (
	(map { "BEGIN ISOLATION LEVEL $_;\n$visit, 1);\n$visit + 1, 2);\nCOMMIT;" } 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'),
	"$visit, 1);",
	"$visit, 50);",
	"BEGIN;\n$visit, 5);\nROLLBACK;",
	"BEGIN;\nSELECT visit(:client_id, :n + i, 1) FROM generate_series(1, 5) AS i;\nSAVEPOINT s;\n$visit, 3);\n"
	  . "SELECT FROM tracked1 LIMIT 1;\nROLLBACK TO s;\n$visit + 9, 1);\nCOMMIT;",
	"UPDATE changing SET is_bot = NOT is_bot, kind = 'order', seen_at = seen_at + interval '5 hours'"
	  . " WHERE client = :client_id AND visitor BETWEEN :n % 2000 AND :n % 2000 + 20;",
	"DELETE FROM changing WHERE client = :client_id AND visitor = :n % 2000;\n"
	  . "SELECT dcsw_compact('tracked' || 1 + :n % 10);");
append_to_file("$folder/$_.sql", $scripts[$_]) for keys @scripts;

my ($report, $errors) = run_command(
	[   'pgbench', '--no-vacuum', '--client=4', '--transactions=100', "--random-seed=$seed",
		(map { "--file=$folder/$_.sql" } keys @scripts), $server->connstr('postgres')
	]);
like($report, qr{actually processed: 400/400}, 'no writer fails') or diag $errors;

for my $view (@views)
{
	is( $server->safe_psql(
			'postgres', qq{
			WITH tracked AS (SELECT $view->{compared} FROM tracked$view->{n}),
				plain AS (SELECT $view->{compared} FROM plain$view->{n})
			SELECT EXISTS (TABLE plain), count(*)
			FROM ((TABLE tracked EXCEPT ALL TABLE plain) UNION ALL (TABLE plain EXCEPT ALL TABLE tracked)) AS differences
		}),
		't|0',
		"seed $seed, view $view->{n} equals its copy") or diag $view->{query};
}

done_testing();
