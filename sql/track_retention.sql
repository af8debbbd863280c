-- A retention keeps whole buckets: those from the bucket of now() - retention on.  Whatever depends on
-- the time runs in one transaction, in which now() stands still.
\i sql/support/tracking.sql
CREATE SCHEMA track_retention;
SET search_path = track_retention, public;
SET client_min_messages = warning;

CREATE TABLE events (who integer, ts timestamptz, wall timestamp, date date);
CREATE FUNCTION event(who integer, ts timestamptz) RETURNS events RETURN ROW(who, ts, ts::timestamp, ts::date)::events;

-- Tracks a view whose retention reaches back to `oldest`, with rows at each `step` around that time.  Half
-- are back-filled, and the others come late.  The listed buckets must be the plain view's from the first on,
-- also when the sketches have been through their text form, which verifies them.
CREATE FUNCTION try(bucket text, column_name text, oldest timestamptz, step interval, resolution interval DEFAULT NULL,
	method text DEFAULT 'exact') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	query text = format('SELECT %s AS b, count(*), sum(who), max(ts), count(DISTINCT who) AS keys, dcsw_agg(who) AS untimed,'
		' dcsw_agg(who, %s, %L) AS timed FROM events', bucket, column_name, method);
	shown text = 'SELECT b, count, sum, max, keys, dcsw_count(untimed), dcsw_count(timed::text::dcsw) FROM ';
	wanted text;
	verdict text;
BEGIN
	INSERT INTO events SELECT (event(i, oldest + i * step)).* FROM generate_series(-60, 60, 2) AS i;
	EXECUTE format('CREATE VIEW kept AS %s GROUP BY 1', query);
	PERFORM dcsw_track('kept', resolution, now() - oldest);
	INSERT INTO events SELECT (event(i, oldest + i * step)).* FROM generate_series(-59, 60, 2) AS i;
	wanted = format('%s (%s GROUP BY 1) AS plain WHERE b >= (SELECT %s FROM event(0, %L))', shown, query, bucket, oldest);
	verdict = pg_temp.compare(shown || 'kept', wanted);
	PERFORM dcsw_compact('kept');
	verdict = concat_ws(', compacted: ', verdict, nullif(pg_temp.compare(shown || 'kept', wanted), verdict));
	RAISE EXCEPTION 'undo';
EXCEPTION WHEN raise_exception THEN
	RETURN verdict;
END $$;

-- Every form of bucket, from an hour to a month.
CREATE TABLE buckets (bucket text, column_name text, step interval);
INSERT INTO buckets VALUES
	($$date_trunc('hour', ts AT TIME ZONE 'Europe/London')$$, 'ts', '5 min'),
	($$date_trunc('hour', ts, 'Asia/Kathmandu')$$, 'ts', '5 min'),
	($$date_bin('6 hours', ts, timestamptz '2000-01-01 00:10Z')$$, 'ts', '20 min'),
	($$(ts AT TIME ZONE 'Europe/London')::date$$, 'ts', '1 hour'),
	($$(ts AT TIME ZONE 'America/Havana')::date$$, 'ts', '1 hour'),
	($$date_trunc('day', ts, 'America/Havana')$$, 'ts', '1 hour'),
	($$(ts AT TIME ZONE interval '14 hours')::date$$, 'ts', '1 hour'),
	($$(ts AT TIME ZONE 'Pacific/Auckland')::date$$, $$ts AT TIME ZONE 'Pacific/Auckland'$$, '1 hour'),
	($$date_trunc('month', ts AT TIME ZONE 'America/New_York')::date$$, 'ts', '24 hours'),
	('wall::date', 'wall', '1 hour'), ($$date_bin('2 days', wall, '2000-01-01')$$, 'wall', '2 hours'),
	('date', 'date', '1 hour'), ($$date_trunc('week', date::timestamp)$$, 'date', '6 hours');

-- The retention ends in London's repeated hour and just after its skipped one, and in both of Havana's
-- midnight hours.
SELECT bucket, string_agg(try(bucket, column_name, oldest, step), '; ' ORDER BY oldest)
FROM buckets, unnest('{2023-03-26 01:00Z,2023-10-29 01:30Z,2023-11-05 04:30Z,2023-11-05 05:30Z}'::timestamptz[]) AS oldest
GROUP BY 1 ORDER BY 1;

-- Rounding moves events to before their own bucket, and loses none of them, in any method.
SELECT method, resolution, try($$(ts AT TIME ZONE 'Asia/Kathmandu')::date$$, 'ts', '2023-10-29 01:30Z', '1 hour', resolution, method) AS old,
	try($$date_trunc('hour', ts, 'Asia/Kathmandu')$$, 'ts', now() - interval '200 hours', '5 min', resolution, method) ~ '^equal[^:]*: \d+$' AS recent
FROM unnest('{exact,pcsa,sefm,skyband,frequency}'::text[]) AS method, unnest('{1 hour,7 days}'::interval[]) AS resolution;

