-- dcsw_trim forgets old events, and nothing else does.
\i sql/support/helpers.sql

CREATE TEMP TABLE events AS
SELECT pg_temp.draw(g, 1, 30000) AS key,
	timestamptz '2026-01-01' + pg_temp.draw(g, 2, 2400) * interval '1 hour' AS ts
FROM generate_series(1, 40000) AS g;
CREATE TEMP TABLE built AS
SELECT method, dcsw_agg(key, ts, method::dcsw) AS sketch FROM methods, events GROUP BY method;

-- The result is what the later events alone would give, and its windows count as before.
SELECT method,
	bool_and(trimmed = dcsw_trim(later, before)) AS as_if_never_seen,
	bool_and(dcsw_count(trimmed) = dcsw_count(sketch, before)) AS holds_the_window,
	bool_and(dcsw_bounds(trimmed, before) = dcsw_bounds(sketch, before)
			 AND dcsw_bounds(trimmed, before + '1 hour') = dcsw_bounds(sketch, before + '1 hour'))
		AS same_answers,
	bool_and(length(trimmed::bytea) < length(sketch::bytea)) AS smaller
FROM built, unnest('{2026-03-01, 2026-04-09, 2026-04-10 20:00, 2026-04-10 23:00}'::timestamptz[]) AS before,
	dcsw_trim(sketch, before) AS trimmed,
	LATERAL (SELECT dcsw_agg(key, ts, method::dcsw) AS later FROM events WHERE ts >= before) AS l
GROUP BY method ORDER BY method;

-- The horizon only moves forward.  A union has the later one, and drops what lies before it.
SELECT method,
	dcsw_trim(march, '2026-02-01') = march AS never_back,
	dcsw_trim(dcsw_trim(sketch, '2026-02-01'), '2026-03-01') = march AS in_steps,
	sketch || march = march AND march || sketch = march AS "union",
	(SELECT dcsw_union_agg(s) FROM unnest(ARRAY[sketch, march, sketch]) AS s) = march AS union_agg,
	dcsw_add(march, 'late', '2026-02-28') = march AS late_event_dropped,
	dcsw_trim(sketch, '-infinity') = sketch AS no_horizon
FROM built, dcsw_trim(sketch, '2026-03-01') AS march ORDER BY method;

-- An earlier start is an error in every function, never a low count.
CREATE TEMP TABLE given AS
SELECT sketch AS whole, dcsw_trim(sketch, '2026-03-01') AS march FROM built WHERE method = 'pcsa';
SELECT dcsw_count(march, '2026-02-28 23:59:59.999999') FROM given;
SELECT call, pg_temp.outcome(format('SELECT %s FROM given', format(call, '''2026-03-01'''))) AS at_horizon,
	pg_temp.outcome(format('SELECT %s FROM given', format(call, '''2026-02-28'''))) AS before_it
FROM unnest(ARRAY['dcsw_bounds(march, %s)', 'dcsw_estimate(march, %s, ''fm'')',
	'dcsw_intersection_count(whole, march, %s)', 'dcsw_difference_count(march, whole, %s)',
	'dcsw_jaccard(NULL, march, %s)', 'dcsw_intersection_bounds(ARRAY[whole, whole, march], %s)',
	'dcsw_count(whole || march, %s)', 'dcsw_count(march::text::dcsw, %s)']) AS call;

-- Trimmed of everything, a sketch keeps its clock and horizon, and takes new events.
SELECT method, dcsw_count(bare) AS zero, dcsw_info(bare) ->> 'horizon' AS horizon,
	dcsw_count(dcsw_add(bare, 1, '2027-01-01')) AS one,
	pg_temp.outcome(format('SELECT dcsw_count(%L, date ''2026-12-31'')', bare))
FROM built, dcsw_trim(sketch, '2027-01-01') AS bare ORDER BY method;

-- One that never had an event has nothing to forget, and no clock for a horizon.
SELECT dcsw_trim('skyband', now());

-- `before` is read as `since` is.
SELECT dcsw_count(dcsw_trim(dcsw_agg(g, now() - g * interval '1 hour'), interval '5 hours')) AS five,
	dcsw_count(dcsw_trim(dcsw_agg(g, g), 5.5)) AS five
FROM generate_series(1, 10) AS g;
SELECT dcsw_trim(whole, 5) FROM given;
SELECT dcsw_trim(dcsw_add('pcsa', 1, 1), 1e30);

-- One row from the far future or past neither wipes nor bloats a sketch.
SELECT method, stray,
	abs(dcsw_count(marred, '2026-03-01')::float8 / dcsw_count(sketch, '2026-03-01') - 1) < 0.002
		AS same_count,
	dcsw_count(marred, '2027-01-01') AS after_the_rest,
	length(marred::bytea) < 1.1 * length(sketch::bytea) AS similar_size
FROM built, unnest('{2999-01-01 00:00:00.000001, infinity, 0001-01-01 00:00:00.000001}'::timestamptz[]) AS stray,
	dcsw_add(sketch, 'stray', stray) AS marred
ORDER BY method, stray;
