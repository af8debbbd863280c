# Keys whose equal values would count apart are refused.  Not every server can run these.
use strict;
use warnings;

use Operations;
use Test::More;

my $server = start_server('main');

my @calls = (
	'dcsw_agg(%s, 1)', 'dcsw_agg(%s, ts)',
	q{dcsw_agg(%s, 1, 'exact', 1)}, 'dcsw_agg(%s, ts) OVER ()',
	'dcsw_add(NULL, %s, 1)', 'dcsw_add(NULL, %s, ts)',
	'dcsw_distinct(%s)', 'dcsw_distinct(%s) OVER (ROWS 1 PRECEDING)');

# Two spellings of one name, in a column of this type, with a time that has its own collation.
sub check_refused
{
	my ($type, $cause, $spelling) = @_;

	$server->safe_psql(
		'postgres', qq{
		DROP TABLE IF EXISTS people;
		CREATE TABLE people (name $type, ts text COLLATE "C");
		INSERT INTO people VALUES ('Ann', '1'), ('ANN', '2')});
	for my $key ('name', 'ARRAY[name]', '(1, name)')
	{
		my $script = join '', map { sprintf "SELECT $_ FROM people;\n", $key } @calls;
		my $errors = error_of($server, 'postgres', $script, on_error_stop => 0);

		is(scalar(() = $errors =~ /ERROR:  0A000: cannot use .*$cause/g),
			scalar @calls, "$type: every call refuses $key");
	}
	is( $server->safe_psql(
			'postgres', qq{
			SELECT count(DISTINCT name), dcsw_distinct(lower($spelling)), dcsw_distinct($spelling)
			FROM people}),
		'1|1|2',
		"$type: lower() counts as count(DISTINCT) does, and $spelling counts the spellings");
	return;
}

# The planner folds text to citext to text away, so these are caught before it runs.
sub check_casts
{
	my $refusal = qr/ERROR:  0A000: cannot use type citext/;
	my $first_key = 'SELECT dcsw_distinct(1);';

	$server->safe_psql(
		'postgres', q{
		CREATE TABLE logins (name text, ts text);
		INSERT INTO logins VALUES ('Ann', '1'), ('ANN', '2');
		CREATE VIEW folded AS SELECT name::citext, ts FROM logins;
		CREATE FUNCTION count_folded() RETURNS bigint LANGUAGE plpgsql
		    AS 'BEGIN RETURN (SELECT dcsw_distinct(name) FROM folded); END'});
	for ([ 'name::citext', 'logins' ], [ 'name', 'folded' ])
	{
		my ($key, $source) = @$_;
		my @queries = map { sprintf "SELECT $_ FROM $source;\n", $key } @calls,
		  'dcsw_add(key => %s, ts => 1, sketch => NULL)', q{dcsw_frequency('frequency', %s)};
		my $errors = error_of($server, 'postgres', "$first_key @queries", on_error_stop => 0);

		is(scalar(() = $errors =~ /$refusal/g), scalar @queries, "every call refuses $key of $source");
	}
	is(error_of($server, 'postgres', $_), '', "a first statement may change what its names mean: $_")
	  for 'CREATE TEMP TABLE logins AS SELECT dcsw_agg(name, 1) FROM logins',
	  q{SELECT dcsw_agg(name, 1) FROM logins WHERE set_config('search_path', 'pg_catalog', true) <> ''};
	like(error_of($server, 'postgres', "$first_key SELECT count_folded()"), $refusal, 'in a function');
	is( $server->safe_psql(
			'postgres', 'SELECT dcsw_distinct(lower(name::text)), dcsw_distinct(name::text) FROM folded'),
		'1|2',
		'an explicit cast to text is taken at its word');
	is( $server->safe_psql('postgres', "$first_key SELECT dcsw_agg('Ann'::citext, 1) = dcsw_agg('Ann', 1)"),
		"1\nt", 'a constant counts by its spelling');
	return;
}

SKIP:
{
	skip 'needs citext', 15 if $server->psql('postgres', 'CREATE EXTENSION citext') != 0;
	$server->safe_psql('postgres', 'CREATE DOMAIN email AS citext');
	check_refused('citext', 'type citext', 'name::text');
	check_refused('email', 'type email', 'name::text');
	check_casts();
}

SKIP:
{
	skip 'needs ICU', 8 if $server->psql('postgres',
		"CREATE COLLATION loose (provider = icu, locale = '\@colStrength=secondary', deterministic = false)") != 0;
	check_refused("$_ COLLATE loose", 'nondeterministic collation "loose"', 'name COLLATE "C"')
	  for qw(text varchar);
}

for my $encoding (qw(SQL_ASCII LATIN1))
{
	$server->safe_psql('postgres', qq{CREATE DATABASE "$encoding" ENCODING '$encoding' TEMPLATE template0});
	$server->safe_psql($encoding, 'CREATE EXTENSION dcsw');
}
my $json = q{SELECT dcsw_agg('{"a": 1}'::jsonb, 1)};
is($server->safe_psql('SQL_ASCII', $json), $server->safe_psql('postgres', $json), 'jsonb is a key in SQL_ASCII');
like(error_of($server, 'LATIN1', $json), qr/0A000: cannot use type jsonb as a key in encoding LATIN1/,
	'jsonb is refused in LATIN1');

done_testing();
