-- The method frequency: rows in all, of one key, and of the heaviest keys.
\i sql/support/helpers.sql

-- Small inputs are exact.  Equal counts come in the order of their keys.
CREATE TEMP TABLE small AS
SELECT dcsw_agg(page, ts, 'frequency') AS sketch
FROM (VALUES ('/', 1), ('/cart', 5), ('/', 4), ('/help', 2), ('/', 3), ('/cart', 2), (NULL, 9),
	('/about', 5), ('/lost', NULL)) AS v (page, ts);
SELECT dcsw_rows(sketch), dcsw_rows(sketch, 4) AS since_4, dcsw_rows(sketch, 6) AS since_6,
	dcsw_count(sketch), dcsw_frequency(sketch, '/') AS home, dcsw_frequency(sketch, '/', 4) AS home_since_4,
	dcsw_frequency(sketch, '/lost') AS lost
FROM small;
SELECT t.* FROM small, dcsw_top(sketch, 10) AS t;
SELECT t.* FROM small, dcsw_top(sketch, 2, 3) AS t;
SELECT t.* FROM small, dcsw_frequent(sketch, 2 / 7.0) AS t;
SELECT dcsw_frequent(sketch, 0.4, 3), dcsw_top(sketch, 0) FROM small;

-- The guarantee against GROUP BY, on Zipf keys in no order.
CREATE TABLE visits AS
SELECT floor(exp(pg_temp.draw(g, 1, 1000000) / 1e5::float8))::integer AS key,
	timestamptz '2026-01-01' + pg_temp.draw(g, 2, 864000) * interval '1 second' AS ts,
	pg_temp.draw(g, 3, 1000)::bigint AS bytes, g
FROM generate_series(1, 60000) AS g;
ANALYZE visits;

CREATE TEMP TABLE built (how text, weighted boolean, sketch dcsw);
INSERT INTO built SELECT 'one pass', false, dcsw_agg(key, ts, 'frequency epsilon=0.005') FROM visits;
INSERT INTO built SELECT 'weighted', true, dcsw_agg(key, ts, 'frequency epsilon=0.005', bytes) FROM visits;
INSERT INTO built SELECT 'from parts', false, dcsw_union_agg(part)
FROM (SELECT dcsw_agg(key, ts, 'frequency epsilon=0.005') AS part FROM visits GROUP BY g % 37) AS parts;
INSERT INTO built SELECT 'from single rows', false, dcsw_union_agg(dcsw_add('frequency epsilon=0.005', key, ts))
FROM visits;
INSERT INTO built SELECT 'two precisions', false,
	dcsw_agg(key, ts, 'frequency') FILTER (WHERE g % 2 = 0) ||
	dcsw_agg(key, ts, 'frequency epsilon=0.005') FILTER (WHERE g % 2 = 1)
FROM visits;
INSERT INTO built SELECT 'trimmed', false, dcsw_trim(sketch, '2026-01-02') FROM built WHERE how = 'one pass';

CALL pg_temp.favour_parallel_plans();
SELECT pg_temp.plan_has('Partial Aggregate', $$
	CREATE TABLE in_parallel AS SELECT dcsw_agg(key, ts, 'frequency epsilon=0.005') AS plain,
		dcsw_agg(key, ts, 'frequency epsilon=0.005', bytes) AS weighted FROM visits$$) AS is_parallel;
RESET max_parallel_workers_per_gather;
RESET parallel_setup_cost;
INSERT INTO built SELECT 'parallel', false, plain FROM in_parallel
UNION ALL SELECT 'parallel, weighted', true, weighted FROM in_parallel;

CREATE TEMP TABLE truth AS
SELECT since, weighted, key, n, sum(n) OVER (PARTITION BY since, weighted) AS total
FROM (SELECT since, weighted, key, sum(CASE WHEN weighted THEN bytes ELSE 1 END) AS n
	FROM visits, unnest('{2026-01-02, 2026-01-07 03:14:15, 2026-01-10, 2026-01-10 23:00}'::timestamptz[]) AS since,
		unnest('{f, t}'::boolean[]) AS weighted
	WHERE ts >= since GROUP BY since, weighted, key) AS counts;
ANALYZE truth, built;

SELECT how, bool_and(n BETWEEN low AND high AND estimate BETWEEN low AND high) AS bounds_hold,
	bool_and(high - low <= 0.005 * total) AS within_epsilon, bool_or(high > low) AS some_inexact,
	bool_and(abs(dcsw_rows(sketch, since) - total) <= 0.005 * total) AS rows_within_epsilon
FROM built JOIN truth USING (weighted), dcsw_frequency(sketch, key, since)
WHERE key < 100 OR key % 50 = 0
GROUP BY how ORDER BY how;

