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

my $counts = $server->safe_psql('UTF8', "SELECT dcsw_agg(word, tick, 'frequency') FROM words");
is_deeply(
	[ in_both("SELECT key FROM dcsw_top('$counts', 1)") ],
	[ 'Zürich', 'Zürich' ],
	'a top key reads the same in both');
is_deeply(
	[ in_both("SELECT 1000 BETWEEN low AND high FROM dcsw_frequency('$counts', 'Zürich')") ],
	[ 't', 't' ],
	'a key is found in both');

my $tokyo = $server->safe_psql('UTF8', "SELECT dcsw_add('frequency', '東京', 1)");
is($server->safe_psql('LATIN1', "SELECT dcsw_rows('$tokyo'::dcsw || '$tokyo'::dcsw)"),
	2, 'LATIN1 can hold and merge a key that it cannot spell');
like(
	error_of($server, 'LATIN1', "SELECT key FROM dcsw_top('$tokyo', 1)"),
	qr/ERROR:  22P05: .*LATIN1/,
	'and says why it cannot show it');

# Long keys are converted in parts, which must not split a character.
$server->safe_psql('postgres', qq{CREATE DATABASE "$_" ENCODING '$_' TEMPLATE template0}) for qw(EUC_JP WIN1252);
$server->safe_psql($_, 'CREATE EXTENSION dcsw') for qw(EUC_JP WIN1252);
my $long = q{SELECT dcsw_add('exact', 'x' || repeat('東京', 50000), 1)};
is($server->safe_psql('EUC_JP', $long), $server->safe_psql('UTF8', $long), 'a long key is the same in EUC_JP');
like(
	error_of($server, 'WIN1252', q{SELECT dcsw_distinct('é' || chr(129))}),
	qr/ERROR:  22P05: .*0x81.*WIN1252/,
	'a character that Unicode lacks is named');

done_testing();
