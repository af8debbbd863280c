-- A tracker's arguments: types, names, resolution, retention, weights and mistakes.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_options;
SET search_path = track_options, public;
SET TimeZone = 'UTC';
SET IntervalStyle = 'postgres';

CREATE DOMAIN account AS bigint;
CREATE DOMAIN moment AS timestamptz;
CREATE TYPE plan AS ENUM ('free', 'paid');
CREATE TABLE wide (
	small smallint, name text, id uuid, amount numeric, account account, pair integer[],
	zoned moment, unzoned timestamp, day date, tick integer,
	plan plan, price numeric, page text COLLATE "C", writer xid, shape json,
	doubled integer GENERATED ALWAYS AS (tick * 2) STORED);
CREATE FUNCTION fill(first integer, last integer) RETURNS void LANGUAGE sql AS $$
	INSERT INTO wide
	SELECT i, 'n' || i, md5(i::text)::uuid, i / 2.0, i, ARRAY[i, 1],
		'2026-01-01Z'::timestamptz + i * interval '7 min', '2026-01-01'::timestamp + i * interval '7 min',
		'2026-01-01'::date + i % 50, i,
		(ARRAY['free', 'paid', NULL])[i % 3 + 1]::plan, (ARRAY[1.0, 1.00, 2])[i % 3 + 1],
		CASE WHEN i % 4 > 0 THEN '/' || i % 4
			ELSE (SELECT string_agg(md5(j::text), '') FROM generate_series(0, 300 + i % 8) AS j) END,
		(i % 2 + 10)::text::xid
	FROM generate_series(first, last) AS i