WITH listed AS MATERIALIZED (
	SELECT how, since, f.key::integer, low, high
	FROM built, (SELECT DISTINCT since FROM truth) AS windows, dcsw_frequent(sketch, 0.01, since) AS f)
SELECT how, bool_and(low IS NOT NULL) FILTER (WHERE n >= 0.01 * total) AS lists_every_frequent_key,
	bool_and(n >= 0.005 * total) FILTER (WHERE low IS NOT NULL) AS and_no_rare_one,
	bool_and(n BETWEEN low AND high) AS bounds_hold
FROM built JOIN truth USING (weighted) LEFT JOIN listed USING (how, since, key)
GROUP BY how ORDER BY how;

SELECT how, ARRAY(SELECT key::integer FROM dcsw_top(sketch, 4, '2026-01-02')) =
	ARRAY(SELECT key FROM truth WHERE since = '2026-01-02' AND weighted = built.weighted
		ORDER BY n DESC LIMIT 4) AS top_is_right
FROM built ORDER BY how;

-- The key sample counts distinct keys, unless there is none.
SELECT (SELECT count(DISTINCT key) FROM visits) BETWEEN low AND high AS within_bounds, exact
FROM built, dcsw_bounds(sketch, '-infinity', 0.999) WHERE how = 'from parts';
SELECT dcsw_count(dcsw_add('frequency k=0', 1, 1));

-- A trimmed sketch refuses an earlier window, and is smaller.
SELECT dcsw_rows(sketch, '2026-01-01') FROM built WHERE how = 'trimmed';
SELECT dcsw_top(sketch, 1, '2026-01-01') FROM built WHERE how = 'trimmed';
SELECT length(dcsw_trim(sketch, '2026-01-10 23:00')::bytea) < length(sketch::bytea) / 4 AS smaller,
	dcsw_rows(dcsw_trim(sketch, '2027-01-01')) AS nothing_left
FROM built WHERE how = 'one pass';

-- A share under epsilon cannot be answered once keys have been forgotten.
SELECT dcsw_frequent(sketch, 0.0001) FROM built WHERE how = 'one pass';
DROP TABLE visits, in_parallel;

-- Weights.  A row that weighs 0 or NULL is skipped.
SELECT t.* FROM (SELECT dcsw_agg(key, 1, 'frequency', weight) AS sketch
	FROM (VALUES ('a', 5), ('b', 0), ('c', NULL), ('a', 3000000000), ('d', 7)) AS v (key, weight)) AS s,
	dcsw_top(sketch, 10) AS t;
SELECT dcsw_agg(1, 1, 'frequency', -1);
SELECT dcsw_add('frequency', 1, 1, -1);
SELECT dcsw_add('frequency', 1, 1, 9223372036854775807) AS full \gset
SELECT dcsw_rows(:'full'), dcsw_frequency(:'full', 1);
SELECT dcsw_add(:'full', 2, 2);
SELECT pg_temp.outcome(format('SELECT %L::dcsw || %1$L::dcsw', :'full')) AS "union",
	pg_temp.outcome($$SELECT dcsw_agg(g, g, 'frequency', 1e14::bigint) FROM generate_series(1, 100000) AS g$$)
		AS aggregate;

-- A NULL or empty sketch holds no rows.  Any other NULL gives NULL, or no rows.
SELECT dcsw_rows(sketch), dcsw_frequency(sketch, 1, now()), (SELECT count(*) FROM dcsw_top(sketch, 5)) AS top,
	(SELECT count(*) FROM dcsw_frequent(sketch, 0, now())) AS frequent
FROM unnest('{NULL, frequency}'::dcsw[]) AS sketch;
SELECT dcsw_rows(sketch, NULL), dcsw_frequency(sketch, NULL), dcsw_frequency(sketch, '/', NULL),
	(SELECT count(*) FROM dcsw_top(sketch, NULL)) + (SELECT count(*) FROM dcsw_top(sketch, 1, NULL)) +
	(SELECT count(*) FROM dcsw_frequent(sketch, NULL)) + (SELECT count(*) FROM dcsw_frequent(sketch, 0, NULL))
		AS listed
FROM small;

-- Bad arguments, and other methods.
SELECT dcsw_top(sketch, -1) FROM small;
SELECT pg_temp.outcome(format('SELECT dcsw_frequent(sketch, %L) FROM small', share))
FROM unnest('{-0.1, 1.5, NaN}'::text[]) AS share;
SELECT dcsw_rows(dcsw_add('pcsa', 1, 1));
SELECT DISTINCT pg_temp.outcome(format('SELECT ' || question, method))
FROM methods, unnest(ARRAY['dcsw_rows(%L)', 'dcsw_frequency(%L, 1)', 'dcsw_top(%L, 1)', 'dcsw_frequent(%L, 1)'])
	AS question ORDER BY 1;
