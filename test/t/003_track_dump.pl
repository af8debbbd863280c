# Trackers come through every kind of restore with their history, count no row again, and go on.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir;
my @trackers = qw(visitors hits part_visitors part_hits stopped view_hits part_view_hits);

# The dropped column gives the restored columns other numbers.
$server->safe_psql(
	'postgres', q{
	CREATE ROLE keeper;
	CREATE ROLE writer;
	GRANT CREATE ON SCHEMA public TO keeper;
	SET ROLE keeper;
	CREATE TABLE events (gone integer, site text, who integer, seen_at timestamptz, bytes integer);
	ALTER TABLE events DROP gone;
	CREATE TABLE parts (LIKE events) PARTITION BY HASH (who);
	SELECT format('CREATE TABLE part%s PARTITION OF parts FOR VALUES WITH (MODULUS 8, REMAINDER %1$s)', i)
	FROM generate_series(0, 7) AS i \gexec
	CREATE TABLE dropped (LIKE events);
	GRANT INSERT ON events, parts TO writer;

	SELECT dcsw_track('events', 'visitors', 'who', 'seen_at', '{site}', 'skyband seed=7', '1 hour'),
		dcsw_track('events', 'hits', 'who', 'seen_at', '{site}', 'frequency', weight => 'bytes'),
		dcsw_track('parts', 'part_visitors', 'who', 'seen_at', '{site}', retention => '900 years'),
		dcsw_track('parts', 'part_hits', 'who', 'seen_at', '{site}', 'frequency'),
		dcsw_track('dropped', 'stopped', 'who', 'seen_at', '{site}');
	CREATE FUNCTION tidy(text) RETURNS text IMMUTABLE LANGUAGE sql RETURN upper($1);
	SELECT format($$
		CREATE VIEW %s AS SELECT dcsw_agg(who %% 500, seen_at) FILTER (WHERE bytes = 3) AS heavy, tidy(site) AS site,
			dcsw_agg(who, seen_at, 'frequency', bytes) AS sketch
		FROM %s WHERE who <> 7 GROUP BY 2$$, name, source),
		format($$SELECT dcsw_track(%L, retention => '900 years')$$, name)
	FROM (VALUES ('view_hits', 'events'), ('part_view_hits', 'parts')) AS views (name, source) \gexec
	INSERT INTO events SELECT i % 2, i % 700, timestamptz '2026-01-01Z' + i * interval '1 min', 2
	FROM generate_series(1, 2000) AS i;
	INSERT INTO parts TABLE events;
	INSERT INTO dropped TABLE events;

	DELETE FROM events WHERE who < 100;
	DROP TABLE dropped CASCADE;
	ALTER TABLE events RENAME who TO visitor;
	ALTER TABLE parts RENAME who TO visitor;
});

my $answers = join '', map {
	my $rows = /hits/ ? 'dcsw_rows(sketch),' : '';
	"SELECT site, $rows dcsw_count(sketch), dcsw_count(sketch, '2026-01-02 00:30Z') FROM $_ ORDER BY 1;"
} @trackers;
my $more = q{
	BEGIN;
	SET LOCAL ROLE writer;
	INSERT INTO events SELECT 1, -i, '2026-01-02 00:45Z', 3 FROM generate_series(1, 50) AS i;
	INSERT INTO parts SELECT 1, -i, '2026-01-02 00:45Z', 3 FROM generate_series(1, 50) AS i;
	SET LOCAL ROLE keeper;
	UPDATE events SET site = 'new' WHERE visitor = 100;
	DELETE FROM view_hits WHERE site = '0';
};
my $before = $server->safe_psql('postgres', $answers);
my $after = $server->safe_psql('postgres', "$more $answers ROLLBACK");
isnt($after, $before, 'more rows change the answers');

$server->command_ok([ 'pg_dump', "--format=$_", "--file=$folder/$_", 'postgres' ], "$_ dump")
  for qw(plain custom directory);

my @restore = ('pg_restore', '--exit-on-error');
my %ways = (
	plain => [ [ 'psql', '-X', '--set=ON_ERROR_STOP=1', "--file=$folder/plain" ] ],
	one_transaction => [ [ @restore, '--single-transaction', "$folder/custom" ] ],
	in_parallel => [ [ @restore, '--jobs=8', "$folder/directory" ] ],
	sections => [ map { [ @restore, "--section=$_", "$folder/custom" ] } qw(pre-data data post-data) ],
	data_with_triggers => [
		[ @restore, '--section=pre-data', "$folder/custom" ],
		[ @restore, '--jobs=8', '--section=data', '--section=post-data', "$folder/custom" ]
	],
	over_itself => [ [ @restore, "$folder/custom" ], [ @restore, '--clean', '--if-exists', "$folder/custom" ] ],
	data_later => [
		[ @restore, '--schema-only', "$folder/custom" ],
		[ @restore, '--data-only', '--disable-triggers', "$folder/custom" ]
	]);

$server->append_conf('postgresql.conf', 'max_connections = 20');
$server->restart;
for my $way (sort keys %ways)
{
	$server->safe_psql('postgres', "CREATE DATABASE $way");
	$server->command_ok([ @$_, "--dbname=$way" ], "$way: restore") for @{ $ways{$way} };
	is($server->safe_psql($way, $answers), $before, "$way: the same answers");
	is($server->safe_psql($way, "$more $answers COMMIT"), $after, "$way: new rows count alike");
	is($server->safe_psql($way, "SELECT count(*) FROM pg_trigger WHERE tgqual IS NOT NULL AND tgenabled <> 'A'"),
		0, "$way: they would see replicated rows");
	is( $server->safe_psql(
			$way, qq{
			SET ROLE keeper;
			SELECT FROM unnest('{@{[ join ',', @trackers ]}}'::regclass[]) AS name, dcsw_untrack(name);
			SELECT count(*) FROM pg_trigger;
		}),
		0,
		"$way: the owner can remove them");
}

# With the triggers at work, a restore of the data alone cannot be told from a load of new rows.
$server->safe_psql('postgres', 'CREATE DATABASE careless');
$server->command_ok([ @restore, '--schema-only', '--dbname=careless', "$folder/custom" ], 'schema alone');
my (undef, $warnings) = run_command([ @restore, '--data-only', '--verbose', '--dbname=' . $server->connstr('careless'), "$folder/custom" ]);
like($warnings, qr/tracker "$_" may count the rows of a dump twice/, "$_ warns of counting") for qw(hits view_hits);
like($warnings, qr/tracker "part_hits" left the rows of a dump out/, 'part_hits warns of not counting');
unlike($warnings, qr/tracker "\w*visitors"/, 'a tracker of keys has nothing to warn of');

done_testing();