-- A window may start with the first bucket, and no earlier.
BEGIN;
INSERT INTO events SELECT (event(i, current_date - i * interval '1 hour')).* FROM generate_series(1, 24 * 20) AS i;
CREATE VIEW days AS SELECT (ts AT TIME ZONE 'UTC')::date AS day, count(*), dcsw_agg(who, ts, 'exact') AS visitors FROM events GROUP BY 1;
CREATE VIEW rounded AS SELECT date, dcsw_agg(who, date) AS visitors FROM events GROUP BY 1;
RESET client_min_messages;
SELECT dcsw_track('days', retention => '7 days'), dcsw_track('rounded', '7 days', '7 days');
SELECT dcsw_track('events', 'by_columns', 'who', 'date', '{date}', retention => '7 days');
SELECT count(*), min(day) - current_date, min(count), min(dcsw_count(visitors)) FROM days;
SELECT count(*), min(date) - current_date, min(dcsw_count(visitors)) FROM rounded;
SELECT count(*), min(date) - current_date, min(dcsw_count(sketch)) FROM by_columns;
SELECT dcsw_count(dcsw_union_agg(visitors), (current_date - 7)::timestamptz) FROM days;
SELECT name, regexp_replace(pg_temp.outcome(format('SELECT dcsw_count(dcsw_union_agg(%s), %s) FROM %s', sketch, since, name)), '\d{4}-.*', '...')
FROM (VALUES ('days', 'visitors', $$(current_date - 7)::timestamptz - interval '1 us'$$), ('rounded', 'visitors', 'current_date - 8'),
	('rounded', 'visitors', 'current_date - 7'), ('by_columns', 'sketch', 'current_date - 8')) AS v (name, sketch, since);

-- Late rows count in a listed bucket.  Older ones, and those without a time, are not stored.
INSERT INTO events SELECT (event(0, current_date - days)).* FROM unnest('{7,8,30,NULL}'::integer[]) AS days;
SELECT sum(count) - 7 * 24 AS late FROM days;
SELECT count(*) FROM days_pieces WHERE (group_1 >= current_date - 9) IS NOT TRUE;
DELETE FROM events WHERE ts IS NULL;

-- Updates take rows out of the retention and into it.
UPDATE events SET ts = ts - interval '15 days' WHERE who BETWEEN 1 AND 30;
UPDATE events SET ts = ts + interval '15 days' WHERE who > 24 * 19;
SELECT pg_temp.compare('SELECT day, count FROM days',
	'SELECT ts::date, count(*) FROM events WHERE ts >= current_date - 7 GROUP BY 1');

-- A refresh says what it leaves out, and does not take expired groups for lost ones.
SELECT dcsw_refresh('days', 'day < current_date - 6');

-- The hint for a longer retention, followed both ways.
SELECT pg_temp.outcome($$SELECT dcsw_track('days', retention => '100 days')$$);
DELETE FROM events WHERE ts >= current_date - 3;
CREATE VIEW longer AS SELECT (ts AT TIME ZONE 'UTC')::date AS day, count(*), dcsw_agg(who, ts, 'exact') AS visitors FROM events GROUP BY 1;
SELECT dcsw_track('longer', retention => '100 days', backfill => false);
INSERT INTO longer TABLE days;
SELECT dcsw_refresh('longer', 'day < current_date - 7');
SELECT sum(count), dcsw_count(dcsw_union_agg(visitors), now() - interval '50 days') FROM longer;
SELECT dcsw_untrack('days');
SELECT dcsw_track('days', retention => '100 days');
SELECT sum(count) = (SELECT count(ts) FROM events) FROM days;
ROLLBACK;

-- Totals need a bucket, of the one time that the sketches have.
CREATE VIEW no_bucket AS SELECT who, count(*) FROM events GROUP BY 1;
CREATE VIEW no_cut AS SELECT extract(hour FROM wall), dcsw_agg(who, wall) AS timed, dcsw_agg(who) FROM events GROUP BY 1;
CREATE VIEW other_time AS SELECT date, dcsw_agg(who, ts), sum(who) FROM events GROUP BY 1;
SELECT dcsw_track('no_bucket', retention => '1 day');
SELECT pg_temp.outcome(format('SELECT dcsw_track(%L, retention => %L)', name, '1 day')) FROM unnest('{no_cut,other_time}'::text[]) AS name;

-- As time passes totals go with their bucket, however many pieces it has, and writers delete them.
CREATE VIEW moments AS SELECT date_bin('10 ms', ts, timestamptz '2000-01-01Z') AS moment, who, count(*) FROM events GROUP BY 1, 2;
BEGIN;
SELECT dcsw_track('moments', retention => '50 ms');
INSERT INTO events (who, ts) SELECT i, now() FROM generate_series(1, 20) AS i;
SELECT sum(count) FROM moments;
COMMIT;
SELECT FROM pg_sleep(0.1);
SELECT count(*) AS listed, (SELECT count(*) FROM moments_pieces) AS stored FROM moments;
DO $$BEGIN FOR i IN 1 .. 100 LOOP INSERT INTO events (who, ts) VALUES (0, 'infinity'); COMMIT; END LOOP; END$$;
SELECT sum(count), (SELECT count(*) FROM moments_pieces WHERE group_2 > 0) AS stored FROM moments;

SET client_min_messages = warning;
DROP SCHEMA track_retention CASCADE;
