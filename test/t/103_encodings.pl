# A sketch's bytes do not depend on the database's encoding.
use strict;
use warnings;

use Operations;
use PostgreSQL::Test::Utils;
use Test::More;

my $server = start_server('main');
$ENV{PGCLIENTENCODING} = 'UTF8';

my %key_types = (
	'text' => 'word',
	'varchar' => 'word::varchar(30)',
	'char' => 'word::char(30)',
	'name' => 'word::name',
	'enum' => 'drink',);

for my $encoding (qw(UTF8 LATIN1))
{
	$server->safe_psql('postgres',
		qq{CREATE DATABASE "$encoding" ENCODING '$encoding' TEMPLATE template0});
	$server->safe_psql(
		$encoding, q{
		CREATE EXTENSION dcsw;
		CREATE TYPE drink AS ENUM ('café', 'thé', 'Weißbier');
		CREATE TABLE words AS
		SELECT tick, CASE tick % 2 WHEN 0 THEN 'Zürich' ELSE 'señor ' || tick END AS word,
		       (enum_range(NULL::drink))[1 + tick % 3] AS drink
		FROM generate_series(1, 2000) AS tick;
	});
}

sub in_both
{
	my ($query) = @_;
	return map { $server->safe_psql($_, $query) } qw(UTF8 LATIN1);
}

is_deeply([ in_both("SELECT octet_length('Zürich')") ], [ 7, 6 ], 'the keys are stored differently');

for my $type (sort keys %key_types)
{
	my $sketches = join ', ',
	  map { "md5(dcsw_agg($key_types{$type}, tick, '$_')::bytea)" } @METHODS;
	my ($utf8, $latin1) = in_both("SELECT $sketches FROM words");
	is($latin1, $utf8, "$type keys: same bytes for every method");
}

done_testing();
