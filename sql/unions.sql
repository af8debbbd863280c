-- A union is the sketch of all the events, at the coarser of the precisions.
\i sql/support/helpers.sql

CREATE FUNCTION pg_temp.keys(first integer, last integer, settings dcsw) RETURNS dcsw LANGUAGE sql
RETURN (SELECT dcsw_agg(g, pg_temp.draw(g, 1, 1000), settings) FROM generate_series(first, last) AS g);

-- Either side may be small enough to be a list of keys, or not.
SELECT one, other, coarser,
	bool_and(a || b = wanted AND dcsw_union(b, a) = wanted) AS either_way,
	bool_and((SELECT dcsw_union_agg(s) FROM unnest(ARRAY[a, b, a]) AS s) = wanted) AS aggregated
FROM (VALUES
	('pcsa'::dcsw, 'pcsa'::dcsw, 'pcsa'::dcsw),
	('pcsa', 'pcsa epsilon=0.1', 'pcsa epsilon=0.1'),
	('pcsa zeta=3', 'pcsa zeta=3 l=16', 'pcsa zeta=3 l=16'),
	('pcsa recent=10', 'pcsa delta=0.3 recent=500', 'pcsa delta=0.3 recent=10'),
	('sefm l=256', 'sefm l=256 recent=10', 'sefm l=256 recent=10'),
	('skyband', 'skyband epsilon=0.1', 'skyband epsilon=0.1'),
	('skyband k=100 l=3', 'skyband k=400 l=2 recent=0', 'skyband k=100 l=2 recent=0'),
	('exact', 'exact epsilon=0.1 recent=0', 'exact epsilon=0.1 recent=0')) AS v(one, other, coarser),
	(VALUES (5, 8), (200, 300), (5, 12000), (11990, 12000), (6000, 12000)) AS sizes(middle, last),
	pg_temp.keys(1, middle + 2, one) AS a, pg_temp.keys(middle, last, other) AS b,
	pg_temp.keys(1, last, coarser) AS wanted
GROUP BY 1, 2, 3 ORDER BY one::text, other::text;

-- An empty sketch adds no events and no clock, but its precision counts.
SELECT method, s || method::dcsw = s AS neutral, s || s = s AS idempotent,
	s || rough = pg_temp.keys(1, 3000, rough) AS coarsened
FROM methods, pg_temp.keys(1, 3000, method::dcsw) AS s, CAST(method || ' recent=3' AS dcsw) AS rough;

-- Settings that differ from row to row give the coarsest, wherever it comes.
SELECT at, dcsw_agg(g, pg_temp.draw(g, 1, 1000), CASE g WHEN at THEN 'pcsa l=64' ELSE 'pcsa'::dcsw END)
	= pg_temp.keys(1, 20000, 'pcsa l=64') AS same_bytes
FROM unnest(ARRAY[1, 100, 20000]) AS at, generate_series(1, 20000) AS g GROUP BY at ORDER BY at;

-- What cannot be merged is refused, with both settings.
SELECT 'pcsa'::dcsw || 'skyband epsilon=0.1';
SELECT dcsw_union('pcsa seed=1', 'pcsa seed=2');
SELECT dcsw_union('sefm', 'sefm epsilon=0.01');
SELECT dcsw_union('pcsa', 'pcsa zeta=2');
SELECT dcsw_add('exact', 1, now()) || dcsw_add('exact', 1, localtimestamp);
SELECT dcsw_union_agg(s) FROM unnest(ARRAY['pcsa', dcsw_add('pcsa', 1, 1), dcsw_add('pcsa', 1, now())]) AS s;
SELECT dcsw_agg(1, 1, s) FROM unnest('{exact, sefm}'::dcsw[]) AS s;

-- A date is an unzoned time, and all integers are one clock.
SELECT dcsw_count(dcsw_add('pcsa', 1, current_date) || dcsw_add('pcsa', 2, localtimestamp)) AS two,
	dcsw_count(dcsw_add('pcsa', 1, 1::smallint) || dcsw_add('pcsa', 2, 1::bigint)) AS two;

