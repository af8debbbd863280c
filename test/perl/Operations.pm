# What the tests of operations share: servers, a stream of events, and sketches of it.
package Operations;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use Test::More;

our @EXPORT = qw(@METHODS $EVENTS $SKETCHES $SUMMARY $TRACK $TRACKED_SITES $TRACK_VIEW $TRACKED_DAYS
  start_server error_of);

our @METHODS = qw(pcsa sefm skyband exact frequency);

# The same rows on every server.  Site 0 has few keys, and the others enough to be estimated.
our $EVENTS = q{
	CREATE TABLE events AS
	SELECT id, id % 3 AS site,
	       CASE id % 3 WHEN 0 THEN id % 100 ELSE id * 7919 % 20011 END AS visitor,
	       timestamptz '2026-01-01 00:00Z' + id * 104729 % 86400 * interval '30 seconds' AS seen_at
	FROM generate_series(1::bigint, 45000) AS id;
};

# The bytes of frequency depend on how rows are ordered and split, so ORDER BY fixes both.
our $SKETCHES = qq{
	CREATE TABLE sketches AS
	SELECT method, site, dcsw_agg(visitor, seen_at, method::dcsw ORDER BY id) AS sketch
	FROM events, unnest('{@{[ join ',', @METHODS ]}}'::text[]) AS method
	GROUP BY method, site;
};

# The bytes of each stored sketch, and its answers.
our $SUMMARY = q{
	SELECT method, site, md5(sketch::bytea), dcsw_count(sketch),
	       dcsw_count(sketch, '2026-01-20 00:00Z')
	FROM sketches ORDER BY method, site;
};

# The call that tracks the events, and how many of its sketches equal those built afresh.
our $TRACK = q{dcsw_track('events', 'visitors', 'visitor', 'seen_at', group_by => '{site}')};
our $TRACKED_SITES = q{
	SELECT count(*) FROM visitors
	JOIN (SELECT site, dcsw_agg(visitor, seen_at) AS sketch FROM events GROUP BY site) AS built
	USING (site, sketch);
};

# The same for a tracked view of them, and whether all of its rows equal those of its query.
my $DAYS = q{
	SELECT (seen_at AT TIME ZONE 'Asia/Tokyo')::date AS day, dcsw_agg(visitor, seen_at) AS visitors,
	       dcsw_agg(visitor % 100, seen_at, 'exact') FILTER (WHERE site = 1) AS buckets
	FROM events WHERE visitor <> 7 GROUP BY 1};
our $TRACK_VIEW = "CREATE VIEW days AS $DAYS; SELECT dcsw_track('days');";
our $TRACKED_DAYS = "SELECT ARRAY(SELECT days::text FROM days ORDER BY 1) = ARRAY(SELECT q::text FROM ($DAYS) AS q ORDER BY 1)
	FROM dcsw_trackers WHERE tracker = 'days'::regclass AND state = 'live';";

# A running server with dcsw in the database postgres.  Options are those of init().
sub start_server
{
	my ($name, %options) = @_;
	my $server = PostgreSQL::Test::Cluster->new($name);
	$server->init(extra => [ '--encoding=UTF8', '--no-locale' ], %options);
	$server->start;
	$server->safe_psql('postgres', 'CREATE EXTENSION dcsw');
	return $server;
}

# What a script prints on standard error, with SQLSTATEs.  Options are those of psql().
sub error_of
{
	my ($server, $database, $script, %options) = @_;
	my (undef, undef, $errors) =
	  $server->psql($database, "\\set VERBOSITY verbose\n$script", %options);
	return $errors;
}

1;
