-- Queries fetch a large sketch in pieces and remember it.  The answers must not show that.
\i sql/support/helpers.sql

-- Alike in size, so that one value could be taken for another.
CREATE TEMP VIEW fresh AS
SELECT method, n, dcsw_agg(g + n * 5000, g::bigint * 1000003 + pg_temp.draw(g, n, 1000000), method::dcsw) AS sketch
FROM methods, generate_series(1, 2) AS n, generate_series(1, 30000 + n * 500) AS g GROUP BY method, n;

CREATE TEMP TABLE stored (method text, n integer, sketch dcsw);
INSERT INTO stored TABLE fresh;
SELECT method, min(length(sketch::bytea)) > 50000 AS large FROM stored GROUP BY method ORDER BY method;

CREATE TEMP TABLE starts AS
SELECT i, pg_temp.draw(i, 1, 31500)::bigint * 1000003 AS since FROM generate_series(1, 24) AS i;

-- The truth comes from a copy in memory, which is never fetched.
CREATE TEMP TABLE truth AS
SELECT method, n, since, dcsw_bounds(copy, since)::text AS bounds, dcsw_count(copy, since) AS keys
FROM (SELECT method, n, sketch::bytea::dcsw AS copy FROM stored OFFSET 0) AS s, starts;

-- Many starts on one sketch, and then a different sketch for every call.
CREATE TEMP VIEW agreement AS
SELECT (SELECT bool_and(dcsw_bounds(sketch, since)::text = bounds)
		FROM (SELECT * FROM stored JOIN truth USING (method, n) ORDER BY method, n) AS q) AS one_sketch,
	(SELECT bool_and(dcsw_bounds(sketch, since)::text = bounds)
	 FROM (SELECT * FROM stored JOIN truth USING (method, n) ORDER BY since, method) AS q) AS alternating;
TABLE agreement;

SELECT method, bool_and(dcsw_jaccard(a.sketch, b.sketch, since)
	IS NOT DISTINCT FROM dcsw_jaccard(a.sketch::bytea::dcsw, b.sketch::bytea::dcsw, since)) AS pairs
FROM stored AS a JOIN stored AS b USING (method), starts WHERE i <= 3 GROUP BY method ORDER BY method;

-- Parallel workers fetch pieces too.
CREATE TABLE shared AS SELECT * FROM stored JOIN truth USING (method, n) WHERE since % 4 = 0;
CALL pg_temp.favour_parallel_plans();
SET parallel_leader_participation = off;
\set asking 'SELECT bool_and(dcsw_count(sketch, since) = keys) AS in_workers FROM shared'
SELECT pg_temp.plan_has('Partial Aggregate', :'asking') AS planned;
:asking;
SET max_parallel_workers_per_gather = 0;
DROP TABLE shared;

-- In a PL/pgSQL loop one call sees many values, often at the same address.
DO $$
DECLARE
	asked record;
	held dcsw;
BEGIN
	FOR asked IN SELECT * FROM truth ORDER BY since, method, n LOOP
		SELECT sketch INTO held FROM stored WHERE method = asked.method AND n = asked.n;
		ASSERT dcsw_count(held, asked.since) = asked.keys, 'stale stored value';
	END LOOP;
	held := 'exact';
	FOR i IN 1 .. 50 LOOP
		held := dcsw_add(held, 1, i);
		ASSERT dcsw_count(held, i) = 1 AND dcsw_count(held, i + 1) = 0, 'stale variable';
	END LOOP;
	FOR i IN 1 .. 5 LOOP
		UPDATE stored SET sketch = dcsw_add(sketch, -i, -1) WHERE method = 'exact' AND n = 1;
		SELECT sketch INTO held FROM stored WHERE method = 'exact' AND n = 1;
		ASSERT dcsw_count(held) = 30500 + i, 'stale after an update';
	END LOOP;
	RAISE NOTICE 'no stale answer';
END $$;

-- A cursor goes on with its own sketch while the table changes, and after its transaction.
BEGIN;
DECLARE held CURSOR WITH HOLD FOR
	SELECT dcsw_count(sketch, since) = keys AS agrees FROM stored JOIN truth USING (method, n)
	WHERE method = 'skyband' AND n = 1 LIMIT 3;
FETCH held;
DELETE FROM stored;
FETCH held;
COMMIT;
FETCH held;
CLOSE held;

-- A column may be given any storage.
ALTER TABLE stored ALTER sketch SET STORAGE extended;
INSERT INTO stored TABLE fresh;
TABLE agreement;

-- Sketches seldom compress, but times in a pattern do: in the row, and out of it.
SET default_toast_compression = pglz;
CREATE TEMP TABLE squeezed (keys integer, sketch dcsw(exact));
ALTER TABLE squeezed ALTER sketch SET STORAGE extended;
CREATE TEMP VIEW regular AS
SELECT keys, dcsw_agg(g, (g::bigint << 48) + (g % 2) * 99999999999999, 'exact') AS sketch
FROM unnest(ARRAY[180, 20000]) AS keys, generate_series(1, keys) AS g GROUP BY keys;
INSERT INTO squeezed TABLE regular;
SELECT keys, pg_column_compression(s.sketch), dcsw_count(s.sketch, 101::bigint << 48) AS all_but_100,
	dcsw_add(s.sketch, 0, 0) = dcsw_add(r.sketch, 0, 0) AS same_edit
FROM squeezed AS s JOIN regular AS r USING (keys) ORDER BY keys;

-- CLUSTER can compress a value that a function has partly read, and keep its OIDs.
CREATE TEMP TABLE moved (keys integer PRIMARY KEY, sketch dcsw);
INSERT INTO moved SELECT * FROM regular WHERE keys = 20000;
CREATE FUNCTION pg_temp.count_from(sketch dcsw, g bigint) RETURNS bigint LANGUAGE plpgsql
	AS 'BEGIN RETURN dcsw_count(sketch, g << 48); END';
BEGIN;
SELECT pg_column_compression(sketch), pg_temp.count_from(sketch, 20000) AS one FROM moved;
ALTER TABLE moved ALTER sketch SET STORAGE extended;
SAVEPOINT uncompressed;
CLUSTER moved USING moved_pkey;
SELECT pg_column_compression(sketch), pg_temp.count_from(sketch, 5001) AS all_but_5000 FROM moved;
ROLLBACK TO uncompressed;
SELECT pg_column_compression(sketch), pg_temp.count_from(sketch, 101) AS all_but_100 FROM moved;
COMMIT;
