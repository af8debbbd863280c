-- Join sizes, against the joins themselves.
\i sql/support/helpers.sql

CREATE TEMP TABLE events AS
SELECT side, key, pg_temp.draw(g, seed + 10, 100000) AS ts
FROM generate_series(1, 40000) AS g,
	LATERAL (VALUES ('zipf', 1, floor(exp(pg_temp.draw(g, 1, 1000000) / 1e5::float8))::integer),
		('correlated', 2, floor(exp(pg_temp.draw(g, 2, 1000000) / 1e5::float8))::integer),
		('opposed', 3, 22027 - floor(exp(pg_temp.draw(g, 3, 1000000) / 1e5::float8))::integer),
		('even', 4, pg_temp.draw(g, 4, 5000)), ('unique', 5, g), ('disjoint', 6, -1 - g % 9000)) AS v (side, seed, key);
CREATE TEMP TABLE sides AS
SELECT side, dcsw_agg(key, ts, 'frequency') AS sketch FROM events GROUP BY side;
CREATE TEMP TABLE counts AS
SELECT side, since, key, count(*) AS n FROM events, unnest('{0, 50000, 90000, 98000}'::integer[]) AS since
WHERE ts >= since GROUP BY side, since, key;
ANALYZE counts;
CREATE TEMP TABLE truth AS
SELECT a.side AS a, b.side AS b, since, sum(a.n * b.n)::float8 AS size
FROM counts AS a JOIN counts AS b USING (since, key) WHERE a.side IN ('zipf', 'even') GROUP BY 1, 2, 3;

-- From two frequency sketches, self-joins included.
SELECT b, bool_and(estimate / size BETWEEN 0.8 AND 1.25) AS close,
	bool_and(estimate = size) FILTER (WHERE since = 98000) AS exact_when_small,
	bool_and(estimate = dcsw_join_size(y.sketch, x.sketch, since)) AS symmetric
FROM truth JOIN sides AS x ON x.side = a JOIN sides AS y ON y.side = b,
	dcsw_join_size(x.sketch, y.sketch, since) AS estimate
WHERE a = 'zipf' GROUP BY b ORDER BY b;
SELECT dcsw_join_size(x.sketch, y.sketch) AS disjoint,
	dcsw_join_size(x.sketch, x.sketch) = dcsw_join_size(x.sketch, x.sketch, 0) AS whole_without_since
FROM sides AS x, sides AS y WHERE x.side = 'zipf' AND y.side = 'disjoint';

-- Weights multiply: 2 * 5 + 3 * 7, and then a product beyond bigint.
SELECT dcsw_join_size(dcsw_agg(key, 1, 'frequency', a), dcsw_agg(key::text, 1, 'frequency epsilon=0.1', b))
FROM (VALUES (1, 2, 5), (2, 3, 7), (3, 100, 0)) AS v (key, a, b);
SELECT dcsw_join_size(s, s) = 2 ^ 124 AS huge FROM dcsw_add('frequency', 1, 1, 1::bigint << 62) AS s;

-- From any method, given the rows, where they do spread evenly.
SELECT method, dcsw_join_size(x, y, 0, rows_a, rows_b) / size BETWEEN 0.8 AND 1.25 AS close
FROM (TABLE methods UNION ALL VALUES ('frequency')) AS m, truth,
	LATERAL (SELECT dcsw_agg(key, ts, method::dcsw), count(*) FROM events WHERE side = a) AS l (x, rows_a),
	LATERAL (SELECT dcsw_agg(key, ts, method::dcsw), count(*) FROM events WHERE side = b) AS r (y, rows_b)
WHERE (a, b, since) = ('even', 'unique', 0) ORDER BY method;

-- Since 3, the sides have 8 and 4 keys and share 3: 3 * (80 / 8) * (20 / 4).
CREATE TEMP TABLE pair AS
SELECT dcsw_agg(g, g, 'exact') AS a, dcsw_agg(g + 4, g, 'exact') FILTER (WHERE g BETWEEN 4 AND 7) AS b
FROM generate_series(1, 10) AS g;
SELECT dcsw_join_size(a, b, 3, 80, 20), dcsw_join_size(a, b, 8, 80, 20) AS empty_window FROM pair;

-- NULLs.
SELECT dcsw_join_size(sketch, NULL) AS null_sketch, dcsw_join_size('frequency', sketch, 1) AS empty,
	dcsw_join_size(sketch, sketch, NULL) AS null_since, dcsw_join_size(NULL, sketch, 1, 5, 5) AS null_sketch,
	dcsw_join_size(sketch, sketch, 1, NULL, 5) AS null_rows
FROM sides WHERE side = 'zipf';

-- Errors.
SELECT dcsw_join_size(a, b) FROM pair;
SELECT DISTINCT pg_temp.outcome(format($$SELECT dcsw_join_size('frequency', %L, 1)$$, method)) FROM methods ORDER BY 1;
SELECT pg_temp.outcome(format('SELECT dcsw_join_size(a, b, 3, %s) FROM pair', arguments))
FROM unnest(ARRAY['-1, 1', $$1, 'NaN'$$, $$'Infinity', 1$$, '1e300, 1e300']) AS arguments;
SELECT pg_temp.outcome(format('SELECT dcsw_join_size(sketch, %s, 5) FROM sides', other))
FROM unnest(ARRAY[$$dcsw_add('frequency seed=1', 1, 9)$$, $$dcsw_add('frequency', 1, now())$$,
	$$dcsw_add('frequency k=0', 1, 9)$$, 'dcsw_trim(sketch, 6)']) AS other;
