-- Keys that are in some sketches and not in another: new users, churn and cohorts.
\i sql/support/helpers.sql
INSERT INTO methods VALUES ('frequency');

-- Today has 1,000 keys that are not old, and 250 of them come back tomorrow.
CREATE TEMP TABLE built AS
SELECT method, dcsw_agg(g, g, s) FILTER (WHERE g <= 30000) AS old,
	dcsw_agg(g, g, s) FILTER (WHERE g > 26000) AS today, dcsw_agg(g, g, s) FILTER (WHERE g % 4 = 0) AS tomorrow
FROM (SELECT method, method::dcsw AS s FROM methods OFFSET 0) AS m, generate_series(1, 31000) AS g GROUP BY method;

SELECT method, 1000 BETWEEN new.low AND new.high AS new_users, 26000 BETWEEN lost.low AND lost.high AS churn,
	250 BETWEEN back.low AND back.high AS cohort, new.high < 3 * new.low AND back.high < 700 AS narrow, back.exact,
	new.estimate = dcsw_difference_count(today, old) AND lost.estimate = dcsw_difference_count(old, today) AS same_estimate
FROM built, dcsw_difference_bounds(ARRAY[today], old, 0, 0.99) AS new,
	dcsw_difference_bounds(ARRAY[old], today, 0, 0.99) AS lost,
	dcsw_difference_bounds(ARRAY[today, tomorrow], old, 0, 0.99) AS back
ORDER BY method;

-- The window applies to all.  Since 30,801 the sets are small, and only today's are left.
SELECT method, dcsw_difference_bounds(ARRAY[today], tomorrow, 30801) AS not_fourth,
	dcsw_difference_bounds(ARRAY[today, tomorrow], old, 30801) AS fourth,
	(dcsw_difference_bounds(ARRAY[old, today], old)).estimate AS minus_itself
FROM built ORDER BY method;

-- With nothing to take away it is an intersection, and an intersection of one is a count.
SELECT method,
	dcsw_difference_bounds(ARRAY[old, today], NULL) = dcsw_intersection_bounds(ARRAY[old, today]) AS minus_null,
	dcsw_difference_bounds(ARRAY[old], method::dcsw, 9, 0.8) = dcsw_bounds(old, 9, 0.8) AS minus_empty,
	dcsw_intersection_bounds(ARRAY[old]) = dcsw_bounds(old)
		AND dcsw_intersection_bounds(ARRAY[old], 20000, 0.8) = dcsw_bounds(old, 20000, 0.8) AS one_sketch
FROM built ORDER BY method;

-- Keys 1 to 9, of which 1 to 3 were also seen at 00:10, and 4 and 5 at 00:50.  So since 00:30 seven
-- are left.  Rounding puts both times at 00:00, and then any number from 4 to 9 could be.
SELECT method, dcsw_difference_bounds(ARRAY[later], early, '2026-01-01 00:30') AS unrounded,
	dcsw_difference_bounds(ARRAY[later], rounded, '2026-01-01 00:30') AS rounded_minus,
	dcsw_difference_bounds(ARRAY[rounded], NULL, '2026-01-01 00:30') AS rounded_set,
	dcsw_difference_bounds(ARRAY[later], rounded, '2026-01-01 00:00') AS on_a_boundary
FROM methods, LATERAL (
	SELECT dcsw_agg(g, timestamp '2026-01-01 02:00', method::dcsw) AS later,
		dcsw_agg(g, timestamp '2026-01-01 00:10' + g / 4 * interval '40 minutes', method::dcsw) FILTER (WHERE g <= 5) AS early
	FROM generate_series(1, 9) AS g) AS s, dcsw_round(early, '1 hour', timestamp '2026-06-01') AS rounded
ORDER BY method;

-- NULLs.
SELECT call, pg_temp.answer(format($$SELECT dcsw_difference_bounds(%s) FROM built WHERE method = 'pcsa'$$, call))
FROM unnest(ARRAY['NULL, old', 'ARRAY[today, NULL], old', $$'{NULL}', NULL$$, 'ARRAY[today], old, NULL',
	'ARRAY[today], old, 1, NULL']) AS call;

-- Eight grids are the most, besides the one that is taken away.
SELECT call, pg_temp.outcome(format($$SELECT dcsw_difference_bounds(%s) FROM built WHERE method = 'pcsa'$$, call))
FROM unnest(ARRAY['array_fill(today, ARRAY[8]), old', 'array_fill(today, ARRAY[9]), old', $$'{}', old$$,
	$$ARRAY[today], 'skyband'$$, $$ARRAY[today], 'pcsa seed=1'$$, 'ARRAY[today], dcsw_add(NULL, 1, now())',
	'ARRAY[today], dcsw_trim(old, 5), 4', 'ARRAY[today], old, 1, 0']) AS call;
