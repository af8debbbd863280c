-- dcsw_bounds holds the truth as often as its confidence says.
\i sql/support/helpers.sql

-- Key g comes at time g, so the window from 2001 - n holds n keys.
CREATE TEMP TABLE seeded AS
SELECT method, (SELECT dcsw_agg(g, g, settings) FROM generate_series(1, 2000) AS g) AS sketch
FROM methods, generate_series(1, 300) AS seed,
	CAST(format('%s epsilon=0.2 recent=0 seed=%s', method, seed) AS dcsw) AS settings
WHERE method <> 'exact';

-- Neither too seldom nor too often: within three standard errors of 300 trials.
SELECT method, confidence, bool_and(abs(covered - confidence) <= noise) AS calibrated
FROM (SELECT method, confidence, avg((keys BETWEEN low AND high)::integer) AS covered
	  FROM seeded, unnest('{500, 2000}'::integer[]) AS keys,
		unnest('{0.8, 0.95, 0.99}'::float8[]) AS confidence, dcsw_bounds(sketch, 2001 - keys, confidence)
	  GROUP BY method, confidence, keys) AS trials,
	LATERAL (SELECT 3 * sqrt(confidence * (1 - confidence) / 300)) AS n(noise)
GROUP BY method, confidence ORDER BY method, confidence;

CREATE TEMP TABLE built AS
SELECT method, dcsw_agg(g, g, method::dcsw) AS sketch FROM methods, generate_series(1, 100000) AS g
GROUP BY method;

-- At the defaults the bounds lie about epsilon from the count, or nearer.
SELECT method, estimate = dcsw_count(sketch) AS same_estimate, exact,
	100000 BETWEEN low AND high AS holds_the_truth, high - low <= 2 * 0.0201 * estimate AS narrow
FROM built, dcsw_bounds(sketch) ORDER BY method;

-- More confidence never narrows them, out to the ends of its range.
SELECT method, bool_and(0 <= low AND low <= estimate AND estimate <= high) AS ordered,
	bool_and(low <= last_low AND high >= last_high) AS nested
FROM (SELECT method, b.*, lag(low) OVER w AS last_low, lag(high) OVER w AS last_high
	  FROM built, unnest('{1, 90000, 99700, 99990, 100001}'::integer[]) AS since,
		unnest('{1e-300, 0.01, 0.5, 0.95, 0.999999, 0.9999999999999999}'::float8[]) AS confidence,
		dcsw_bounds(sketch, since, confidence) AS b
	  WINDOW w AS (PARTITION BY method, since ORDER BY confidence)) AS q
GROUP BY method ORDER BY method;

-- The confidence defaults to 1 - delta.
SELECT dcsw_bounds(sketch) = dcsw_bounds(sketch, 1, 0.7) AS whole,
	dcsw_bounds(sketch, 50) = dcsw_bounds(sketch, 50, 0.7) AS since,
	dcsw_bounds(sketch, 50) = dcsw_bounds(sketch, 50, 0.95) AS as_at_95
FROM (SELECT dcsw_agg(g, g, 'pcsa delta=0.3') AS sketch FROM generate_series(1, 20000) AS g) AS s;

-- A small window has nothing to doubt.
SELECT method, b.* FROM built, dcsw_bounds(sketch, since => 99901, confidence => 0.99) AS b ORDER BY method;

SELECT confidence, pg_temp.outcome(format('SELECT dcsw_bounds(''pcsa'', 1, %L)', confidence))
FROM unnest('{0, 1, -0.5, 95, NaN}'::text[]) AS confidence;
