# The database that dcsw 0.1.0 made.  test/fixtures/0.1.0/database.sql says what is in it.
package Release;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Utils;

our @EXPORT = qw(load_release changed_answers wrong_trackers write_events);

# Restores its dump into a new database.  The extension is the current one, unless the option
# `version` names another, whose definitions then run on the current library.
sub load_release
{
	my ($server, $database, %options) = @_;

	$server->safe_psql('postgres', "CREATE DATABASE $database TEMPLATE template0");
	$server->safe_psql($database, "CREATE EXTENSION dcsw VERSION '$options{version}'") if $options{version};
	$server->safe_psql($database, slurp_file('test/fixtures/0.1.0/dump.sql'));
	return;
}

# The answers that differ from those that 0.1.0 gave, a line each.  Ask before any write.
sub changed_answers
{
	my ($server, $database) = @_;
	return $server->safe_psql(
		$database, q{
		WITH now AS (SELECT * FROM answers())
		(SELECT 'was', * FROM (TABLE answers_of_release EXCEPT ALL TABLE now) AS lost)
		UNION ALL
		(SELECT 'is', * FROM (TABLE now EXCEPT ALL TABLE answers_of_release) AS gained)
		ORDER BY 2, 1});
}

# Inserts the events with these ids into the table of every live tracker, and into `observed`.
sub write_events
{
	my ($server, $database, $first, $last) = @_;
	$server->safe_psql($database,
		qq{CALL write($first, $last, 'events', 'parted', '"Moved away"."Old hits"')});
	return;
}

# The live trackers whose answers are not those of the rows in `observed`, a line each.
sub wrong_trackers
{
	my ($server, $database) = @_;
	return $server->safe_psql(
		$database, q{
		SET TimeZone = 'UTC';
		SET jit = off;
		SELECT string_agg(format(
		    $$SELECT %L AS tracker, md5(ROW(%s)::text) AS grouped, at AS since,
		             dcsw_count(dcsw_agg(visitor, seen_at, %L, %s)) AS keys, %s AS rows
		      FROM observed JOIN starts ON seen_at >= at
		      WHERE (at < now() - %L::interval) IS NOT TRUE AND NOT (by_update AND %3$L = 'frequency')
		      GROUP BY 2, 3$$,
		    name, array_to_string(groups, ', '), settings, coalesce(weight, '1'),
		    CASE settings WHEN 'frequency' THEN format('sum(%s)', coalesce(weight, '1')) ELSE 'NULL::bigint' END,
		    retention), ' UNION ALL ') AS truth
		FROM trackers WHERE state = 'live' \gset

		-- frequency keeps its rows to a thousandth.
		SELECT DISTINCT tracker
		FROM (SELECT t.* FROM tracked() AS t JOIN trackers ON name = tracker WHERE state = 'live') AS found
		FULL JOIN (:truth) AS truth USING (tracker, grouped, since)
		WHERE found.keys IS DISTINCT FROM truth.keys OR abs(found.rows - truth.rows) > 0.001 * truth.rows
		ORDER BY 1});
}

1;
