-- dcsw_distinct is count(DISTINCT key) over any window frame.
\i sql/support/helpers.sql

-- Ties and NULLs in the order, NULL keys, and partitions with few keys and with many.
CREATE TEMP TABLE events AS
SELECT g AS id, part, NULLIF(pg_temp.draw(g, 2, 60), 0) AS ts,
	NULLIF(greatest(pg_temp.draw(g, 3, 4 + part * part * 30), 1), 1) AS key, pg_temp.draw(g, 4, 3) > 0 AS wanted
FROM generate_series(1, 400) AS g, pg_temp.draw(g, 1, 3) AS part;

-- The truth is count(DISTINCT) over the keys that array_agg finds in the same frame.
CREATE FUNCTION pg_temp.wrong_rows(key text, filter text, frame text) RETURNS bigint LANGUAGE sql
RETURN pg_temp.answer(format($$
	SELECT count(*) FILTER (WHERE counted IS DISTINCT FROM (SELECT count(DISTINCT k) FROM unnest(keys) AS k))
	FROM (SELECT dcsw_distinct(%1$s) %2$s OVER w AS counted, array_agg(%1$s) %2$s OVER w AS keys
		  FROM events WINDOW w AS (PARTITION BY part ORDER BY ts %3$s)) AS framed
	$$, key, filter, frame))::bigint;

SELECT unit, exclusion, count(*) AS frames,
	sum(pg_temp.wrong_rows('key', filter, format('%s BETWEEN %s EXCLUDE %s', unit, ends, exclusion)))
		AS wrong_rows
FROM unnest('{ROWS, RANGE, GROUPS}'::text[]) AS unit,
	unnest('{NO OTHERS, CURRENT ROW, GROUP, TIES}'::text[]) AS exclusion,
	unnest(ARRAY['', 'FILTER (WHERE wanted)']) AS filter,
	unnest('{UNBOUNDED PRECEDING AND CURRENT ROW, CURRENT ROW AND UNBOUNDED FOLLOWING,
			 CURRENT ROW AND CURRENT ROW, 1 PRECEDING AND CURRENT ROW, 20 PRECEDING AND 5 FOLLOWING,
			 7 PRECEDING AND 3 PRECEDING, 2 FOLLOWING AND 9 FOLLOWING,
			 3 PRECEDING AND 7 PRECEDING}'::text[]) AS ends
GROUP BY unit, exclusion ORDER BY unit, exclusion;

-- A key leaves the frame as it came, whatever its type or spelling.
SELECT key, pg_temp.wrong_rows(key, '', 'DESC ROWS 12 PRECEDING')
FROM unnest(ARRAY['key::text', 'round(key, id % 3)', 'md5(key::text)::uuid', 'repeat(key::text, 500)',
				  'CASE id % 2 WHEN 0 THEN key * interval ''1 day'' ELSE key * interval ''24 h'' END',
				  'to_jsonb(key)']) AS key;

-- Distinct keys in the last three days.
SELECT day, key, dcsw_distinct(key) OVER (ORDER BY day RANGE '2 days' PRECEDING)
FROM (VALUES (date '2026-03-01', 'ann'), ('2026-03-02', 'bob'), ('2026-03-03', 'ann'),
			 ('2026-03-04', NULL), ('2026-03-05', 'ann'), ('2026-03-09', NULL)) AS v(day, key);

-- A long frame that fills and then empties.  Any 7,000 rows in a row have different keys.
SELECT count(*) AS frames, bool_and(keys = least(rows, 7000)) AS agrees
FROM (SELECT dcsw_distinct(g % 7000) OVER w AS keys, count(*) OVER w AS rows
	  FROM generate_series(1, 30000) AS g
	  WINDOW w AS (ORDER BY g ROWS BETWEEN CURRENT ROW AND 9999 FOLLOWING)) AS framed;

-- Each row enters once and leaves once, however long the frame.  EXCLUDE recounts every frame.
CREATE TEMP SEQUENCE reads;
CREATE FUNCTION pg_temp.read(key integer) RETURNS integer LANGUAGE plpgsql STABLE
	AS $$ BEGIN RETURN key + 0 * nextval('reads'); END $$;
CREATE FUNCTION pg_temp.reads_a_row(frame text) RETURNS numeric LANGUAGE sql AS $$
	SELECT setval('reads', 1, false);
	SELECT pg_temp.answer(format('SELECT max(keys) FROM (SELECT dcsw_distinct(pg_temp.read(key))
		OVER (ORDER BY id %s) AS keys FROM events) AS framed', frame));
	SELECT ceil(currval('reads') / 400.0);
$$;
SELECT frame, pg_temp.reads_a_row(frame)
FROM unnest('{ROWS 5 PRECEDING, ROWS 200 PRECEDING, ROWS 20 PRECEDING EXCLUDE CURRENT ROW}'::text[]) AS frame;

-- As a plain aggregate, also in parallel.
SELECT part, dcsw_distinct(key) = count(DISTINCT key) AS agrees,
	dcsw_distinct(key) FILTER (WHERE wanted) = count(DISTINCT key) FILTER (WHERE wanted) AS filtered
FROM events GROUP BY ROLLUP (part) ORDER BY part;

CREATE TABLE visits AS
SELECT floor(log(g)) AS site, CASE WHEN g > 9 THEN pg_temp.draw(g, 1, 9000) END AS key
FROM generate_series(1, 20000) AS g;
CALL pg_temp.favour_parallel_plans();
SET parallel_leader_participation = off;
ANALYZE visits;
\set grouped 'SELECT site, dcsw_distinct(key) AS keys, dcsw_distinct(key::text) AS texts FROM visits GROUP BY site'
SELECT pg_temp.plan_has('Partial \w*Aggregate', :'grouped') AS planned;
CREATE TEMP TABLE counted AS :grouped;
SELECT site, keys = truth AND texts = truth AS agrees
FROM counted JOIN (SELECT site, count(DISTINCT key) AS truth FROM visits GROUP BY site) AS t USING (site)
ORDER BY site;
DROP TABLE visits;

-- A user's aggregates of the same names may share a window with ours, and take any type.
BEGIN;
CREATE AGGREGATE dcsw_distinct(*) (SFUNC = int8inc, STYPE = bigint, INITCOND = '0');
CREATE AGGREGATE dcsw_agg(money) (SFUNC = cash_pl, STYPE = money);
SELECT dcsw_distinct(i % 2) OVER () AS two, dcsw_distinct(*) OVER () AS three,
	(dcsw_agg(i::money) OVER ())::numeric::integer AS six, dcsw_count(dcsw_agg(i, i) OVER ()) AS three
FROM generate_series(1, 3) AS i LIMIT 1;
ROLLBACK;
