# Views of totals with random shapes, random statements on their tables, and the comparison of
# each view with an untracked copy.  DCSW_SEED picks other shapes and statements.
package RandomTotals;

use strict;
use warnings;

use Exporter 'import';
use List::Util qw(shuffle);
use PostgreSQL::Test::Utils;

our @EXPORT = qw($SEED $DIFFERING any_of schema_sql views_sql random_write pgbench_command);

our $SEED = $ENV{DCSW_SEED} // 1;
srand $SEED;

# The names of the views that differ from their copies under one snapshot, or "none".
our $DIFFERING = 'SELECT differing();';

sub any_of { return $_[ rand @_ ] }
sub maybe { return rand() < 0.5 ? $_[0] : '' }

# Rows of `facts` are updated, and those of `growing` never are.  Floats are quarters, which add up
# exactly in any order.  `facts` is partitioned by the column that is named.
sub schema_sql
{
	my ($key) = @_;
	return qq{
	CREATE TABLE growing (id serial, client integer, part integer, shop text, day date, small smallint, big bigint,
		amount numeric, ratio float8, span interval, cash money, flag boolean);
	CREATE TABLE facts (LIKE growing INCLUDING ALL, PRIMARY KEY (id, part, small)) PARTITION BY RANGE ($key);
	CREATE INDEX ON facts (client, id);
	CREATE TABLE facts_low PARTITION OF facts FOR VALUES FROM (MINVALUE) TO (1);
	CREATE TABLE facts_one PARTITION OF facts FOR VALUES FROM (1) TO (2);
	CREATE TABLE facts_rest PARTITION OF facts DEFAULT;
	} . q{
	CREATE FUNCTION draw(n bigint, salt integer, choices integer) RETURNS integer LANGUAGE sql IMMUTABLE
	RETURN abs(hashint8extended(n, salt) % choices);
	CREATE FUNCTION made(client integer, n bigint) RETURNS SETOF growing LANGUAGE sql STABLE AS $$
		SELECT 0, client, draw(n, 1, 3), 's' || nullif(draw(n, 2, 5), 0), date '2024-01-30' + nullif(draw(n, 3, 5), 0),
			(draw(n, 4, 7) - 2)::smallint, (nullif(draw(n, 5, 9), 1) - 4) * 2305843009213693951, number, number::float8,
			make_interval(draw(n, 8, 2), 0, 0, -draw(n, 9, 40), secs => nullif(draw(n, 10, 4), 0) * 0.5),
			((nullif(draw(n, 11, 500), 0) - 200) / 100.0)::money, nullif(draw(n, 12, 12), 1) > 0
		FROM (SELECT CASE draw(n, 6, 200) WHEN 0 THEN 'NaN' WHEN 1 THEN 'Infinity' WHEN 2 THEN '-Infinity'
			ELSE (nullif(draw(n, 7, 20), 0) - 8) * 0.25 END) AS drawn (number)
	$$;
	CREATE FUNCTION differing() RETURNS text STABLE LANGUAGE plpgsql AS $$
	DECLARE
		name text;
		differs boolean;
		names text;
	BEGIN
		FOR name IN SELECT relname FROM pg_class WHERE relname ~ '^tracked\d+$' ORDER BY 1 LOOP
			EXECUTE format('SELECT ARRAY(SELECT v::text FROM %s AS v ORDER BY 1) <> ARRAY(SELECT v::text FROM %s AS v ORDER BY 1)',
				name, replace(name, 'tracked', 'plain')) INTO differs;
			names = concat_ws(' ', names, CASE WHEN differs THEN name END);
		END LOOP;
		RETURN coalesce(nullif(names, ''), CASE WHEN name IS NOT NULL THEN 'none' END);
	END $$;
	};
}

my @groupings = ('shop', 'part', 'day', "date_trunc('month', day::timestamp)", 'flag', 'small % 2', 'hashtext(shop)',
	'sign(amount)', 'CASE WHEN small > 2 THEN repeat(shop, 1200) END');
my @conditions = ('flag', 'small > 0', "shop <> 's1'", 'amount < 2', 'part <> 1 OR day IS NULL', 'big IS NULL');
my @numbers = qw(small big amount ratio ratio::real small::integer span);

sub correcting_aggregate
{
	return any_of('count(*)', 'count(' . any_of(@numbers, 'shop') . ')', 'sum(cash)', 'sum(small * amount)',
		any_of(qw(bool_and bool_or every)) . '(flag)', map { "$_(" . any_of(@numbers) . ')' } qw(sum sum avg avg));
}

