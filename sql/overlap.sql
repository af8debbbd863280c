-- Intersections, differences and the Jaccard index, over any window.
\i sql/support/helpers.sql

-- The multiples of 2, 3 and 5, the odd numbers, and a few.  Each has times of its own.
CREATE TEMP TABLE events AS
SELECT name, key, (key + pg_temp.draw(key, step, 50)) AS ts
FROM (VALUES ('twos', 2, 2), ('threes', 3, 3), ('fives', 5, 5), ('odd', 1, 2), ('few', 59401, 7))
	AS v(name, first, step), generate_series(first, 60000, step) AS key;
CREATE TEMP TABLE built AS
SELECT method, name, dcsw_agg(key, ts, method::dcsw) AS sketch FROM methods, events GROUP BY method, name;

CREATE TEMP TABLE truth AS
SELECT one, other, since, count(a.key) AS in_one, count(b.key) AS in_other,
	count(a.key + b.key) AS in_both, count(coalesce(a.key, b.key)) AS in_either
FROM (VALUES ('twos', 'threes'), ('threes', 'twos'), ('twos', 'odd'), ('twos', 'twos'),
			 ('few', 'twos'), ('fives', 'few')) AS v(one, other),
	unnest('{0, 50000, 59700}'::integer[]) AS since,
	LATERAL (SELECT key FROM events WHERE name = one AND ts >= since) AS a
	FULL JOIN LATERAL (SELECT key FROM events WHERE name = other AND ts >= since) AS b ON a.key = b.key
GROUP BY one, other, since;

CREATE TEMP TABLE answers AS
SELECT method, truth.*, dcsw_count(a.sketch, since) AS count_one, dcsw_count(b.sketch, since) AS count_other,
	dcsw_intersection_count(a.sketch, b.sketch, since) AS intersection,
	dcsw_difference_count(a.sketch, b.sketch, since) AS difference,
	dcsw_jaccard(a.sketch, b.sketch, since) AS jaccard, bounds.*
FROM truth, built AS a JOIN built AS b USING (method),
	dcsw_intersection_bounds(ARRAY[a.sketch, b.sketch], since, 0.999) AS bounds
WHERE a.name = one AND b.name = other;

-- Errors are a small share of the two sets together.
SELECT method, count(*) AS cases,
	bool_and(abs(intersection - in_both) <= 0.03 * in_either) AS intersection,
	bool_and(abs(difference - (in_one - in_both)) <= 0.03 * in_either) AS difference,
	bool_and(abs(jaccard - in_both::float8 / in_either) <= 0.03) AS jaccard,
	bool_and(in_both BETWEEN low AND high) AS bounds
FROM answers GROUP BY method ORDER BY method;

-- No answer is negative or above an input, and the answers fit together.
SELECT method,
	bool_and(intersection BETWEEN 0 AND least(count_one, count_other) AND jaccard BETWEEN 0 AND 1) AS in_range,
	bool_and(intersection + difference = count_one) AS adds_up,
	bool_and(estimate = intersection AND estimate BETWEEN low AND high) AS same_estimate,
	bool_and(difference = 0 AND jaccard = 1) FILTER (WHERE one = other) AS with_itself
FROM answers GROUP BY method ORDER BY method;

-- Small sets are exact, and what is called exact is right.
SELECT method, count(*) FILTER (WHERE exact) AS exact_cases,
	bool_and(exact) FILTER (WHERE greatest(in_one, in_other) <= 256) AS if_small,
	bool_and((intersection, low, high, difference, jaccard)
			 = (in_both, in_both, in_both, in_one - in_both, in_both::float8 / in_either))
		FILTER (WHERE exact) AS right
FROM answers GROUP BY method ORDER BY method;

-- Three sets share the 2,000 multiples of 30, in any order.
SELECT method, 2000 BETWEEN low AND high AS holds_the_truth, high - low < 1000 AS narrow, exact,
	forward = dcsw_intersection_bounds(backward) AS any_order