-- Under hash aggregation, small states are merged flat and large ones expanded.
CREATE TEMP TABLE parts AS
	SELECT size, dcsw_agg(g, g) AS sketch
	FROM unnest('{3, 30, 300, 3000}'::integer[]) AS size, generate_series(1, size) AS g
	GROUP BY size, g % 50;
SET enable_sort = off;
CREATE TEMP VIEW hashed AS SELECT size, dcsw_union_agg(sketch) AS sketch FROM parts GROUP BY size;
SELECT pg_temp.plan_has('HashAggregate', 'TABLE hashed') AS is_hashed,
       bool_and(sketch = (SELECT dcsw_agg(g, g) FROM generate_series(1, size) AS g)) AS same_bytes
FROM hashed;
RESET enable_sort;

-- Sketches of one event take a short cut, whose settings and clock may change from row to row.
CREATE TEMP TABLE singles AS
SELECT g, pg_temp.draw(g, 1, 700) AS key, (pg_temp.draw(g, 2, 2000) - 1000)::bigint << g % 50 AS ts,
	CASE WHEN g % 100 < 97 THEN ' recent=40' ELSE ' recent=30' END AS more
FROM generate_series(1, 1000) AS g;

SELECT method, dcsw_union_agg(dcsw_add(settings, key, ts)) = dcsw_agg(key, ts, settings) AS same,
	dcsw_union_agg(CASE WHEN g = 500 THEN dcsw_trim(dcsw_add(settings, key, ts), 0) ELSE dcsw_add(settings, key, ts) END)
		= dcsw_trim(dcsw_agg(key, ts, settings), 0) AS trimmed
FROM methods, singles, CAST(method || ' epsilon=0.2 seed=7' || more AS dcsw) AS settings
WHERE method <> 'frequency' GROUP BY method ORDER BY method;

SELECT ts, dcsw_info(dcsw_add('pcsa', 1, ts)) ->> 'clock' AS clock
FROM (VALUES ('1'), ('2'), ('2026-01-01 00:00+00'), ('3')) AS t (ts);
SELECT dcsw_count(dcsw_add('pcsa', 1, 1, weight)) FROM (VALUES (1), (0), (-1)) AS t (weight);

-- Large sketches stay in their TOAST table until the end, and are then merged newest first.
CREATE TEMP TABLE visits AS
SELECT day, pg_temp.draw(g, day, 30000) AS key, day * 100000 + pg_temp.draw(g, -day, 120000) AS ts
FROM generate_series(1, 5) AS day, generate_series(1, 9000) AS g;
CREATE TEMP TABLE large AS
SELECT settings, day, dcsw_agg(key, ts, settings) AS sketch
FROM visits, unnest('{pcsa, sefm, skyband k=1500 l=2, exact}'::dcsw[]) AS settings GROUP BY settings, day;

SELECT settings, min(pg_column_size(sketch)) > 16384 AS is_large,
	dcsw_union_agg(sketch) = (SELECT dcsw_agg(key, ts, settings) FROM visits) AS same
FROM large GROUP BY settings ORDER BY settings::text;

-- A union reaches a count, or another union, without being encoded.  It answers as the sketch of
-- the rows does, under sorting and under hashing, and when it is counted again and again.
CREATE TEMP TABLE pieces AS
SELECT site, day, dcsw_agg(key, ts) AS sketch
FROM visits, unnest(ARRAY[1, 30, 1000]) AS site WHERE key % site = 0 GROUP BY site, day, ts % 3;
CREATE TEMP VIEW daily AS SELECT site, day, dcsw_union_agg(sketch) AS sketch FROM pieces GROUP BY site, day;
CREATE TEMP VIEW agreement AS
SELECT site, bool_and(direct = stored) AS same_counts, bool_and(bytes = wanted) AS same_bytes, min(direct[1]) AS keys
FROM (
	SELECT site, since, dcsw_union_agg(sketch) AS bytes,
		ARRAY[dcsw_count(dcsw_union_agg(sketch) FILTER (WHERE true)), dcsw_count(dcsw_union_agg(sketch) FILTER (WHERE true), since),
			dcsw_count(dcsw_union_agg(sketch) FILTER (WHERE true), since - 1000)] AS direct
	FROM unnest(ARRAY[0, 350000, 615000, 1e30]) AS since,
		LATERAL (SELECT * FROM daily WHERE since >= 0 OFFSET 0) AS days GROUP BY since, site) AS unions,
	LATERAL (SELECT dcsw_agg(key, ts) AS wanted FROM visits WHERE key % site = 0) AS truth,
	LATERAL (SELECT ARRAY[dcsw_count(wanted), dcsw_count(wanted, since), dcsw_count(wanted, since - 1000)] AS stored) AS counts
