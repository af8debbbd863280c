-- A tracked view equals its own query over the rows that were observed.
\pset format unaligned
\pset tuples_only on
CREATE SCHEMA track_view;
SET search_path = track_view, public;
SET TimeZone = 'UTC';
SET DateStyle = 'ISO, YMD';
SET IntervalStyle = 'postgres';

CREATE DOMAIN site AS varchar(8) COLLATE "C";
CREATE TABLE events (id integer, site site, visitor bigint, seen_at timestamptz, kind text, props jsonb,
	is_bot boolean, note text);
CREATE FUNCTION stream(first integer, last integer) RETURNS SETOF events LANGUAGE sql AS $$
	SELECT id, (ARRAY['blog', 'shop', NULL])[id % 3 + 1]::site, nullif(id * 7919::bigint % 1009, 0),
		timestamptz '2026-03-07' + id * 104729::bigint % 4320 * interval '1 min',
		CASE WHEN id % 3 = 1 AND id % 5 = 0 THEN 'order' ELSE 'view' END,
		jsonb_build_object('path', '/' || id % 7), nullif(id % 11, 1) = 0, NULL
	FROM generate_series(first, last) AS id
$$;
INSERT INTO events SELECT * FROM stream(1, 3000);

\set query 'SELECT dcsw_agg(visitor, seen_at) AS visitors, site, (seen_at AT TIME ZONE ''America/New_York'')::date AS day, dcsw_agg(visitor, seen_at, ''exact'') FILTER (WHERE kind = ''order'') AS buyers, dcsw_agg(props ->> ''path'', seen_at, ''frequency'') AS pages FROM events WHERE NOT is_bot GROUP BY 2, 3'
CREATE VIEW daily WITH (security_barrier) AS :query;
CREATE VIEW plain AS :query;
CREATE VIEW on_top AS SELECT sum(dcsw_rows(pages)) AS views FROM daily;
COMMENT ON VIEW daily IS 'mine';
GRANT SELECT ON daily TO PUBLIC;
ALTER VIEW daily RENAME visitors TO people;

-- The groups of either view, and those in which both agree.
CREATE FUNCTION verdict(tracked regclass DEFAULT 'daily') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	EXECUTE format($q$
		SELECT count(*) FILTER (WHERE a.people = b.visitors AND a.buyers IS NOT DISTINCT FROM b.buyers AND
			abs(dcsw_rows(a.pages) - dcsw_rows(b.pages)) <= 1) || ' of ' || count(*) || ' agree'
		FROM %s AS a FULL JOIN plain AS b ON (coalesce(a.site, ''), a.day) = (coalesce(b.site, ''), b.day)
	$q$, tracked) INTO result;
	RETURN result;
END $$;

-- The view keeps all that makes it the user's.
CREATE VIEW identity AS
SELECT oid, relacl::text, reloptions, obj_description(oid, 'pg_class'),
	ARRAY(SELECT (attname, atttypid, atttypmod, attcollation)::text FROM pg_attribute WHERE attrelid = c.oid ORDER BY attnum)
FROM pg_class AS c WHERE relname = 'daily' AND relnamespace = 'track_view'::regnamespace;
CREATE TABLE before AS SELECT identity::text, pg_get_viewdef('daily') AS definition FROM identity;
SELECT dcsw_track('daily');
SELECT identity::text = (SELECT before.identity FROM before) FROM identity;
SELECT verdict(), views = (SELECT count(*) FROM events WHERE NOT is_bot) FROM on_top;

-- It follows inserts, in any session's time zone.  A FILTER that nothing passed gives NULL.
SET TimeZone = 'Asia/Tokyo';
INSERT INTO events SELECT * FROM stream(3001, 6000);
INSERT INTO events VALUES (0, 'docs', 1, '2026-03-08 04:59Z', 'view', '{}', false);
INSERT INTO events VALUES (0, 'docs', 2, '2026-03-08 05:00Z', 'order', '{"path": "/"}', false);
INSERT INTO events VALUES (0, 'bots', 3, '2026-03-08 05:00Z', 'order', '{}', true);
SET TimeZone = 'UTC';
SELECT verdict();
SELECT site, day, dcsw_count(people), buyers IS NULL, dcsw_rows(pages) FROM daily WHERE site IN ('docs', 'bots') ORDER BY 2;

-- An UPDATE that makes a row pass is an observation.  One that did pass is not counted again.
UPDATE events SET is_bot = false WHERE is_bot IS NOT false AND id % 2 = 0;
UPDATE events SET kind = 'order' WHERE id % 13 = 0;
UPDATE events SET note = 'read';
SELECT verdict(), views = (SELECT count(props ->> 'path') FROM events WHERE NOT is_bot) FROM on_top;

-- The verdict can fail, and the list of trackers says why.
SELECT tracker, source, state, resolution, retention, bytes = pg_total_relation_size('daily_pieces'),
	query LIKE 'SELECT %FROM track_view.events%GROUP BY %'