$$;
CREATE FUNCTION equal(a text, b text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
	result boolean;
BEGIN
	EXECUTE format('SELECT EXISTS (%s) AND NOT EXISTS (((%1$s) EXCEPT ALL (%2$s)) UNION ALL ((%2$s) EXCEPT ALL (%1$s)))',
		a, b) INTO result;
	RETURN result;
END $$;

-- Keys, times and groups of many types.  Some pages are too long for an index, xid cannot
-- be sorted, and 1.0 and 1.00 are one price.
CREATE TABLE cases (name text, key text, ts text, groups text[]);
INSERT INTO cases VALUES
	('ungrouped', 'small', 'zoned', '{}'),
	('by_enum', 'name', 'unzoned', '{plan}'),
	('by_price', 'id', 'day', '{price}'),
	('by_page', 'amount', 'tick', '{page}'),
	('by_xid', 'account', 'doubled', '{writer}'),
	('by_three', 'pair', 'zoned', '{page,plan,price}'),
	('by_itself', 'day', 'day', '{day}');
SELECT fill(1, 300);
SELECT count(dcsw_track('wide', name, key, ts, groups)) FROM cases;
SELECT fill(301, 1200);
SELECT count(*) FROM generate_series(1201, 1300) AS i, fill(i, i);
CREATE VIEW verdicts AS
SELECT name, equal('TABLE ' || name,
	format('SELECT %s dcsw_agg(%s, %s) FROM wide GROUP BY (%s)',
		array_to_string(groups || ''::text, ','), key, ts, array_to_string(groups, ',')))
FROM cases;
TABLE verdicts;
SELECT count(dcsw_compact(name)) FROM cases;
SELECT bool_and(equal) FROM verdicts;
SELECT count(*), count(digest) FROM by_page_pieces;
SELECT count(*), count(digest) FROM by_xid_pieces;

-- A condition on the group reaches an index.
SET enable_seqscan = off;
CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY EXECUTE 'EXPLAIN ' || query;
END $$;
SELECT count(*) FROM plan_of($$SELECT sketch FROM by_page WHERE page = '/1'$$) AS line
WHERE line LIKE '%Index Cond: (group_1 =%';
RESET enable_seqscan;

-- That read stays cheap among many groups, even before the pieces are analyzed.
CREATE TABLE pages AS SELECT i::text AS page, i AS visitor, i AS tick FROM generate_series(1, 20000) AS i;
SELECT dcsw_track('pages', 'page_visitors', 'visitor', 'tick', '{page}');
SELECT count(*) FROM plan_of($$SELECT sketch FROM page_visitors WHERE page = '1'$$) AS line
WHERE line ~ 'Seq Scan|Gather';

-- Only the settings of a sketch are used.
SELECT dcsw_track('wide', 'seeded', 'small', 'tick', settings => dcsw_add('skyband k=64 seed=7', 1, now()));
SELECT sketch = (SELECT dcsw_agg(small, tick, 'skyband k=64 seed=7') FROM wide) FROM seeded;

-- The view goes beside the table, unless the name has a schema.  A temporary table will do.
CREATE TABLE events (site integer, visitor integer, seen_at timestamptz, bytes integer);
SET search_path = public;
SELECT dcsw_track('track_options.events', 'Beside It', 'visitor', 'seen_at');
SELECT dcsw_track('track_options.events', 'public."Else.where"', 'visitor', 'seen_at');
SELECT dcsw_count(sketch) FROM "Else.where";
SELECT dcsw_untrack('"Else.where"'), dcsw_untrack('track_options."Beside It"');
SET search_path = track_options, public;
BEGIN;
SET LOCAL client_min_messages = warning;
CREATE TEMP TABLE passing (LIKE events);
SELECT dcsw_track('passing', 'passing_live', 'visitor', 'seen_at');
INSERT INTO passing VALUES (1, 1, now());
SELECT dcsw_count(sketch) FROM pg_temp.passing_live;
ROLLBACK;

-- The names of the other objects give way to those that are taken, however long.
BEGIN;
CREATE TABLE live_pieces ();
CREATE TABLE live_definition ();
SELECT count(dcsw_track('events', name, 'visitor', 'seen_at'))
FROM unnest(ARRAY['live', repeat('x', 63), repeat('x', 62) || 'y']) AS name;
INSERT INTO events VALUES (1, 1, now());
SELECT dcsw_count(sketch) FROM live;
ROLLBACK;

-- A resolution puts old times into bins in UTC, whatever the writer's time zone.  Weeks start on Monday.
BEGIN;
SELECT dcsw_track('events', 'daily', 'visitor', 'seen_at', resolution => '1 day'),
	dcsw_track('events', 'weekly', 'visitor', 'seen_at', resolution => '1 week'),
	dcsw_track('events', 'odd', 'visitor', 'seen_at', resolution => '7 min 1 ms');
SET LOCAL TimeZone = 'Asia/Kathmandu';
INSERT INTO events SELECT 1, i, '2000-10-01Z'::timestamptz + i * interval '317 min' FROM generate_series(1, 500) AS i;
SET LOCAL TimeZone = 'America/St_Johns';
INSERT INTO events SELECT 1, i, '2000-10-01Z'::timestamptz + i * interval '317 min' FROM generate_series(501, 999) AS i;
SELECT sketch = (SELECT dcsw_round(dcsw_agg(visitor, date_trunc('day', seen_at, 'UTC')), '1 day') FROM events) FROM daily;
SELECT sketch = (SELECT dcsw_round(dcsw_agg(visitor, date_trunc('week', seen_at, 'UTC')), '1 week') FROM events) FROM weekly;
SELECT sketch = (SELECT dcsw_round(dcsw_agg(visitor, date_bin('7 min 1 ms', seen_at, '2001-01-01Z')), '7 min 1 ms')
	FROM events) FROM odd;
INSERT INTO events VALUES (1, -1, 'infinity'), (1, -2, '-infinity');
SELECT dcsw_count(sketch, 'infinity') FROM daily;
ROLLBACK;

-- Young times stay fine, in trackers of both forms.  A window that starts inside an old bin has
-- bounds that hold the truth, and is not called exact.  Dates need no rounding to hours.
BEGIN;
CREATE VIEW by_view AS SELECT dcsw_agg(visitor, seen_at) AS sketch,
	dcsw_agg(visitor, (seen_at AT TIME ZONE 'UTC')::date) AS by_date FROM events;
SELECT dcsw_track('events', 'by_columns', 'visitor', 'seen_at', resolution => '1 day'), dcsw_track('by_view', '1 day');
INSERT INTO events SELECT 1, i, now() - i * interval '20 min' + interval '10 min' FROM generate_series(1, 140) AS i;
INSERT INTO events SELECT 1, -i, '2020-03-01Z'::timestamptz + i * interval '1 hour' FROM generate_series(1, 48) AS i;
SELECT asked, truth = estimate AS is_right, truth BETWEEN low AND high AS is_held
FROM (VALUES (1, 'last quarter hour', now() - interval '15 min'),
		(2, 'midnight at +05:45', date_trunc('day', now(), 'Asia/Kathmandu')),
		(3, 'inside an old bin', '2020-03-01 12:00Z'), (4, 'on its boundary', '2020-03-02Z')) AS q (n, asked, since),
	LATERAL (SELECT count(*) AS truth FROM events WHERE seen_at >= since) AS counted,
	by_columns, dcsw_bounds(sketch, since) ORDER BY n;
SELECT (dcsw_bounds(sketch, '2020-03-01 12:00Z')).exact, (dcsw_bounds(sketch, '2020-03-02Z')).exact,
	sketch = (TABLE by_columns), by_date = (SELECT dcsw_agg(visitor, (seen_at AT TIME ZONE 'UTC')::date) FROM events)
FROM by_view;
ROLLBACK;

-- A retention goes by the clock: a row from the future expires nothing.
BEGIN;
INSERT INTO events SELECT 1, i, now() - i * interval '1 hour' FROM generate_series(1, 100) AS i;
INSERT INTO events VALUES (2, 1, now() - interval '1 year');
SELECT dcsw_track('events', 'recent', 'visitor', 'seen_at', '{site}', retention => '48 hours');
INSERT INTO events VALUES (1, 0, '2999-01-01');
SELECT site, dcsw_count(sketch), dcsw_count(sketch, interval '48 hours') FROM recent;
SELECT sketch = (SELECT dcsw_trim(dcsw_agg(visitor, seen_at), interval '48 hours') FROM events WHERE site = 1)
FROM recent;
\set VERBOSITY sqlstate
SELECT dcsw_count(sketch, interval '49 hours') FROM recent;
\set VERBOSITY default
ROLLBACK;

-- Events expire with nobody writing, and compacting then frees their rows.
SELECT dcsw_track('events', 'fleeting', 'visitor', 'seen_at', '{site}', retention => '100 ms');
BEGIN;
INSERT INTO events VALUES (1, 1, now()), (2, 1, now()), (2, 2, 'infinity');
SELECT site, dcsw_count(sketch) FROM fleeting ORDER BY site;
COMMIT;
SELECT pg_sleep(0.2);
SELECT site, dcsw_count(sketch) FROM fleeting ORDER BY site;
SELECT dcsw_compact('fleeting');
SELECT group_1, dcsw_count(sketch) FROM fleeting_pieces;
SELECT dcsw_untrack('fleeting');
TRUNCATE events;

-- Frequencies count each inserted row once, by its weight if there is one.
INSERT INTO events SELECT 1, i % 5, '2026-01-01', i FROM generate_series(1, 100) AS i;
SELECT dcsw_track('events', 'hits', 'visitor', 'seen_at', '{site}', 'frequency'),
	dcsw_track('events', 'traffic', 'visitor', 'seen_at', '{site}', 'frequency', weight => 'bytes');
INSERT INTO events SELECT 1, i % 5, '2026-01-02', i FROM generate_series(1, 100) AS i;
INSERT INTO events VALUES (1, 1, '2026-01-03', NULL), (1, 1, '2026-01-03', 0), (1, 1, '2026-01-03', 7);
UPDATE events SET seen_at = seen_at + interval '1 minute', bytes = bytes;
CREATE VIEW frequencies AS
SELECT dcsw_rows(hits.sketch) AS hits, (dcsw_frequency(hits.sketch, 1)).estimate AS hits_of_1,
	dcsw_rows(traffic.sketch) AS bytes, (dcsw_frequency(traffic.sketch, 1)).estimate AS bytes_of_1
FROM hits, traffic;
SELECT count(*), count(*) FILTER (WHERE visitor = 1), sum(bytes), sum(bytes) FILTER (WHERE visitor = 1)
FROM events;
TABLE frequencies;
SELECT dcsw_compact('hits'), dcsw_refresh('traffic');
TABLE frequencies;

-- Like any other, they can have a resolution and a retention.
BEGIN;
TRUNCATE events;
SELECT dcsw_track('events', 'lately', 'visitor', 'seen_at', '{}', 'frequency', '1 min', '1 day');
INSERT INTO events SELECT 1, 1, now() - i * interval '1 hour' + interval '30 min' FROM generate_series(1, 50) AS i;
SELECT dcsw_rows(sketch) FROM lately;
ROLLBACK;

-- Mistakes leave nothing behind.
CREATE VIEW objects AS SELECT (SELECT count(*) FROM pg_class) + (SELECT count(*) FROM pg_trigger) AS count;
CREATE TABLE parent (LIKE events);
CREATE TABLE child () INHERITS (parent);
CREATE TABLE clash AS SELECT 1 AS visitor, 1 AS tick, -1 AS sketch;
SELECT count AS before FROM objects \gset
SELECT dcsw_track('wide', 'v', 'nope', 'tick');
SELECT dcsw_track('wide', 'v', 'small', 'nope');
SELECT dcsw_track('wide', 'v', 'small', 'tick', '{plan,Page}');
SELECT dcsw_track('wide', 'v', 'small', 'tick', settings => 'frequency', weight => 'nope');
SELECT dcsw_track('wide', 'v', 'ctid', 'tick');
SELECT dcsw_track('wide', 'v', 'shape', 'tick');
SELECT dcsw_track('wide', 'v', 'small', 'name');
SELECT dcsw_track('wide', 'v', 'small', 'tick', '{shape}');
SELECT dcsw_track('wide', 'v', 'small', 'tick', '{plan,plan}');
SELECT dcsw_track('wide', 'v', 'small', 'tick', '{plan,NULL}');
SELECT dcsw_track('wide', 'v', 'small', 'tick', array_fill('plan'::text, '{32}'));
SELECT dcsw_track('clash', 'v', 'visitor', 'tick', '{sketch}');
SELECT dcsw_track('wide', 'v', 'small', 'tick', weight => 'small');
SELECT dcsw_track('wide', 'v', 'small', 'tick', settings => 'frequency', weight => 'amount');
SELECT dcsw_track('wide', 'v', 'small', 'tick', resolution => '1 hour');
SELECT dcsw_track('wide', 'v', 'small', 'day', resolution => '1 month');
SELECT dcsw_track('wide', 'v', 'small', 'day', resolution => '0');
SELECT dcsw_track('wide', 'v', 'small', 'day', resolution => '1 week', retention => '1 day');
SELECT dcsw_track('wide', 'v', 'small', 'day', retention => '-1 day');
SELECT dcsw_track('wide', 'hits', 'small', 'tick');
SELECT dcsw_track('wide', 'plan', 'small', 'tick');
SELECT dcsw_track('wide', '', 'small', 'tick');
SELECT dcsw_track('wide', repeat('x', 64), 'small', 'tick');
SELECT dcsw_track('wide', 'nowhere.v', 'small', 'tick');
SELECT dcsw_track('wide', 'pg_temp.v', 'small', 'tick');
SELECT dcsw_track('wide', 'v', NULL, 'tick');
SELECT dcsw_track('verdicts', 'v', 'name', 'name');
SELECT dcsw_track('parent', 'v', 'visitor', 'seen_at');
SELECT dcsw_track(0, 'v', 'visitor', 'seen_at');
INSERT INTO clash SELECT 1, 1, 1 FROM dcsw_track('clash', 'v', 'visitor', 'tick');
INSERT INTO events SELECT 1, 1, now() FROM dcsw_untrack('hits');
SELECT dcsw_compact('events');
SELECT dcsw_refresh('verdicts');
SELECT dcsw_untrack('hits_definition');
SELECT dcsw_untrack(NULL);
BEGIN READ ONLY;
SELECT dcsw_compact('hits');
ROLLBACK;
SELECT count - :before AS left_behind FROM objects;

SET client_min_messages = warning;
DROP SCHEMA track_options CASCADE;
