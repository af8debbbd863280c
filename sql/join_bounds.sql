-- Joins that a sample can hardly see, and bounds that say how sure a join size is.
\i sql/support/helpers.sql

CREATE TEMP TABLE dimension AS
SELECT dcsw_agg(id, 1, 'frequency') AS parents, dcsw_agg(id, 1, 'frequency') FILTER (WHERE id % 4 = 0) AS fourth,
	dcsw_agg(id, 1, 'skyband k=256') AS sampled
FROM generate_series(1, 300000) AS id;

-- Each of 50,000 facts has its parent, however few keys they share.
CREATE TEMP TABLE facts AS
SELECT keys, dcsw_agg(1 + g % keys * 5, 1, 'frequency') AS facts
FROM unnest('{5, 70, 800, 3000, 50000}'::integer[]) AS keys, generate_series(1, 50000) AS g GROUP BY keys;
SELECT keys, estimate / 50000 BETWEEN 0.95 AND 1.05 AS close, 50000 BETWEEN low AND high AS holds,
	low = 0 AS unproven, high < 52000 AS high_is_tight, exact,
	estimate = dcsw_join_size(facts, parents) AND b = dcsw_join_bounds(parents, facts) AS same_answers
FROM dimension, facts, dcsw_join_bounds(facts, parents) AS b ORDER BY keys;

-- So says the long form.
SELECT dcsw_join_size(facts, sampled, 1, 50000, 300000) / 50000 BETWEEN 0.8 AND 1.25 AS close
FROM dimension, facts WHERE keys = 5;

-- A fourth of the parents, and none of them.
SELECT 12500 BETWEEN low AND high AS holds, high < 2 * low AS narrow
FROM dimension, facts, dcsw_join_bounds(facts, fourth) WHERE keys = 50000;
SELECT estimate, low, high < 2000 AS high_is_small, exact
FROM dimension, dcsw_join_bounds(parents, (SELECT dcsw_agg(-g, 1, 'frequency') FROM generate_series(1, 50000) AS g));

-- Of 50,000 facts, only 10,000 have a parent.  The rest carry one stand-in.
SELECT 10000 BETWEEN low AND high AS holds, low > 5000 AS low_counts_the_others
FROM dimension, dcsw_join_bounds(parents,
	(SELECT dcsw_agg(CASE WHEN g % 5 = 0 THEN g ELSE 0 END, 1, 'frequency') FROM generate_series(1, 50000) AS g));

-- All lines of an order have one time.  The sketch is merged from parts, in which it sheds apart.
CREATE TEMP TABLE lines AS
SELECT 'order ' || id AS key, id AS ts FROM generate_series(1, 30000) AS id, generate_series(0, pg_temp.draw(id, 1, 8));
SELECT since, estimate / size BETWEEN 0.9 AND 1.1 AS close, size BETWEEN low AND high AS holds,
	high < 1.25 * low AS narrow
FROM (SELECT dcsw_union_agg(part) AS s FROM (SELECT dcsw_agg(key, ts, 'frequency') AS part FROM lines
											 GROUP BY ts / 2000 ORDER BY ts / 2000) AS parts) AS merged,
	unnest('{0, 20000, 25000, 27000, 29000}'::integer[]) AS since, dcsw_join_bounds(s, s, since, 0.99),
	LATERAL (SELECT sum(n * n)::float8 FROM (SELECT count(*) AS n FROM lines WHERE ts >= since GROUP BY key) AS k) AS t (size)
ORDER BY since;

-- Among keys of a few rows, 40 have 20 rows each: too few to be listed, and most samples have none of them.
-- The bounds allow for their joining each other, or a side where they are heavy.
CREATE TEMP TABLE busy AS
SELECT CASE WHEN g % 100 = 0 THEN -1 - g / 100 % 40 ELSE pg_temp.draw(g, 1, 90000) END AS a,
	CASE WHEN g % 100 = 0 THEN -1 - g / 100 % 40 ELSE pg_temp.draw(g, 2, 90000) END AS b,
	CASE WHEN g % 8 = 0 THEN -1 - g / 8 % 40 ELSE pg_temp.draw(g, 3, 90000) END AS heavy