FROM dcsw_trackers WHERE tracker = 'daily'::regclass;
BEGIN;
ALTER TABLE events DISABLE TRIGGER USER;
INSERT INTO events VALUES (0, 'docs', 9, '2026-03-08 05:00Z', 'view', '{}', false);
SELECT verdict(), state FROM dcsw_trackers WHERE tracker = 'daily'::regclass;
ROLLBACK;

SELECT dcsw_compact('daily');
SELECT verdict(), count(*) FROM daily_pieces;
SELECT dcsw_refresh('daily');
SELECT verdict();

-- A condition on the group reaches an index.
CREATE FUNCTION plan_of(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY EXECUTE 'EXPLAIN ' || query;
END $$;
BEGIN;
SET LOCAL enable_seqscan = off;
SELECT count(*) FROM plan_of($$SELECT people FROM daily WHERE site = 'blog' AND day >= '2026-03-08'$$) AS line
WHERE line ~ 'Index Cond: .*group_1.*group_2 >=';

-- A query that groups the view again can use the index's order, and needs no sort.
CREATE VIEW by_digit AS SELECT id % 10 AS digit, id % 3 AS third, count(*) FROM events GROUP BY 1, 2;
SELECT dcsw_track('by_digit');
SET LOCAL enable_hashagg = off;
SET LOCAL enable_sort = off;
SELECT count(*) FILTER (WHERE line ~ 'GroupAggregate') AS levels, count(*) FILTER (WHERE line ~ 'Sort') AS sorts
FROM plan_of('SELECT digit, sum(count) FROM by_digit GROUP BY 1') AS line;
ROLLBACK;

-- A back-fill can come later, in batches.  INSERT also carries history over to another view.
CREATE VIEW late (people) AS :query;
SELECT dcsw_track('late', backfill => false);
SELECT count(*) FROM late;
INSERT INTO late SELECT * FROM plain WHERE day < '2026-03-08';
INSERT INTO late SELECT * FROM daily WHERE day >= '2026-03-08';
SELECT verdict('late');

-- A back-fill that outgrows its memory has every group, also where parallel plans are cheap.
BEGIN;
SET LOCAL maintenance_work_mem = '1MB';
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
CREATE VIEW by_id AS SELECT id, dcsw_agg(visitor, seen_at) FROM events GROUP BY 1;
SELECT dcsw_track('by_id');
SELECT count(*) = (SELECT count(DISTINCT id) FROM events) FROM by_id;
ROLLBACK;

-- INSERT merges into what is there, and takes columns that are left out as NULL.
INSERT INTO late (site, day, people) VALUES ('docs', '2026-03-07', dcsw_add('pcsa', 77, timestamptz '2026-03-07 12:00Z'))
RETURNING site, dcsw_count(people);
COPY late (site, day) FROM STDIN;
new	2026-01-01
\.
SELECT site, dcsw_count(people), people IS NULL FROM late WHERE site IN ('docs', 'new') AND day <= '2026-03-07' ORDER BY 1;

-- A sketch that would spoil its group is refused.
\set VERBOSITY terse
INSERT INTO late (site, people) VALUES ('docs', dcsw_add('skyband', 1, now()));
INSERT INTO late (site, people) VALUES ('docs', dcsw_add('pcsa seed=1', 1, now()));
INSERT INTO late (site, people) VALUES ('docs', dcsw_add('pcsa', 1, 5));
UPDATE late SET site = 'x';

-- One that is coarser makes its group so, with a warning.
INSERT INTO late (site, people) SELECT 'docs', 'pcsa epsilon=0.1' FROM generate_series(1, 2);
\set VERBOSITY default

-- DELETE forgets groups, NULL too.  Later rows start them afresh.
WITH gone AS (DELETE FROM late WHERE site IS NULL OR site = 'blog' RETURNING site) SELECT count(*) FROM gone;
SELECT string_agg(DISTINCT coalesce(group_1, 'NULL'), ' ') FROM late_pieces;
INSERT INTO events VALUES (0, 'blog', 1, '2026-03-08 12:00Z', 'view', '{}', false);
SELECT day, dcsw_count(people) FROM late WHERE site = 'blog';
SELECT dcsw_untrack('late');

-- Groups that are equal but spelled differently go together, however they are filed.
CREATE TABLE prices (price numeric, page text, writer xid, visitor integer);
CREATE VIEW by_price AS SELECT price, page, dcsw_agg(visitor, 1) FROM prices GROUP BY 1, 2;
CREATE VIEW by_writer AS SELECT writer, dcsw_agg(visitor, 1) FROM prices GROUP BY 1;
CREATE VIEW constant AS SELECT dcsw_agg(1, 1, 'frequency k=0') AS rows FROM prices;
SELECT dcsw_track('by_price'), dcsw_track('by_writer'), dcsw_track('constant'),
	dcsw_track('prices', 'by_columns', 'visitor', 'visitor', '{price}');
INSERT INTO prices SELECT price, page, price::integer::text::xid, 1
FROM unnest('{1.0,1.00,2}'::numeric[]) AS price, unnest(ARRAY['short', repeat('long', 2000)]) AS page;
DELETE FROM by_price WHERE price = 1;
DELETE FROM by_writer WHERE writer = '1';
DELETE FROM by_columns WHERE price = 1;
INSERT INTO by_columns VALUES (3, NULL), (2, dcsw_add('pcsa', 5, 5));
SELECT (SELECT string_agg(group_1::text, ' ') FROM by_price_pieces), (SELECT string_agg(writer::text, ' ') FROM by_writer),
	(SELECT string_agg(price || '=' || dcsw_count(sketch), ' ' ORDER BY price) FROM by_columns);
SELECT dcsw_rows(rows) FROM constant;
DELETE FROM constant;
SELECT rows IS NULL FROM constant;
SELECT query FROM dcsw_trackers WHERE tracker = 'by_columns'::regclass;

-- An error in the user's expression fails the insert, but only for a row that reaches it.
CREATE VIEW shares AS SELECT dcsw_agg(100 / visitor, 1) FILTER (WHERE page <> 'safe') FROM prices WHERE price > 0;
SELECT dcsw_track('shares');
INSERT INTO prices VALUES (0, 'a', NULL, 0), (1, 'safe', NULL, 0);
INSERT INTO prices VALUES (1, 'a', NULL, 0);

-- A function that is replaced is used from then on.
CREATE FUNCTION label(page text) RETURNS text IMMUTABLE LANGUAGE sql RETURN 'old';
CREATE VIEW labelled AS SELECT label(page), dcsw_agg(visitor, 1) FROM prices GROUP BY 1;
SELECT dcsw_track('labelled');
INSERT INTO prices VALUES (0, 'a', NULL, 1);
CREATE OR REPLACE FUNCTION label(page text) RETURNS text IMMUTABLE LANGUAGE sql RETURN 'new';
INSERT INTO prices VALUES (0, 'a', NULL, 1);
SELECT label FROM labelled ORDER BY 1;

-- Constants come through, however the session prints them.
CREATE VIEW constants AS SELECT dcsw_agg(visitor, seen_at) FROM events
WHERE seen_at >= '2026-03-08 05:00:00.000001Z' AND id * 0.1234567890123456::float8 > 5 AND kind <> E'it''s \\';
CREATE TABLE expected AS TABLE constants;
BEGIN;
SET LOCAL TimeZone = 'Asia/Kolkata';
SET LOCAL DateStyle = 'SQL, DMY';
SET LOCAL extra_float_digits = -14;
SELECT dcsw_track('constants');
COMMIT;
SELECT (TABLE constants) = (TABLE expected);

-- A migration may run again.  Another query, or other arguments, would not match the sketches.
CREATE OR REPLACE VIEW daily (people) WITH (security_barrier) AS :query;
SELECT dcsw_track('daily');
SELECT verdict(), state FROM dcsw_trackers WHERE tracker = 'daily'::regclass;
SELECT dcsw_track('daily', retention => '1 day');
CREATE OR REPLACE VIEW constants AS SELECT dcsw_agg(id, seen_at) FROM events;
CREATE OR REPLACE VIEW by_columns AS SELECT price, dcsw_agg(visitor, visitor) AS sketch FROM prices GROUP BY 1;

-- The same query is known even where PostgreSQL prints it back in another form.
CREATE TABLE odd (kind varchar(5), n integer);
\set odd 'VIEW odd_live AS SELECT dcsw_agg(n, n) FROM odd WHERE kind IN (''a'', ''b'') AND n BETWEEN 1 AND 5 AND n <> 3'
CREATE :odd;
SELECT dcsw_track('odd_live');
CREATE OR REPLACE :odd;
SELECT state FROM dcsw_trackers WHERE tracker = 'odd_live'::regclass;

-- If that guard was off, the tracker is stopped, and removing it leaves the new query.
ALTER EVENT TRIGGER dcsw_after_ddl DISABLE;
CREATE OR REPLACE VIEW constants AS SELECT dcsw_agg(1, seen_at) FROM events;
ALTER EVENT TRIGGER dcsw_after_ddl ENABLE ALWAYS;
SELECT state FROM dcsw_trackers WHERE tracker = 'constants'::regclass;
DELETE FROM constants;
SELECT dcsw_untrack('constants');
SELECT dcsw_count(dcsw_agg), to_regclass('constants_pieces') IS NULL FROM constants;

-- Renames are followed, and removing the tracker gives the view back.
ALTER TABLE events RENAME props TO properties;
INSERT INTO events SELECT * FROM stream(6001, 6100);
SELECT verdict();
ALTER TABLE events RENAME properties TO props;
SELECT dcsw_untrack('daily');
SELECT identity::text = before.identity, pg_get_viewdef('daily') = definition FROM identity, before;
SELECT verdict(), (SELECT count(*) FROM pg_trigger WHERE tgrelid IN ('events'::regclass, 'daily'::regclass)),
	to_regclass('daily_pieces') IS NULL, to_regclass('daily_definition') IS NULL;

SET client_min_messages = warning;
DROP SCHEMA track_view CASCADE;
