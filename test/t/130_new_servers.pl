# What only newer versions of PostgreSQL offer: the list of loaded modules, and the type oid8.
use strict;
use warnings;

use Operations;
use Test::More;

my $server = start_server('main');
my $major = $server->pg_version->major;

plan skip_all => 'needs PostgreSQL 18' if $major < 18;

is( $server->safe_psql(
		'postgres', q{
		LOAD 'dcsw';
		SELECT module_name, version FROM pg_get_loaded_modules() WHERE file_name LIKE 'dcsw.%'}),
	$server->safe_psql('postgres', q{SELECT extname, extversion FROM pg_extension WHERE extname = 'dcsw'}),
	'the library gives the name and version of the extension');

SKIP:
{
	skip 'oid8 needs PostgreSQL 19', 2 if $major < 19;

	# Ten numbers around each edge: those of oid, of bigint and of oid8 itself.
	$server->safe_psql(
		'postgres', q{
		CREATE TABLE numbers AS
		SELECT edge + step AS number, (edge + step)::text::oid8 AS id, 0 AS tick
		FROM unnest(ARRAY[5, 2::numeric ^ 32, 2::numeric ^ 63, 2::numeric ^ 64 - 5]::numeric(20)[]) AS edge,
		     generate_series(-5, 4) AS step});
	is( $server->safe_psql(
			'postgres', q{
			SELECT dcsw_count(dcsw_agg(id, 0)), dcsw_agg(id, 0) = dcsw_agg(number, 0) FROM numbers}),
		'40|t',
		'an oid8 is the key of the number that it equals');
	is( $server->safe_psql(
			'postgres', q{
			SELECT dcsw_track('numbers', 'ids', 'id', 'tick') \gset
			INSERT INTO numbers (id, tick) VALUES (5, 1), (100, 1);
			SELECT dcsw_count(sketch) FROM ids}),
		41,
		'and a tracker takes it');
}

done_testing();
