-- A view that cannot be tracked is refused by the construct's name, with the way round it.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_refusals;
SET search_path = track_refusals, public;

CREATE TABLE events (id integer PRIMARY KEY, site text, who bigint, ts timestamptz, wall timestamp, props jsonb, spot point);
CREATE TABLE sites (site text, owner text);
CREATE TABLE parted (LIKE events) PARTITION BY RANGE (ts);
CREATE VIEW clean AS TABLE events;
CREATE FUNCTION undeclared(text) RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CREATE FUNCTION hides_now(ts timestamptz, at timestamptz DEFAULT now()) RETURNS boolean IMMUTABLE LANGUAGE plpgsql
AS 'BEGIN RETURN ts > at; END';
CREATE FUNCTION read_time(text) RETURNS timestamptz IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CREATE AGGREGATE dcsw_agg(integer) (SFUNC = int4pl, STYPE = integer);

-- What dcsw_track says of a query.
CREATE FUNCTION try(query text, options text DEFAULT '') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	hint text;
BEGIN
	EXECUTE format('CREATE VIEW v %s AS %s', options, query);
	PERFORM dcsw_track('v');
	RAISE 'accepted';
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
	RETURN replace(SQLERRM, 'cannot track view "v", because it uses', 'uses') || coalesce(E'\n  ' || nullif(hint, ''), '');
END $$;
CREATE FUNCTION try_grouping(expression text) RETURNS text
RETURN try(format('SELECT %s AS g, dcsw_agg(who, ts) FROM events GROUP BY 1', expression));
CREATE FUNCTION try_clause(clause text) RETURNS text RETURN try('SELECT dcsw_agg(who, ts) FROM events ' || clause);
CREATE FUNCTION try_output(output text) RETURNS text RETURN try(format('SELECT %s AS o FROM events', output));

-- Expressions that are not immutable.  Those of time zones are in track_hints.
SELECT try_grouping('CASE who WHEN 1 THEN extract(hour FROM ts) END') ~ 'AT TIME ZONE';
SELECT try_grouping('undeclared(site)');
SELECT try_clause($$WHERE ts > now() - interval '30 days'$$);
SELECT try_clause('WHERE wall > current_date');
SELECT split_part(try_clause('WHERE hides_now(ts)'), E'\n', 1);
SELECT try_clause('WHERE random() < 0.1');
SELECT try_clause('WHERE site = current_user');
SELECT try_clause($$WHERE site = current_setting('app.site')$$);
SELECT try_output('dcsw_agg(who, now())');
SELECT try_output('dcsw_agg(who, ts) FILTER (WHERE ts < now())');

-- The ways round them.
SELECT try_grouping($$(ts AT TIME ZONE 'UTC')::date$$), try_grouping($$date_trunc('month', wall::date::timestamp)$$),
	try_grouping($$site || who$$), try_output($$dcsw_agg(who, read_time(props ->> 'at'))$$),
	try_output($$dcsw_agg(1, ts, 'frequency k=0', id)$$), try_output('dcsw_agg((site, who), ts)');

-- Outputs.  track_ways_round follows the hints for aggregates and clauses.
SELECT try_output('percentile_cont(0.5) WITHIN GROUP (ORDER BY who)');
SELECT try_output('sum(DISTINCT who)');
SELECT try_output('stddev(who) + 1');
SELECT try_output('dcsw_union_agg(site::dcsw)');
SELECT try_output('dcsw_agg(id)');
SELECT try_output('site');
SELECT try_output('dcsw_agg(DISTINCT who, ts)');
SELECT try_output('dcsw_agg(who, ts ORDER BY ts)');
SELECT try_output('dcsw_agg(who, ts, site::dcsw)');
SELECT try_output($$dcsw_agg(who, props ->> 'at')$$);
SELECT try_output('dcsw_agg(who, ts) OVER ()');
SELECT try_output('dcsw_agg(events, ts)');
SELECT try_output('dcsw_agg(ctid, ts)');
SELECT try_output('dcsw_agg(spot, ts)');
SELECT try_output('dcsw_agg((who, spot), ts)');
SELECT try_grouping('jsonb_object_keys(props)');
SELECT try('SELECT id, site, dcsw_agg(who, ts) FROM events GROUP BY id');
SELECT try_output(string_agg('dcsw_agg(who, ts)', ' AS m' || i || ', ')) FROM generate_series(1, 65) AS i;

-- Clauses.
SELECT try_clause('GROUP BY ROLLUP (site)');
SELECT try_clause('GROUP BY site HAVING GROUPING(site) = 0');
SELECT try_clause('HAVING bit_or(who) > 1');
SELECT try_clause('JOIN sites USING (site)');
SELECT try_clause(', sites');
SELECT try_clause('WHERE site IN (SELECT site FROM sites)');
SELECT try_clause('TABLESAMPLE system (1)');
SELECT try_clause('UNION ALL SELECT NULL');
SELECT try('WITH e AS (TABLE events) SELECT dcsw_agg(who, ts) FROM e');
SELECT try('SELECT dcsw_agg(who, ts) FROM (TABLE events) AS e');
SELECT try('SELECT dcsw_agg(who, ts) FROM clean');
SELECT try('SELECT dcsw_agg(i, i) FROM generate_series(1, 2) AS i');
SELECT try('SELECT dcsw_agg(1, 1)');
SELECT try('SELECT dcsw_agg(who, ts) FROM ONLY parted');
SELECT try('SELECT dcsw_agg(who, ts) FROM events', 'WITH (security_invoker)');

-- Arguments.
CREATE VIEW ticks AS SELECT dcsw_agg(who, ts) AS timed, dcsw_agg(who, id) AS numbered FROM events;
CREATE TEMP VIEW passing AS SELECT dcsw_agg(who, ts) FROM events;
SELECT dcsw_track('events');
SELECT dcsw_track('ticks', '1 hour', '1 day', 'false');
SELECT dcsw_track(NULL);
SELECT dcsw_track('ticks', backfill => NULL);
SELECT dcsw_track('ticks', retention => '1 day');
SELECT dcsw_track('passing');
CREATE RULE quiet AS ON INSERT TO ticks DO INSTEAD NOTHING;
SELECT dcsw_track('ticks');
SELECT count(*) FROM pg_class WHERE relnamespace = 'track_refusals'::regnamespace AND relname ~ 'pieces|definition';

-- A resolution that has nothing to round is allowed, with a warning.
CREATE VIEW only_totals AS SELECT date_trunc('hour', wall), count(*), max(ts) FROM events GROUP BY 1;
CREATE VIEW no_times AS SELECT dcsw_agg(who), count(DISTINCT who) FROM events;
CREATE VIEW some_times AS SELECT dcsw_agg(who) AS untimed, dcsw_agg(who, ts) AS timed FROM events;
SELECT dcsw_track('only_totals', resolution => '1 day');
SELECT dcsw_track('no_times', resolution => '1 day');
SELECT dcsw_track('some_times', resolution => '1 day');

SET client_min_messages = warning;
DROP SCHEMA track_refusals CASCADE;
