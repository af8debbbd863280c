# postgres_fdw reads text times in UTC, and a session in another zone is told so.
use strict;
use warnings;

use Operations;
use Test::More;

my $server = start_server('main');
plan skip_all => 'needs postgres_fdw' if $server->psql('postgres', 'CREATE EXTENSION postgres_fdw') != 0;

$server->safe_psql(
	'postgres', qq{
	CREATE SERVER self FOREIGN DATA WRAPPER postgres_fdw
	    OPTIONS (host '@{[ $server->host ]}', port '@{[ $server->port ]}', dbname 'postgres', extensions 'dcsw');
	CREATE USER MAPPING FOR CURRENT_USER SERVER self;
	CREATE TABLE near AS SELECT hour, format('2026-03-01 %s:00', hour) AS ts FROM generate_series(0, 23) AS hour;
	CREATE FOREIGN TABLE far (hour integer, ts text) SERVER self OPTIONS (table_name 'near');
});

# The hours from noon on, and whether there was a warning.
sub afternoon
{
	my ($zone, $time, $table) = @_;
	my (undef, $output, $errors) = $server->psql(
		'postgres', qq{
		SET TimeZone = '$zone';
		SELECT dcsw_distinct(1) \\gset
		SELECT dcsw_count(dcsw_agg(hour, $time), timestamptz '2026-03-01 12:00') FROM $table});
	return $errors =~ /WARNING:  dcsw_agg may read its text times on server "self"/ ? 'warned' : "$output$errors";
}

is(afternoon('Asia/Tokyo', 'ts', 'far'), 'warned', 'text on a foreign server');
is(afternoon('Asia/Tokyo', 'ts::timestamptz', 'far'), 12, 'the cast in the hint is right');
is(afternoon('Asia/Tokyo', 'ts', 'near'), 12, 'a local table is right');
is(afternoon('UTC', 'ts', 'far'), 12, 'a session in UTC is right');

done_testing();