sub any_aggregate
{
	return any_of(correcting_aggregate(), any_of(qw(min max)) . '(' . any_of(@numbers, qw(shop day cash)) . ')',
		'count(DISTINCT ' . any_of(qw(id shop big day)) . ')', 'dcsw_agg(id)', "dcsw_agg(id, day, 'exact')");
}

sub random_query
{
	my ($source) = @_;
	my @groups = (shuffle @groupings)[ 0 .. any_of(0, 1, 1, 2, 2) - 1 ];
	my @outputs = grep { rand() < 0.85 } @groups;

	push @outputs, map {
		($source eq 'growing' ? any_aggregate() : correcting_aggregate()) . maybe(' FILTER (WHERE ' . any_of(@conditions) . ')')
	} 0 .. rand 5;
	push @outputs, any_of('count(*) - count(amount)', 'rank() OVER (ORDER BY sum(small))', 'coalesce(sum(big), 0) / 7')
	  if rand() < 0.4;
	@outputs = shuffle @outputs;
	return 'SELECT ' . join(', ', map { "$outputs[$_] AS c$_" } keys @outputs) . " FROM $source"
	  . maybe(' WHERE ' . any_of(@conditions)) . (@groups ? ' GROUP BY ' . join ', ', @groups : '')
	  . (rand() < 0.25 ? ' HAVING ' . any_of('count(*) % 3 > 0', 'sum(small) > 0', 'bool_or(flag)') : '');
}

# Makes so many views.  The first has a fixed shape, whose rows can be inserted into it again.
sub views_sql
{
	my ($count, @sources) = @_;
	my @queries = ('SELECT shop, count(*), count(big) AS bigs, sum(big) FROM facts GROUP BY 1',
		map { random_query($sources[ $_ % @sources ]) } 2 .. $count);
	return join '', map {
		my ($n, $query) = ($_ + 1, $queries[$_]);
		"CREATE VIEW tracked$n AS $query; CREATE VIEW plain$n AS $query; SELECT FROM dcsw_track('tracked$n');\n"
	} keys @queries;
}

# A statement that touches only a client's own rows.  Both arguments are SQL for an integer.
sub random_write
{
	my ($client, $n) = @_;
	my @columns = qw(part shop day small big amount ratio span cash flag);
	my $all = join ', ', 'client', @columns;
	my $some = join ', ', (shuffle @columns)[ 0 .. rand @columns ];
	my $unkeyed = join ', ', (shuffle grep { !/part|small/ } @columns)[ 0 .. rand 4 ];
	my $new = "SELECT $all FROM generate_series(1, " . any_of(1, 1, 3, 40) . ") AS i, made($client, $n + i)";
	my $own = "SELECT * FROM facts WHERE client = $client ORDER BY " . any_of('id DESC', "draw(id + $n, 0, 1000)")
	  . ' LIMIT ' . any_of(1, 5, 50);
	my $update = "UPDATE facts SET ($some) = (SELECT $some FROM made($client, $n + facts.id))"
	  . " WHERE client = $client AND id IN (SELECT id FROM ($own) AS own)";

	return any_of(
		"INSERT INTO facts ($all) $new", "INSERT INTO growing ($all) $new", $update, $update,
		"WITH changed AS ($update RETURNING *) INSERT INTO facts ($all) SELECT $all FROM changed LIMIT 2",
		"INSERT INTO facts $own ON CONFLICT (id, part, small) DO UPDATE SET ($unkeyed) = (SELECT $unkeyed FROM made($client, $n))",
		"MERGE INTO facts USING (SELECT id * (id % 2) AS id FROM ($own) AS own) AS own ON facts.id = own.id AND client = $client"
		  . " WHEN MATCHED THEN UPDATE SET ($some) = (SELECT $some FROM made($client, $n + own.id))"
		  . " WHEN NOT MATCHED THEN INSERT (client, part, small) VALUES ($client, 1, 1)") . ';';
}

# Four clients that run these scripts, in which :n is a new random number each time.
sub pgbench_command
{
	my ($server, @scripts) = @_;
	my $folder = PostgreSQL::Test::Utils::tempdir;

	append_to_file("$folder/$_.sql", "\\set n random(1, 1000000)\n$scripts[$_]\n") for keys @scripts;
	return ('pgbench', '--no-vacuum', '--client=4', "--random-seed=$SEED", (map { "--file=$folder/$_.sql" } keys @scripts),
		$server->connstr('postgres'));
}

1;