GROUP BY site ORDER BY site;
TABLE agreement;
SET enable_sort = off;
TABLE agreement;
RESET enable_sort;

SELECT bool_and(direct = dcsw_count(sketch::bytea::dcsw, 300000)) AS one_day
FROM (SELECT dcsw_count(sketch, 300000) AS direct, sketch FROM daily OFFSET 0) AS days;
SELECT dcsw_count(dcsw_union_agg(sketch)) = (SELECT dcsw_count(dcsw_agg(key, ts)) FROM visits) AS all_days
FROM daily WHERE site = 1;
SELECT dcsw_count(dcsw_union_agg(dcsw_trim(sketch, 200000)), 100000) FROM pieces;

-- A function may drop or truncate the table that its last result came from.  The first result
-- is another matter: the executor keeps it as it is, since the transition function is strict.
CREATE FUNCTION pg_temp.through_scratch(sketch dcsw, reset text) RETURNS dcsw LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE reset;
	INSERT INTO scratch VALUES (sketch);
	RETURN (SELECT s FROM scratch);
END $$;
CREATE TEMP TABLE scratch (s dcsw);

SELECT reset, (SELECT dcsw_union_agg(CASE n WHEN 1 THEN sketch ELSE pg_temp.through_scratch(sketch, reset) END)
		= dcsw_union_agg(sketch)
	FROM (SELECT row_number() OVER () AS n, sketch FROM large WHERE settings = 'pcsa') AS numbered) AS same
FROM (VALUES ('TRUNCATE scratch'), ('DROP TABLE scratch; CREATE TEMP TABLE scratch (s dcsw)')) AS t (reset);

-- Bytes that went bad on disk never get a good checksum, even where they are not decoded: in a
-- large sketch that later ones hide, a sketch of one event, a frame, or a trim that forgets nothing.
CREATE FUNCTION pg_temp.unchecked(bytea) RETURNS dcsw AS 'byteasend' LANGUAGE internal STRICT;
CREATE FUNCTION pg_temp.rotten(bytes bytea) RETURNS dcsw LANGUAGE sql
RETURN pg_temp.unchecked(set_byte(bytes, length(bytes) - 6, get_byte(bytes, length(bytes) - 6) # 1));
CREATE TEMP TABLE hidden AS
SELECT day, dcsw_agg(g, day * 100000 + g, 'skyband k=2000') AS sketch, dcsw_add('pcsa', day, day) AS single
FROM generate_series(1, 5) AS day, generate_series(1, 3000) AS g GROUP BY day ORDER BY day;
SELECT min(pg_column_size(sketch)) > 16384 AS is_large,
	dcsw_union_agg(sketch) = (SELECT sketch FROM hidden WHERE day = 5) AS is_hidden
FROM hidden;
UPDATE hidden SET sketch = pg_temp.rotten(sketch::bytea), single = pg_temp.rotten(single::bytea) WHERE day = 2;

SELECT call, pg_temp.outcome(format('SELECT count(s::bytea) FROM (SELECT %s AS s FROM hidden) AS h', call))
FROM unnest(ARRAY['dcsw_union_agg(sketch)', 'dcsw_union_agg(single)', 'dcsw_union_agg(sketch) OVER (ROWS 1 PRECEDING)',
				  'dcsw_trim(sketch, 0)']) AS call;