FROM (SELECT method, array_agg(sketch ORDER BY name) AS sketches, array_agg(sketch ORDER BY name DESC) AS backward
	  FROM built WHERE name IN ('twos', 'threes', 'fives') GROUP BY method) AS s,
	dcsw_intersection_bounds(sketches) AS forward
ORDER BY method;

-- Without a start each side brings all that it holds, so dcsw_trim gives each its own window.
SELECT method, dcsw_intersection_count(dcsw_trim(a.sketch, 59800), dcsw_trim(b.sketch, 59900)) = in_both AS intersection,
	dcsw_difference_count(dcsw_trim(a.sketch, 59800), dcsw_trim(b.sketch, 59900)) = in_one - in_both AS difference
FROM built AS a JOIN built AS b USING (method),
	(SELECT count(*) AS in_one,
		count(*) FILTER (WHERE key IN (SELECT key FROM events WHERE name = 'threes' AND ts >= 59900)) AS in_both
	 FROM events WHERE name = 'twos' AND ts >= 59800) AS t
WHERE a.name = 'twos' AND b.name = 'threes' ORDER BY method;

-- Precisions may differ, and so may methods that keep hashes.  The truth is 10,000.
SELECT one, other, 10000 BETWEEN low AND high AS holds_the_truth
FROM (VALUES ('pcsa', 'pcsa epsilon=0.1'), ('skyband l=3', 'skyband k=500'), ('exact', 'skyband'),
			 ('skyband', 'exact'), ('frequency', 'exact'), ('skyband', 'frequency')) AS v(one, other),
	dcsw_intersection_bounds(ARRAY[
		(SELECT dcsw_agg(key, ts, s) FROM CAST(one AS dcsw) AS s, events WHERE name = 'twos'),
		(SELECT dcsw_agg(key, ts, s) FROM CAST(other AS dcsw) AS s, events WHERE name = 'threes')], 0, 0.99);

-- The recent list makes an overlap exact even where the sample is smaller: 33 multiples of 6.
SELECT settings, bounds.*
FROM unnest('{skyband k=10, skyband k=10 l=3, pcsa l=2, frequency k=10}'::text[]) AS settings,
	LATERAL (SELECT dcsw_agg(g, g, parsed) FILTER (WHERE g % 2 = 0) AS a, dcsw_agg(g, g, parsed) FILTER (WHERE g % 3 = 0) AS b
			 FROM CAST(settings AS dcsw) AS parsed, generate_series(1, 3000) AS g) AS s,
	dcsw_intersection_bounds(ARRAY[a, b], 2803) AS bounds;

-- Empty windows.
SELECT method, dcsw_intersection_count(sketch, sketch, 70000), dcsw_difference_count(sketch, sketch, 70000),
	dcsw_jaccard(sketch, sketch, 70000), dcsw_jaccard(sketch, method::dcsw) AS with_empty
FROM built WHERE name = 'twos' ORDER BY method;

-- What cannot be compared.
SELECT call, pg_temp.outcome('SELECT ' || call)
FROM unnest(ARRAY[
	$$dcsw_jaccard('pcsa', 'skyband')$$, $$dcsw_jaccard('exact', 'sefm')$$,
	$$dcsw_jaccard('exact', 'skyband seed=1')$$, $$dcsw_jaccard('sefm', 'sefm l=64')$$,
	$$dcsw_jaccard(dcsw_add(NULL, 1, 1), dcsw_add(NULL, 1, now()), 1)$$,
	$$dcsw_intersection_bounds('{exact, NULL, skyband, pcsa}')$$,
	$$dcsw_intersection_bounds('{pcsa}')$$, $$dcsw_intersection_bounds('{}')$$,
	$$dcsw_intersection_bounds('{pcsa, pcsa}', 1, 1)$$]) AS call;
