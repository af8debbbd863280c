-- dcsw_agg(key) is dcsw_agg(key, 0): a sketch without times.
\i sql/support/helpers.sql

CREATE TABLE untimed AS
SELECT g, g % 7 AS site, nullif(pg_temp.draw(g, 1, 9000), 5) AS key FROM generate_series(1, 20000) AS g;
ANALYZE untimed;

SELECT dcsw_agg(key) = dcsw_agg(key, 0) AS integers, dcsw_agg(key::bigint) = dcsw_agg(key, 0) AS bigints,
	dcsw_agg('k' || key) = dcsw_agg('k' || key, 0) AS texts,
	dcsw_agg((site, key)) = dcsw_agg((site, key), 0) AS "rows", dcsw_agg('ann') = dcsw_agg('ann', 0) AS literal,
	dcsw_agg(NULL::int) = dcsw_agg(NULL::int, 0) AS only_nulls, dcsw_agg(key) FILTER (WHERE false) IS NULL AS no_rows
FROM untimed;

SELECT bool_and(short = long) AS same_in_frames, bool_and(dcsw_count(short) = truth) AS counts_right
FROM (SELECT dcsw_agg(key % 20) OVER w AS short, dcsw_agg(key % 20, 0) OVER w AS long,
		  (SELECT count(DISTINCT key % 20) FROM untimed WHERE g BETWEEN u.g - 9 AND u.g) AS truth
	  FROM untimed AS u WHERE g <= 30 WINDOW w AS (ORDER BY g ROWS 9 PRECEDING)) AS framed;

CREATE TEMP TABLE built AS SELECT dcsw_agg(key, 0) AS long, dcsw_agg(key) AS s FROM untimed;
BEGIN;
CALL pg_temp.favour_parallel_plans();
SELECT pg_temp.plan_has('Partial Aggregate', 'SELECT dcsw_agg(key) FROM untimed') AS is_parallel,
	pg_temp.answer('SELECT dcsw_agg(key) FROM untimed') = long::text AS same_in_parallel
FROM built;
COMMIT;

-- Keys are checked as ever.
SELECT pg_temp.outcome('SELECT dcsw_agg(key::money) FROM untimed');
BEGIN;
CREATE EXTENSION IF NOT EXISTS citext;
SELECT pg_temp.outcome($$SELECT dcsw_agg(name) FROM unnest('{a, A}'::citext[]) AS name$$) AS plain,
	pg_temp.outcome($$SELECT dcsw_agg(name) OVER () FROM unnest('{a, A}'::citext[]) AS name$$) AS in_a_window;
ROLLBACK;

-- A window of time is an error that says why, however it is written.
SELECT dcsw_count(s, interval '7 days') FROM built;
SELECT dcsw_count(s, '7 days') FROM built;
SELECT dcsw_bounds(s, date '2026-03-01') FROM built;
SELECT dcsw_intersection_count(s, s, now()) FROM built;
SELECT dcsw_trim(s, localtimestamp) FROM built;
SELECT dcsw_round(s, '1 day') FROM built;

DROP TABLE untimed;