FROM generate_series(1, 80000) AS g;
SELECT count(*) FILTER (WHERE light.estimate < 0.9 * to_light) > 2 AS often_unseen,
	bool_and(to_light BETWEEN light.low AND light.high) AS light_holds,
	bool_and(to_heavy BETWEEN heavy.low AND heavy.high) AS heavy_holds
FROM (SELECT (SELECT count(*) FROM busy AS x JOIN busy AS y ON x.a = y.b) AS to_light,
			 (SELECT count(*) FROM busy AS x JOIN busy AS y ON x.a = y.heavy) AS to_heavy OFFSET 0) AS truth,
	generate_series(1, 8) AS seed, CAST('frequency k=256 seed=' || seed AS dcsw) AS settings,
	LATERAL (SELECT dcsw_agg(a, 0, settings) AS a, dcsw_agg(b, 0, settings) AS b, dcsw_agg(heavy, 0, settings) AS h
			 FROM busy) AS s,
	dcsw_join_bounds(a, b, 0, 0.99) AS light, dcsw_join_bounds(a, h, 0, 0.99) AS heavy;

-- More confidence widens the bounds.  The default is 1 less the larger delta.
SELECT rough.low > sure.low AND rough.high < sure.high AS widens,
	sure = dcsw_join_bounds(facts, fourth, 1) AS by_default,
	rough = dcsw_join_bounds(facts || 'frequency delta=0.5', fourth) AS by_delta
FROM dimension, facts, dcsw_join_bounds(facts, fourth, 1, 0.5) AS rough, dcsw_join_bounds(facts, fourth, 1, 0.95) AS sure
WHERE keys = 50000;

-- One key, once a minute for two hours.  Since 00:30 that makes 90 * 90, which rounding cannot see.
CREATE TEMP TABLE minutes AS
SELECT s, dcsw_round(s, '1 hour', timestamp '2026-06-01') AS r
FROM (SELECT dcsw_agg(7, timestamp '2026-01-01' + g * interval '1 minute', 'frequency') AS s
	  FROM generate_series(0, 119) AS g) AS built;
SELECT call, pg_temp.answer(format('SELECT dcsw_join_bounds(%s) FROM minutes', call))
FROM unnest(ARRAY[$$s, s, '2026-01-01 00:30'$$, $$r, r, '2026-01-01 00:30'$$, $$s, r, '2026-01-01 00:30'$$,
	$$r, r, '2026-01-01 01:00'$$, $$r, r, '2026-01-01 01:30'$$, $$dcsw_trim(r, '2026-01-01 00:30'), r$$,
	's, NULL', $$'frequency', s$$, $$s, s, '2027-01-01'$$, 's, s, NULL', $$s, s, '2026-01-01', NULL$$]) AS call;

-- Errors.
SELECT call, pg_temp.outcome(format('SELECT dcsw_join_bounds(%s) FROM minutes', call))
FROM unnest(ARRAY[$$s, 'pcsa'$$, $$s, 'frequency seed=1'$$, $$s, dcsw_add('frequency', 1, 1)$$,
	$$s, dcsw_add('frequency k=0', 1, localtimestamp)$$, $$s, s, '2026-01-01', 1$$, $$s, s, '2026-01-01', 'NaN'$$,
	$$s, dcsw_trim(s, '2026-01-01 01:00'), '2026-01-01'$$]) AS call;

-- A row with a NULL field is a key like any other, so a join on several columns needs a filter.
WITH pairs AS (SELECT g % 2 AS a, CASE WHEN g <= 10 THEN g END AS b FROM generate_series(1, 30) AS g)
SELECT dcsw_join_size(every_row, every_row) AS unfiltered, dcsw_join_size(filled, filled) AS filtered,
	(SELECT count(*) FROM pairs JOIN pairs AS again USING (a, b)) AS truth
FROM (SELECT dcsw_agg((a, b), 1, 'frequency') AS every_row,
		dcsw_agg((a, b), 1, 'frequency') FILTER (WHERE (a, b) IS NOT NULL) AS filled FROM pairs) AS s;
